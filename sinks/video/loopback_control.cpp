#include "sinks/video/loopback_control.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"
#include "sinks/video/node_link.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>

namespace pb::loopback_control {
namespace {

constexpr const char* kControlDevice = "/dev/v4l2loopback";

/// 0.15 renumbered the requests. Older modules answer the new numbers with ENOSYS.
struct Request {
    unsigned long current;
    unsigned long legacy;
};
constexpr Request kAdd{0x40487e01, 0x4c80};
constexpr Request kRemove{0x40047e02, 0x4c81};

// Above real webcams and the spare for OBS, which takes the first node it can. Firefox looks no further
// than 63.
constexpr int kFirstNumber = 48;
constexpr int kLastNumber = 63;
constexpr int kAnyNumber = -1;

constexpr unsigned kFewestBuffers = 4; // Browsers ask for 4, and Firefox maps no more.

struct NodeConfig {
    int32_t number = kAnyNumber;
    int32_t unused = -1;
    std::array<char, 32> label{};
    std::array<uint32_t, 4> sizeLimits{}; ///< 0 takes the module's.
    int32_t buffers = 0;
    int32_t openers = 10;
    int32_t debug = 0;
    int32_t announceAllCaps = 0; ///< Chromium skips a node that is both camera and output.
};
static_assert(sizeof(NodeConfig) == 72);

UniqueFd openControl() {
    return UniqueFd{::open(kControlDevice, O_RDWR | O_CLOEXEC)};
}

template <typename Argument>
int send(const UniqueFd& control, Request request, Argument argument) {
    const int result = ::ioctl(control.get(), request.current, argument);
    return result < 0 && errno == ENOSYS ? ::ioctl(control.get(), request.legacy, argument) : result;
}

int freeNumber(Numbering numbering) {
    for (int step = 0; step <= kLastNumber - kFirstNumber; ++step) {
        const int number = numbering == Numbering::Low ? kFirstNumber + step : kLastNumber - step;
        if (::access(node_link::sysfsPath(number).c_str(), F_OK) != 0)
            return number;
    }
    return kAnyNumber;
}

} // namespace

bool available() {
    return ::access(kControlDevice, F_OK) == 0;
}

unsigned moduleBuffers() {
    const std::string text = readAttribute("/sys/module/v4l2loopback/parameters/max_buffers");
    unsigned count = 0;
    std::from_chars(text.data(), text.data() + text.size(), count);
    return count;
}

int addNode(const std::string& label, Numbering numbering) {
    const UniqueFd control = openControl();
    if (!control)
        throw systemError("open /dev/v4l2loopback", errno,
                          "install plugbridge's udev rules and use its service, or run as root");

    NodeConfig config{.number = freeNumber(numbering),
                      .buffers = static_cast<int32_t>(std::max(moduleBuffers(), kFewestBuffers))};
    label.copy(config.label.data(), config.label.size() - 1);
    const int number = send(control, kAdd, &config);
    if (number < 0)
        throw systemError("add a video node", errno, "remove unused ones with `v4l2loopback-ctl delete`");
    return number;
}

bool removeNode(int number) {
    const UniqueFd control = openControl();
    return control && send(control, kRemove, static_cast<unsigned long>(number)) == 0;
}

} // namespace pb::loopback_control
