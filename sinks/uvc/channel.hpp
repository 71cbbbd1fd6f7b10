#pragma once

#include "sinks/uvc/messages.hpp"

namespace pb::uvc {

/// One end of a camera's connection between the daemon and the service. It never waits.
class Channel : Pinned {
public:
    /// Either may destroy the channel.
    struct Handlers {
        std::function<void(const Message&, UniqueFd attachment)> received;
        /// The other end has gone or spoken nonsense. Nothing follows.
        Task closed;
    };

    Channel(EventLoop& loop, UniqueFd socket, Handlers handlers);

    /// False if the other end has gone or is far behind. Any thread.
    bool send(const Message& message, int attachment = -1) const { return send(encode(message), attachment); }
    bool send(Bytes encoded, int attachment = -1) const;

private:
    void receive();

    UniqueFd socket_;
    std::shared_ptr<const Handlers> handlers_;
    EventLoop::Source watch_;
};

} // namespace pb::uvc
