#pragma once

#include "sim/host.hpp"
#include "sim/kinect/audio.hpp"

#include <condition_variable>
#include <thread>

namespace pb::sim {

/// Keeps a Kinect's audio part plugged in, and has it leave the bus and return when it starts firmware.
class KinectAudioSocket : public Plug {
public:
    KinectAudioSocket(Host& host, std::string hub, KinectAudioOptions options,
                      std::shared_ptr<KinectHead> head, std::shared_ptr<Journal> journal);

    /// The part as it is now. Any thread.
    std::shared_ptr<KinectAudio> part() const;
    /// Has the part leave and return with `program`. Any thread.
    void restart(const KinectProgram& program);

private:
    void plugIn();
    void run(const std::stop_token& stop);

    Host& host_;
    const std::string hub_;
    KinectAudioOptions options_;
    const std::shared_ptr<KinectHead> head_;
    const std::shared_ptr<Journal> journal_;

    mutable std::mutex mutex_;
    std::condition_variable_any asked_;
    std::optional<KinectProgram> next_;
    std::shared_ptr<KinectAudio> part_;
    std::unique_ptr<Plug> plug_;
    std::jthread thread_; // A model cannot pull its plug from its own thread.
};

} // namespace pb::sim
