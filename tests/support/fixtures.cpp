#include "tests/support/fixtures.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <thread>

namespace pb::test {
namespace {

std::function<void(const std::string&)> skipHandler;

} // namespace

void skipBecause(const std::string& reason) {
    if (skipHandler)
        skipHandler(reason);
}

void onSkip(std::function<void(const std::string&)> handler) {
    skipHandler = std::move(handler);
}

std::optional<Path> recordingPath(const std::string& name) {
    const char* configured = std::getenv("PLUGBRIDGE_DATA");
    const Path folder = configured != nullptr ? configured : "../shared/data";
    if (std::filesystem::is_directory(folder))
        return folder / name;
    skipBecause(fmt::format("it needs {}, and {} is absent", name, folder.string()));
    return std::nullopt;
}

std::optional<ByteVector> recording(const std::string& name) {
    constexpr size_t kLargestRecording = 64 << 20;
    if (const auto path = recordingPath(name))
        return readFile(*path, kLargestRecording);
    return std::nullopt;
}

ByteVector hex(std::string_view digits) {
    std::string packed{digits};
    std::erase(packed, ' ');
    ByteVector bytes;
    for (size_t at = 0; at < packed.size(); at += 2)
        bytes.push_back(static_cast<uint8_t>(std::stoul(packed.substr(at, 2), nullptr, 16)));
    return bytes;
}

std::vector<uint16_t> samples16(Bytes bytes) {
    std::vector<uint16_t> samples(bytes.size() / 2);
    ByteReader in{bytes};
    for (uint16_t& sample : samples)
        sample = in.le16();
    return samples;
}

bool eventually(const std::function<bool()>& condition, Duration deadline) {
    const auto end = Clock::now() + deadline;
    while (!condition()) {
        if (Clock::now() > end)
            return false;
        std::this_thread::sleep_for(5ms);
    }
    return true;
}

TempDir::TempDir() {
    std::string pattern = std::filesystem::temp_directory_path() / "plugbridge-test-XXXXXX";
    if (::mkdtemp(pattern.data()) == nullptr)
        throw systemError("make a temporary folder");
    path_ = pattern;
}

TempDir::~TempDir() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

} // namespace pb::test
