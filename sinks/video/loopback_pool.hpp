#pragma once

#include "base/clock.hpp"
#include "base/files.hpp"
#include "base/ownership.hpp"
#include "sinks/video/video_sink.hpp"

#include <map>
#include <optional>
#include <set>

namespace pb {

/// Hands out v4l2loopback nodes: made on demand from 0.13 on, and from a static pool on 0.12.7.
/// Each gets a link in /dev/plugbridge, since a static node's label need not fit its use.
class LoopbackPool : Pinned {
public:
    static constexpr int kBuffers = 4; // Browsers ask for 4, and Firefox maps no more.

    /// The right to produce into one node. When it ends the node goes, unless it is being read.
    class Node : Pinned {
    public:
        Node(LoopbackPool& pool, int number, std::string name, UniqueFd fd);
        ~Node();

        int fd() const { return fd_.get(); }
        Path device() const;
        Path sysfs() const;
        Path link() const;

        /// Makes the link and has desktops list the node as a camera. Call after the first frame.
        void publish();
        /// While it may be read, the link outlasts the daemon and leads the next one back to this node.
        void setReaders(ReaderCount count);

    private:
        void announce() const;
        void sendEvent(std::string_view action) const;

        LoopbackPool& pool_;
        int number_;
        std::string name_;
        UniqueFd fd_;
        bool beingRead_; ///< Until the first count, a link from the last daemon suggests so.
        bool announceIfUnread_ = false;
    };

    /// Throws an Error with the cure, or returns null while udev has yet to grant access to a new node.
    std::unique_ptr<Node> take(const std::string& name);

private:
    std::unique_ptr<Node> takeOnDemand(const std::string& name);
    std::unique_ptr<Node> takeStatic(const std::string& name);

    std::set<int> taken_;
    std::map<std::string, TimePoint> created_;
};

} // namespace pb
