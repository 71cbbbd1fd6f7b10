#include "sinks/video/reader_watch.hpp"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>

#include <charconv>

namespace pb {
namespace {

constexpr uint32_t kUsageEvent = 0x10e00001;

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

ReaderWatch::ReaderWatch(EventLoop& loop, const LoopbackPool::Node& node, bool trustUsageEvent,
                         std::function<void(ReaderCount)> readersChanged, Task opened)
    : loop_{loop},
      node_{node},
      readersChanged_{std::move(readersChanged)},
      opened_{std::move(opened)},
      inotify_{::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)} {
    if (inotify_ && ::inotify_add_watch(inotify_.get(), node_.device().c_str(), IN_OPEN | IN_CLOSE) >= 0)
        accessWatch_ = loop_.watch(inotify_.get(), EPOLLIN, [this](uint32_t) { takeAccesses(); });

    if (trustUsageEvent)
        subscribeToUsage();
    else
        scheduleRecount();
}

void ReaderWatch::across(const Task& reopen) {
    const bool subscribed = std::exchange(usageWatch_, nullptr) != nullptr;
    reopen();
    if (subscribed)
        subscribeToUsage();
}

bool ReaderWatch::readerIsComing() const {
    pollfd event{.fd = node_.fd(), .events = POLLPRI};
    return usageWatch_ && ::poll(&event, 1, 0) > 0;
}

void ReaderWatch::subscribeToUsage() {
    v4l2_event_subscription subscription{.type = kUsageEvent, .flags = V4L2_EVENT_SUB_FL_SEND_INITIAL};
    if (::ioctl(node_.fd(), VIDIOC_SUBSCRIBE_EVENT, &subscription) == 0)
        usageWatch_ = loop_.watch(node_.fd(), EPOLLPRI, [this](uint32_t) { onUsageEvent(); });
    else
        scheduleRecount();
}

void ReaderWatch::onUsageEvent() {
    v4l2_event event{};
    if (::ioctl(node_.fd(), VIDIOC_DQEVENT, &event) == 0) {
        const unsigned count = ByteReader{event.u.data}.le32();
        const auto report = [this, count] {
            reportedReaders_ = count != 0;
            readersChanged_(count);
        };
        // Programs stop and start again to change a parameter, which is no reason to stop the sensor.
        recountTimer_.reset();
        if (count == 0 && reportedReaders_)
            recountTimer_ = loop_.after(kLull, report);
        else
            report();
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
