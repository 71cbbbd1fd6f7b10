#include "sinks/uvc/frame_exchange.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>

namespace pb::uvc {
namespace {

constexpr uint32_t kSlots = 3;
constexpr uint32_t kFresh = 0x100;
constexpr size_t kHeaderRoom = 4096;

size_t exchangeSize(size_t capacity) {
    return kHeaderRoom + kSlots * capacity;
}

/// Memory that shrank would kill whoever has it mapped.
int checkedMemory(int memory, size_t size) {
    struct stat file{};
    const int seals = ::fcntl(memory, F_GET_SEALS);
    if (seals < 0 || (seals & F_SEAL_SHRINK) == 0 || ::fstat(memory, &file) != 0 ||
        static_cast<size_t>(file.st_size) < size)
        throw Error{"the memory for frames is too small or not sealed", "restart plugbridge"};
    return memory;
}

} // namespace

struct FrameExchange::Header {
    struct Label {
        std::atomic<uint32_t> size;
        std::atomic<uint32_t> number;
        std::atomic<Duration::rep> captured;
    };

    std::atomic<uint32_t> third; ///< Its index, with kFresh until the reader has had it.
    std::array<Label, kSlots> labels;
};

UniqueFd FrameExchange::createMemory(size_t capacity) {
    UniqueFd memory{::memfd_create("plugbridge-frames", MFD_CLOEXEC | MFD_ALLOW_SEALING)};
    if (!memory || ::ftruncate(memory.get(), static_cast<off_t>(exchangeSize(capacity))) != 0 ||
        ::fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0)
        throw systemError("get memory for frames", errno, "free some memory");
    return memory;
}

FrameExchange::FrameExchange(int memory, size_t capacity)
    : capacity_{capacity}, memory_{checkedMemory(memory, exchangeSize(capacity)), exchangeSize(capacity)} {}

FrameExchange::Header& FrameExchange::header() const {
    return *reinterpret_cast<Header*>(memory_.bytes().data());
}

MutableBytes FrameExchange::slot(uint32_t index) const {
    return memory_.bytes().subspan(kHeaderRoom + index * capacity_, capacity_);
}

bool FrameExchange::put(const Frame& frame) {
    if (frame.bytes.size() > capacity_)
        return false;
    if (frame.bytes.data() != slotToFill().data())
        std::memcpy(slotToFill().data(), frame.bytes.data(), frame.bytes.size());
    Header::Label& label = header().labels[writing_];
    label.size = static_cast<uint32_t>(frame.bytes.size());
    label.number = frame.number;
    label.captured = frame.captured.time_since_epoch().count();
    writing_ = (header().third.exchange(writing_ | kFresh) & ~kFresh) % kSlots;
    return true;
}

std::optional<FrameExchange::Frame> FrameExchange::take() {
    if ((header().third & kFresh) == 0)
        return std::nullopt;
    reading_ = (header().third.exchange(reading_) & ~kFresh) % kSlots;
    const Header::Label& label = header().labels[reading_];
    return Frame{.bytes = slot(reading_).first(std::min<size_t>(label.size, capacity_)),
                 .number = label.number,
                 .captured = TimePoint{Duration{label.captured.load()}}};
}

} // namespace pb::uvc
