#include "sinks/video/loopback_pool.hpp"

#include "base/error.hpp"
#include "sinks/video/loopback_control.hpp"
#include "sinks/video/node_link.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>

#include <algorithm>

namespace pb {
namespace {

namespace fs = std::filesystem;

using node_link::devicePath;
using node_link::kLabelPrefix;

constexpr std::string_view kVirtualNodes = "/sys/devices/virtual/video4linux";
constexpr std::string_view kAccessCure = "use the plugbridge service, or run as a member of the video group";
constexpr auto kUdevDeadline = 10s;

std::string labelFor(const std::string& name) {
    return std::string{kLabelPrefix} + name;
}

/// The nodes that are labelled for plugbridge, by number.
std::map<int, std::string> ourNodes() {
    constexpr std::string_view kStem = "video";
    std::map<int, std::string> nodes;
    std::error_code noNodes;
    for (const auto& entry : fs::directory_iterator{kVirtualNodes, noNodes}) {
        const std::string file = entry.path().filename();
        std::string label = readAttribute(entry.path() / "name");
        if (file.starts_with(kStem) && label.starts_with(kLabelPrefix))
            nodes.emplace(std::stoi(file.substr(kStem.size())), std::move(label));
    }
    return nodes;
}

UniqueFd openNode(int number) {
    return UniqueFd{::open(devicePath(number).c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)};
}

/// Measurements look black, so they must not be a desktop's default.
int addNodeFor(const std::string& name, PixelFormat pixels) {
    using loopback_control::Numbering;
    try {
        return loopback_control::addNode(labelFor(name),
                                         pixels == PixelFormat::Y16 ? Numbering::High : Numbering::Low);
    } catch (const Error& error) {
        throw NoLoopbackNode{error.what()};
    }
}

/// 0.12.7 lets a second producer in and mixes the frames, but hides the output side while it has one.
bool hasProducer(const UniqueFd& node) {
    v4l2_capability capability{};
    return ::ioctl(node.get(), VIDIOC_QUERYCAP, &capability) != 0 ||
           (capability.device_caps & V4L2_CAP_VIDEO_OUTPUT) == 0;
}

/// Static nodes, best first: the one where a reader of `name` waits, the one labelled for it, then the rest
/// from the top, so that the low ones stay free for their own labels. Nodes where others wait come last.
std::vector<int> byPreference(const std::map<int, std::string>& nodes, const std::string& name) {
    enum class Rank { OwnLink, OwnLabel, Spare, OthersLink };
    std::vector<std::pair<Rank, int>> ranked;
    for (const auto& [number, label] : nodes) {
        Rank rank = label == labelFor(name) ? Rank::OwnLabel : Rank::Spare;
        if (const auto linked = node_link::nameOf(number))
            rank = linked == name ? Rank::OwnLink : Rank::OthersLink;
        ranked.emplace_back(rank, -number);
    }
    std::ranges::sort(ranked);

    std::vector<int> numbers;
    numbers.reserve(ranked.size());
    for (const auto& entry : ranked)
        numbers.push_back(-entry.second);
    return numbers;
}

} // namespace

LoopbackPool::Node::Node(LoopbackPool& pool, int number, std::string name, UniqueFd fd, bool mayHoldFrames)
    : pool_{pool},
      number_{number},
      name_{std::move(name)},
      fd_{std::move(fd)},
      beingRead_{node_link::nameOf(number_) == name_},
      mayHoldFrames_{mayHoldFrames || beingRead_} {
    pool_.taken_.insert(number_);
}

LoopbackPool::Node::~Node() {
    fd_ = {};
    const bool removed = loopback_control::removeNode(number_);
    if (removed || !beingRead_)
        node_link::remove(name_);
    // Desktops drop the camera. An "add" would have udev open the node, just when the module may be unloaded.
    if (!removed && !beingRead_)
        setListed(false);
    pool_.taken_.erase(number_);
}

Path LoopbackPool::Node::device() const {
    return devicePath(number_);
}

Path LoopbackPool::Node::sysfs() const {
    return node_link::sysfsPath(number_);
}

Path LoopbackPool::Node::link() const {
    return node_link::linkPath(name_);
}

void LoopbackPool::Node::reopen() {
    fd_ = {};
    fd_ = openNode(number_);
    if (!fd_)
        throw systemError("open " + device().string(), errno, "close the programs that use it");
}

void LoopbackPool::Node::publish() {
    if (node_link::nameOf(number_) == name_) {
        announceIfUnread_ = true; // A desktop would cut off a reader who waits from the last daemon.
        return;
    }
    node_link::create(name_, number_);
    announce();
}

void LoopbackPool::Node::setListed(bool listed) {
    if (std::exchange(listed_, listed) != listed)
        node_link::setListed(number_, listed);
}

void LoopbackPool::Node::setReaders(ReaderCount count) {
    beingRead_ = count != 0U;
    if (std::exchange(announceIfUnread_, false) && count.value_or(0) == 0)
        announce();
}

/// Before it streamed the node was an output, which SDL and PipeWire skip. PipeWire 1.4 ignores a
/// "change", and looks again only at a node that has been away.
void LoopbackPool::Node::announce() const {
    node_link::setListed(number_, false);
    if (listed_)
        node_link::setListed(number_, true);
}

std::unique_ptr<LoopbackPool::Node> LoopbackPool::take(const std::string& name, PixelFormat pixels) {
    if (!fs::exists("/sys/module/v4l2loopback"))
        throw NoLoopbackNode{
            "the v4l2loopback module is not loaded",
            "install v4l2loopback-dkms and run `sudo modprobe v4l2loopback`, or record with --files DIR"};
    return loopback_control::available() ? takeOnDemand(name, pixels) : takeStatic(name);
}

std::unique_ptr<LoopbackPool::Node> LoopbackPool::takeOnDemand(const std::string& name, PixelFormat pixels) {
    const auto nodes = ourNodes();
    const auto leftover =
        std::ranges::find_if(nodes, [&](const auto& node) { return node.second == labelFor(name); });
    const bool isNew = leftover == nodes.end();
    const int number = isNew ? addNodeFor(name, pixels) : leftover->first;
    if (isNew)
        created_[name] = Clock::now();

    if (UniqueFd fd = openNode(number))
        return std::make_unique<Node>(*this, number, name, std::move(fd), created_.erase(name) == 0);
    const int code = errno;
    if (created_.contains(name) && Clock::now() < created_[name] + kUdevDeadline)
        return nullptr;
    throw systemError("open " + devicePath(number).string(), code, kAccessCure);
}

std::unique_ptr<LoopbackPool::Node> LoopbackPool::takeStatic(const std::string& name) {
    const auto nodes = ourNodes();
    if (nodes.empty())
        throw NoLoopbackNode{"no free video node: v4l2loopback was loaded without any for plugbridge",
                             "run `plugbridge doctor` to find the clashing module options, then reboot"};

    for (const int number : byPreference(nodes, name)) {
        if (taken_.contains(number))
            continue;
        UniqueFd fd = openNode(number);
        if (!fd && errno != EBUSY)
            throw systemError("open " + devicePath(number).string(), errno, kAccessCure);
        if (fd && !hasProducer(fd))
            return std::make_unique<Node>(*this, number, name, std::move(fd), false);
    }
    throw NoLoopbackNode{
        fmt::format("no free video node: all {} static nodes are in use", nodes.size()),
        "install v4l2loopback 0.13 or later, or unplug a device and run `sudo systemctl restart plugbridge`"};
}

} // namespace pb
