#include "daemon/recording/session.hpp"

#include "daemon/core/reports.hpp"
#include "daemon/recording/notes.hpp"
#include "daemon/recording/noting_witness.hpp"
#include "daemon/recording/tapped_part.hpp"
#include "version.hpp"

#include <nlohmann/json.hpp>
#include <sys/socket.h>
#include <sys/utsname.h>

#include <algorithm>

namespace pb::recording {
namespace {

constexpr auto kSessionTick = 50ms;
/// For a reader that takes nothing of what is left at the end.
constexpr auto kReaderDeadline = 30s;

/// Returns the daemon's end, which the reader has no way to make block.
UniqueFd connectTo(UniqueFd& readersEnd) {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        throw systemError("make a socket for the recording");
    readersEnd = UniqueFd{ends[0]};
    return UniqueFd{ends[1]};
}

nlohmann::json startNote(const DeviceKind& kind) {
    utsname system{};
    ::uname(&system);
    return {{"note", "start"},
            {"version", kFormatVersion},
            {"ordered", true},
            {"program", PLUGBRIDGE_VERSION},
            {"system", fmt::format("{} {} {}", system.sysname, system.release, system.machine)},
            {"kind", kind.name}};
}

nlohmann::json unitNote(const Unit& unit) {
    const UnitStatus status = unit.status();
    nlohmann::json note{{"note", "unit"},
                        {"name", unit.name()},
                        {"last_error", status.lastError},
                        {"settings", settingTextsOf(unit)},
                        {"streams", nlohmann::json::array()}};
    for (const StreamStatus& stream : status.streams) {
        if (stream.readers != 0U || stream.streaming)
            note["streams"].push_back(stream.name);
    }
    return note;
}

bool isSamePlace(const DevicePart& part, const std::string& port, const std::string& serial) {
    // All of Bluetooth is one port.
    return part.port == port && (part.bus != Bus::Bluetooth || part.serial == serial);
}

} // namespace

bool isAt(const UnitStatus& unit, const DevicePart& part) {
    return isSamePlace(part, unit.port, unit.serial);
}

/// What the device's driver still uses when the session has ended.
class Session::Tap : public DeviceTap {
public:
    Tap(const DeviceKind& kind, int socket, size_t mostBytes) : kind_{kind}, spool_{socket, mostBytes} {}

    Spool& spool() { return spool_; }

    template <typename Test>
    bool hasHad(Test test) const {
        return std::ranges::any_of(parts_, test, &TappedPart::part);
    }
    bool hasNow(const DevicePart& part) const { return present_.contains(part.path); }

    DevicePart partAdded(const DevicePart& part) override {
        constexpr unsigned kDevicesOnBus = 127;
        if (!spool_.accepting())
            return part;
        const auto count = static_cast<unsigned>(parts_.size());
        const UsbAddress address{1 + count / kDevicesOnBus, 1 + count % kDevicesOnBus};
        spool_.note(plugNote(address, part));
        present_[part.path] = address;
        DevicePart tapped = part;
        tapped.transports = &parts_.emplace_back(spool_, address, part);
        tapped.witness = &witness_;
        return tapped;
    }

    void partRemoved(const std::string& path) override {
        if (const auto gone = present_.extract(path))
            spool_.note(unplugNote(gone.mapped()));
    }

