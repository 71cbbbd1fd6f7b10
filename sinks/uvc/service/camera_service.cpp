#include "sinks/uvc/service/camera_service.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <tuple>

namespace pb::uvc {
namespace {

/// The sleep hook makes and removes this file, and then sends SIGHUP.
constexpr const char* kAsleepFlag = "/run/plugbridge-uvc.asleep";
constexpr size_t kMostCameras = 64;
/// The offers of one device come together.
constexpr auto kGatherTime = 100ms;
/// How long a camera that uvcvideo does not take holds up the next.
constexpr auto kProbeTime = 3s;
constexpr auto kIdleExitTime = 10s;

} // namespace

CameraService::CameraService(EventLoop& loop, UniqueFd listener)
    : loop_{loop},
      listener_{std::move(listener)},
      listening_{loop.watch(listener_.get(), EPOLLIN, [this](uint32_t) { accept(); })} {
    review();
}

void CameraService::accept() {
    UniqueFd socket{::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK)};
    if (!socket || clients_.size() >= kMostCameras)
        return;
    Client& client = clients_.emplace_back();
    client.channel = std::make_shared<Channel>(
        loop_, std::move(socket),
        Channel::Handlers{.received = [this, &client](const Message& message,
                                                      const UniqueFd& fd) { receive(client, message, fd); },
                          .closed = [this, &client] { drop(client); }});
    idleTimer_.reset();
}

void CameraService::receive(Client& client, const Message& message, const UniqueFd& attachment) {
    const auto* offer = std::get_if<Offer>(&message);
    if (offer == nullptr || !client.camera.empty()) {
        if (ServedCamera* camera = cameraOf(client))
            camera->receive(message);
        return;
    }

    client.camera = offer->name;
    auto camera = std::ranges::find(cameras_, offer->name, &NamedCamera::first);
    try {
        if (camera == cameras_.end() && cameras_.size() >= kMostCameras)
            throw Error{"there are too many cameras", "unplug a device and restart plugbridge"};
        if (camera == cameras_.end())
            camera = cameras_.emplace(camera, std::piecewise_construct, std::tie(offer->name),
                                      std::forward_as_tuple(loop_, [this] { reviewSoon(); }));
        camera->second.adopt(client.channel, *offer, attachment);
    } catch (const Error& error) {
        log_.warn("{}: {}", offer->name, error.what());
        client.channel->send(Refusal{error.what()});
        drop(client);
    }
}

ServedCamera* CameraService::cameraOf(const Client& client) {
    const auto camera = std::ranges::find(cameras_, client.camera, &NamedCamera::first);
    return camera != cameras_.end() && camera->second.isFedBy(*client.channel) ? &camera->second : nullptr;
}

void CameraService::drop(Client& client) {
    if (ServedCamera* camera = cameraOf(client))
        camera->daemonLeft();
    clients_.remove_if([&](const Client& each) { return &each == &client; });
    reviewSoon();
}

void CameraService::reviewSoon() {
    if (!reviewTimer_)
        reviewTimer_ = loop_.after(kGatherTime, [this] { review(); });
}

void CameraService::review() {
    const bool asleep = ::access(kAsleepFlag, F_OK) == 0;
    if (asleep) {
        for (auto& [name, camera] : cameras_)
            camera.unplug();
    }
    reviewTimer_.reset();
    cameras_.remove_if([](const NamedCamera& each) { return each.second.isFinished(); });
    if (!asleep)
        plugNext();
    if (cameras_.empty() && clients_.empty())
        idleTimer_ = loop_.after(kIdleExitTime, [this] { loop_.quit(); });
}

/// One at a time and pictures first, since desktops take the node with the lowest number for their default.
void CameraService::plugNext() {
    ServedCamera* next = nullptr;
    bool probing = false;
    for (auto& [name, camera] : cameras_) {
        probing = probing || camera.isBeingProbed();
        if (camera.waitsForPort() && (next == nullptr || (camera.isViewable() && !next->isViewable())))
            next = &camera;
    }
    if (next == nullptr)
        return;
    if (!probing || Clock::now() - lastPlugged_ > kProbeTime) {
        next->plug();
        lastPlugged_ = Clock::now();
    }
    reviewSoon();
}

} // namespace pb::uvc
