#include "sim/kinect/audio_socket.hpp"

#include "base/thread.hpp"

namespace pb::sim {
namespace {

/// Long enough for the host to get its last answer.
constexpr auto kBeforeLeaving = 50ms;
constexpr auto kOffTheBus = 300ms;

} // namespace

KinectAudioSocket::KinectAudioSocket(Host& host, std::string hub, KinectAudioOptions options,
                                     std::shared_ptr<KinectHead> head, std::shared_ptr<Journal> journal)
    : host_{host},
      hub_{std::move(hub)},
      options_{std::move(options)},
      head_{std::move(head)},
      journal_{std::move(journal)} {
    options_.restart = [this](const KinectProgram& program) { restart(program); };
    plugIn();
    thread_ = startThread("kinect-audio", [this](const std::stop_token& stop) { run(stop); });
}

std::shared_ptr<KinectAudio> KinectAudioSocket::part() const {
    const std::lock_guard lock{mutex_};
    return part_;
}

void KinectAudioSocket::restart(const KinectProgram& program) {
    const std::lock_guard lock{mutex_};
    next_ = program;
    asked_.notify_one();
}

void KinectAudioSocket::plugIn() {
    const auto fresh = std::make_shared<KinectAudio>(options_, head_, journal_);
    std::unique_lock lock{mutex_};
    part_ = fresh;
    lock.unlock();
    plug_ = host_.plugUsb(fresh, hub_);
}

void KinectAudioSocket::run(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    while (asked_.wait(lock, stop, [this] { return next_.has_value(); })) {
        options_.program = std::exchange(next_, std::nullopt).value_or(KinectProgram{});
        lock.unlock();
        std::this_thread::sleep_for(kBeforeLeaving);
        plug_.reset();
        std::this_thread::sleep_for(kOffTheBus);
        try {
            plugIn();
        } catch (const std::exception& error) {
            journal_->event(std::string{"the audio part cannot return: "} + error.what());
        }
        lock.lock();
    }
}

} // namespace pb::sim
