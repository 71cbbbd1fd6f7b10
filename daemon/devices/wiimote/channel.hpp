#pragma once

#include "daemon/devices/wiimote/report_writer.hpp"
#include "decoders/wiimote/commands.hpp"

namespace pb::wiimote {

/// The conversation with one remote: one command in flight, with deadlines and retries, while input keeps
/// coming. The device's thread only.
class Channel : Pinned {
public:
    struct Handlers {
        /// Every input report but the acknowledgements and memory that a command was waiting for.
        std::function<void(Bytes report, TimePoint now)> report;
        /// A write stalled, as in an empty slot. The count is of stalls in a row.
        std::function<void(unsigned stalls)> stalled;
        /// The device has gone. Called once.
        Task hungUp;
    };

    struct Outcome {
        std::string failure; ///< Empty on success. Otherwise the step that failed, and why.
        ByteVector memory;   ///< What the last command read.
        unsigned retries = 0;
    };
    using Done = std::function<void(const Outcome&)>;

    /// No handler may destroy the channel.
    Channel(EventLoop& loop, std::unique_ptr<HidLink> link, Handlers handlers);

    HidLink& link() { return *link_; }

    bool busy() const { return done_ != nullptr; }
    /// Sends each command once the one before has been answered. Not while busy().
    void run(std::vector<Command> commands, Done done);
    /// Forgets the commands that are running.
    void cancel();
    /// Sends a command and takes no notice of its answer.
    void send(const Command& command);
    /// As run(), for a driver that is ending: it blocks for up to a second, and drops all other input.
    void runNow(const std::vector<Command>& commands);
    /// Blocks and drops input until a report is `wanted`. False if none was by the deadline.
    bool awaitNow(const std::function<bool(Bytes)>& wanted, TimePoint deadline);
    /// Drops the input that is waiting.
    void discardInput();

    /// The motor's state, which goes with every report from now on.
    void setRumble(bool on) { rumble_ = on; }

private:
    void hangUp();
    void read();
    bool isOwnAcknowledgement(Bytes report);
    bool takeAnswer(Bytes report);
    bool takeMemory(Bytes report);
    void onWritten(HidLink::Written result);
    void attempt();
    void succeed();
    void fail(const std::string& reason);
    void finish();

    EventLoop& loop_;
    const std::unique_ptr<HidLink> link_;
    const Handlers handlers_;

    std::deque<Command> commands_;
    Done done_;
    Outcome outcome_;
    unsigned attempts_ = 0;
    bool awaiting_ = false;
    unsigned stalls_ = 0;
    bool rumble_ = false;
    /// The ids of set-up reports that are still to be acknowledged, though their command may have ended.
    std::vector<uint8_t> unacknowledged_;
    TimePoint lastSent_;

    EventLoop::Source timer_;
    EventLoop::Source input_;
    ReportWriter writer_;
};

} // namespace pb::wiimote
