#pragma once

#include "base/log.hpp"
#include "sinks/uvc/service/served_camera.hpp"

#include <list>

namespace pb::uvc {

/// Serves the cameras that are offered on a listening socket, and quits the loop when there are none left.
class CameraService : Pinned {
public:
    CameraService(EventLoop& loop, UniqueFd listener);

    /// Unplugs every camera if the machine is about to sleep, and otherwise plugs in those that wait.
    void review();

private:
    using NamedCamera = std::pair<std::string, ServedCamera>;

    struct Client {
        std::shared_ptr<Channel> channel;
        std::string camera; ///< Empty until its offer.
    };

    void accept();
    void receive(Client& client, const Message& message, const UniqueFd& attachment);
    void drop(Client& client);
    ServedCamera* cameraOf(const Client& client);
    void reviewSoon();
    void plugNext();

    EventLoop& loop_;
    Logger log_{"plugbridge-uvc"};
    UniqueFd listener_;
    std::list<Client> clients_;
    std::list<NamedCamera> cameras_; ///< In the order of their offers.
    TimePoint lastPlugged_;
    EventLoop::Source listening_;
    EventLoop::Source reviewTimer_;
    EventLoop::Source idleTimer_;
};

} // namespace pb::uvc
