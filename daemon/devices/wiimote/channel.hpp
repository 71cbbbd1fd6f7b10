#pragma once

#include "daemon/devices/wiimote/report_writer.hpp"
#include "decoders/wiimote/commands.hpp"

namespace pb::wiimote {

/// The conversation with one remote: one command in flight, with deadlines and retries, while input keeps
/// coming. Nothing here blocks. The device's thread only.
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
    void send(const Command& command) { writer_.send(command.report); }

private:
    void hangUp();
    void read();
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

    EventLoop::Source timer_;
    EventLoop::Source input_;
    ReportWriter writer_;
};

} // namespace pb::wiimote
