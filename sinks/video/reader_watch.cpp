#include "sinks/video/reader_watch.hpp"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>

#include <array>
#include <charconv>

namespace pb {
namespace {

/// The client-usage event, then its number in the snapshots that some distributions patched into 0.12.7.
constexpr std::array<uint32_t, 2> kUsageEvents{0x10e00001, 0x08000000};

/// Programs open a node several times in a row, and a recount briefly refuses them, so it waits for a lull.
/// That also keeps a mere probe from switching a sensor on.
constexpr auto kLull = 200ms;

/// Beyond this a recount would use up too many descriptors.
constexpr unsigned kMostOpeners = 64;

unsigned maxOpeners(const LoopbackPool::Node& node) {
    const std::string text = readAttribute(node.sysfs() / "max_openers");
    unsigned count = 0;
    std::from_chars(text.data(), text.data() + text.size(), count);
    return count;
}

} // namespace

ReaderWatch::ReaderWatch(EventLoop& loop, const LoopbackPool::Node& node,
                         std::function<void(ReaderCount)> readersChanged, Task opened)
    : loop_{loop},
      node_{node},
      readersChanged_{std::move(readersChanged)},
      opened_{std::move(opened)},
      inotify_{::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)} {
    if (inotify_ && ::inotify_add_watch(inotify_.get(), node_.device().c_str(), IN_OPEN | IN_CLOSE) >= 0)
        accessWatch_ = loop_.watch(inotify_.get(), EPOLLIN, [this](uint32_t) { takeAccesses(); });

    if (subscribeToUsage())
        usageWatch_ = loop_.watch(node_.fd(), EPOLLPRI, [this](uint32_t) { onUsageEvent(); });
    else
        scheduleRecount();
}

bool ReaderWatch::subscribeToUsage() {
    for (const uint32_t type : kUsageEvents) {
        v4l2_event_subscription subscription{.type = type, .flags = V4L2_EVENT_SUB_FL_SEND_INITIAL};
        if (::ioctl(node_.fd(), VIDIOC_SUBSCRIBE_EVENT, &subscription) == 0)
            return true;
    }
    return false;
}

void ReaderWatch::onUsageEvent() {
    v4l2_event event{};
    if (::ioctl(node_.fd(), VIDIOC_DQEVENT, &event) == 0) {
        readersChanged_(ByteReader{event.u.data}.le32());
    } else if (errno != ENOENT) {
        usageWatch_.reset(); // A descriptor in error would wake the loop for ever.
        readersChanged_(std::nullopt);
    }
}

bool ReaderWatch::takeAccesses() {
    const uint32_t kinds = drainAccesses();
    if ((kinds & IN_OPEN) != 0)
        opened_();
    if (kinds != 0 && !usageWatch_)
        scheduleRecount();
    return kinds != 0;
}

/// In two halves, so that a stall of the whole machine does not pass for a lull.
void ReaderWatch::scheduleRecount() {
    recountTimer_ =
        loop_.after(kLull / 2, [this] { recountTimer_ = loop_.after(kLull / 2, [this] { recount(); }); });
}

void ReaderWatch::recount() {
    if (takeAccesses()) // There was no lull, only a busy loop.
        return;
    const unsigned limit = maxOpeners(node_);
    if (!accessWatch_ || limit > kMostOpeners) {
        readersChanged_(std::nullopt);
        return;
    }

    std::vector<UniqueFd> probes;
    bool full = false;
    while (probes.size() < limit) {
        UniqueFd probe{::open(node_.device().c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
        if (!probe) {
            full = errno == EBUSY;
            break;
        }
        probes.push_back(std::move(probe));
    }
    const auto vacant = static_cast<unsigned>(probes.size());

    // The probes make events too: opens until here, then read-only closes. Any other came from a reader.
    bool disturbed = (drainAccesses() & IN_CLOSE) != 0;
    probes.clear();
    disturbed |= (drainAccesses() & (IN_OPEN | IN_CLOSE_WRITE)) != 0;

    if (disturbed)
        scheduleRecount();
    else // One descriptor is the producer's.
        readersChanged_(full ? ReaderCount{limit - vacant - 1} : std::nullopt);
}

uint32_t ReaderWatch::drainAccesses() {
    uint32_t kinds = 0;
    inotify_event event{}; // Events on a file carry no name.
    while (::read(inotify_.get(), &event, sizeof event) > 0)
        kinds |= event.mask;
    return kinds;
}

} // namespace pb