    bool awaits(const DevicePart& part) const override {
        return spool_.accepting() && present_.empty() && findRow(part, std::array{&kind_}) &&
               hasHad([&](const DevicePart& old) { return isSamePlace(old, part.port, part.serial); });
    }

private:
    const DeviceKind& kind_;
    Spool spool_;
    NotingWitness witness_{spool_};
    std::list<TappedPart> parts_;
    std::map<std::string, UsbAddress> present_; ///< By path.
};

Session::Session(EventLoop& loop, const UnitRegistry& units, const PluggedDevice& device, const Unit* unit,
                 const Limits& limits, Task finished)
    : loop_{loop},
      units_{units},
      kind_{*device.kind},
      unit_{unit},
      finished_{std::move(finished)},
      log_{unit != nullptr ? unit->name() : fmt::format("{} {}", kind_.name, device.port)},
      traffic_{connectTo(readersEnds_.traffic)},
      report_{connectTo(readersEnds_.report)},
      tap_{std::make_shared<Tap>(kind_, traffic_.get(), limits.bytes)},
      stopRequest_{loop.watch(report_.get(), EPOLLRDHUP, [this](uint32_t) { stop("stopped"); })},
      tick_{loop.every(kSessionTick, [this] {
          noteChanges();
          pump();
      })} {
    if (limits.time != Duration::zero())
        timeLimit_ = loop.after(limits.time, [this] { stop("time"); });
    tap_->spool().note(startNote(kind_));
    noteChanges();
    log_.info("restarting to record its traffic");
}

Session::~Session() {
    tap_->spool().discard();
}

std::shared_ptr<DeviceTap> Session::tap() const {
    return tap_;
}

bool Session::records(const DevicePart& part) const {
    return stoppedBy_.empty() && tap_->hasNow(part);
}

void Session::findUnit() {
    for (const Unit* unit : units_.units()) {
        if (&unit->kind() != &kind_)
            continue;
        const UnitStatus status = unit->status();
        if (status.present && tap_->hasHad([&](const DevicePart& part) { return isAt(status, part); }))
            unit_ = unit;
    }
}

void Session::noteChanges() {
    Spool& spool = tap_->spool();
    if (!stoppedBy_.empty())
        return;
    if (!spool.accepting()) {
        stop("size");
        return;
    }
    if (const uint64_t dropped = spool.totals().dropped; std::exchange(notedDrops_, dropped) != dropped)
        spool.note({{"note", "dropped"}, {"dropped", dropped}});
    findUnit();
    if (unit_ == nullptr)
        return;
    const nlohmann::json note = unitNote(*unit_);
    const std::string text = note.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    if (std::exchange(lastUnitNote_, text) != text)
        spool.note(note);
}

void Session::stop(std::string_view reason) {
    Spool& spool = tap_->spool();
    stoppedBy_ = spool.accepting() ? reason : "size";
    stopRequest_.reset();
    timeLimit_.reset();
    lastSent_ = Clock::now();

    spool.close();
    findUnit();
    if (unit_ != nullptr) {
        spool.closingNote(unitNote(*unit_));
        spool.closingNote({{"note", "status"}, {"status", unitReport(*unit_)}});
    }
    spool.closingNote({{"note", "end"}, {"reason", stoppedBy_}, {"dropped", spool.totals().dropped}});
}

void Session::pump() {
    const Spool::Flow flow = tap_->spool().flush();
    if (const size_t sent = tap_->spool().bytesSent(); std::exchange(bytesSent_, sent) != sent)
        lastSent_ = Clock::now();

    const bool stopped = !stoppedBy_.empty();
    if (stopped && flow == Spool::Flow::Sent) {
        const Spool::Totals totals = tap_->spool().totals();
        const nlohmann::json report{{"reason", stoppedBy_},
                                    {"bytes", totals.bytes},
                                    {"packets", totals.packets},
                                    {"dropped", totals.dropped}};
        const std::string text = report.dump();
        ::send(report_.get(), text.data(), text.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        finish();
    } else if (flow == Spool::Flow::ReaderGone || (stopped && Clock::now() - lastSent_ > kReaderDeadline)) {
        finish();
    } else if (flow == Spool::Flow::Sent) {
        writable_.reset();
    } else if (!writable_) {
        writable_ = loop_.watch(traffic_.get(), EPOLLOUT, [this](uint32_t) { pump(); });
    }
}

void Session::finish() {
    log_.info("the recording has ended");
    for (EventLoop::Source* source : {&stopRequest_, &timeLimit_, &tick_, &writable_})
        source->reset();
    finished_();
}

} // namespace pb::recording
