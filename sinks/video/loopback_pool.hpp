#pragma once

#include "base/clock.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/ownership.hpp"
#include "sinks/video/video_sink.hpp"

#include <map>
#include <optional>
#include <set>

namespace pb {

/// The module is missing, or has no node left to give.
class NoLoopbackNode : public Error {
public:
    using Error::Error;
};

/// Hands out v4l2loopback nodes: made on demand from 0.13 on, and from a static pool on 0.12.7.
/// Each gets a link in /dev/plugbridge, since a static node's label need not fit its use.
class LoopbackPool : Pinned {
public:
    /// The right to produce into one node. When it ends the node goes, unless it is being read.
    class Node : Pinned {
    public:
        Node(LoopbackPool& pool, int number, std::string name, UniqueFd fd, bool mayHoldFrames);
        ~Node();

        int fd() const { return fd_.get(); }
        Path device() const;
        Path sysfs() const;
        Path link() const;

        /// Left by an earlier producer.
        bool mayHoldFrames() const { return mayHoldFrames_; }

        /// Closes the node and opens it again. Throws an Error with the cure.
        void reopen();
        /// Makes the link and has desktops list the node as a camera. Call once it streams.
        void publish();
        void setListed(bool listed);
        /// While it may be read, the link outlasts the daemon and leads the next one back to this node.
        void setReaders(ReaderCount count);

    private:
        void announce() const;

        LoopbackPool& pool_;
        int number_;
        std::string name_;
        UniqueFd fd_;
        bool beingRead_; ///< Until the first count, a link from the last daemon suggests so.
        bool mayHoldFrames_;
        bool announceIfUnread_ = false;
        bool listed_ = true;
    };

    /// Throws an Error with the cure, or returns null while udev has yet to grant access to a new node.
    std::unique_ptr<Node> take(const std::string& name, PixelFormat pixels);

private:
    std::unique_ptr<Node> takeOnDemand(const std::string& name, PixelFormat pixels);
    std::unique_ptr<Node> takeStatic(const std::string& name);

    std::set<int> taken_;
    std::map<std::string, TimePoint> created_;
};

} // namespace pb
