#include "daemon/recording/script_builder.hpp"

#include "version.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::recording {
namespace {

constexpr size_t kMostParts = 1000;
constexpr size_t kMostPartsAtOnce = 8;
constexpr size_t kMostDeliveries = 20'000'000;
/// While nobody read a stream, the replay's reader may: its driver must not take the gap for a fault.
constexpr Duration kLongestIdleGap = 1s;

constexpr std::string_view kShorterPlease = "make a shorter recording";

/// Another driver asks in another order, so a reply goes with its request and not with the stream. One to a
/// request from before the recording is dropped.
bool takeAsReply(PartScript& part, Bytes packet) {
    constexpr size_t kMostUnanswered = 4;
    const auto answeredBy = part.dialect.requestAnsweredBy;
    const auto wanted = answeredBy != nullptr ? answeredBy(packet) : std::nullopt;
    for (size_t age = 1; wanted && age <= std::min(kMostUnanswered, part.requests.size()); ++age) {
        Request& request = part.requests[part.requests.size() - age];
        if (ByteReader{request.question.data}.u8() == wanted) {
            request.replies.push_back({UsbStatus::Ok, {packet.begin(), packet.end()}});
            break;
        }
    }
    return wanted.has_value();
}

} // namespace

void ScriptBuilder::follow(const ReplayRules& rules) {
    script_.kind = rules.kind;
    rules_ = &rules;
}

void ScriptBuilder::advanceTo(std::chrono::microseconds stamp) {
    start_ = start_.value_or(stamp);
    now_ = std::max<Duration>(now_, stamp - *start_);
}

PartScript& ScriptBuilder::plug(UsbAddress address, DevicePart part) {
    const auto row = findRow(part, std::array{script_.kind});
    if (!row)
        throw Error{
            fmt::format("{:04x}:{:04x} is no part of a {}", part.vendor, part.product, script_.kind->title)};
    unplug(address);
    if (script_.parts.size() == kMostParts || present_.size() == kMostPartsAtOnce)
        throw Error{fmt::format("it has over {} parts, or over {} at once", kMostParts, kMostPartsAtOnce)};

    const size_t index = script_.parts.size();
    part.path = fmt::format("replay{}", index);
    present_[address].index = index;
    script_.cues.push_back({now_, Cue::Action::Plug, index});
    const std::span dialects = rules_->dialects;
    const auto dialect = std::ranges::find(dialects, row->match->role, &Dialect::role);
    return script_.parts.emplace_back(PartScript{.part = std::move(part),
                                                 .role = row->match->role,
                                                 .dialect = dialect != dialects.end() ? *dialect : Dialect{},
                                                 .sameDriver = script_.release == PLUGBRIDGE_VERSION,
                                                 .ordered = script_.ordered,
                                                 .pluggedAt = now_});
}

void ScriptBuilder::unplug(UsbAddress address) {
    const auto gone = present_.extract(address);
    if (!gone)
        return;
    script_.cues.push_back({now_, Cue::Action::Unplug, gone.mapped().index});
    PartScript& part = script_.parts[gone.mapped().index];
    part.endsAt = now_;
    for (auto last = part.requests.rbegin();
         last != part.requests.rend() && last->answer.status != UsbStatus::Ok; ++last)
        last->racedUnplug = true;
    claimed_ = claimed_ && !present_.empty();
}

void ScriptBuilder::addCall(UsbAddress address, const std::string& name, CallOutcome outcome) {
    if (has(address))
        script_.parts[present_.at(address).index].calls[name].push_back({now_, std::move(outcome)});
}

void ScriptBuilder::claim(SettingTexts settings) {
    claimed_ = !present_.empty();
    if (claimed_)
        script_.claims.push_back({now_, std::move(settings)});
}

void ScriptBuilder::configure(SettingTexts changes) {
    prompt({.action = Cue::Action::Configure, .settings = std::move(changes)});
}

void ScriptBuilder::refuse() {
    // The reason was then a reader, which a replay need not have.
    if (!std::exchange(askedSincePrompt_, true) && script_.cues.back().action == Cue::Action::Configure)
        script_.cues.pop_back();
}

void ScriptBuilder::demand(const std::string& stream, bool wanted) {
    addStream(stream);
    prompt({.action = Cue::Action::Demand, .name = stream, .wanted = wanted});
}

void ScriptBuilder::request(const std::string& name, std::string arguments) {
    if (std::ranges::count(rules_->requests, name) > 0)
        prompt({.action = Cue::Action::Request, .name = name, .arguments = std::move(arguments)});
}

void ScriptBuilder::chooseMode(const std::string& stream, uint32_t monitorId,
                               const std::optional<DisplayMode>& mode) {
    // Another release may offer the desktop another EDID for the same monitor.
    script_.hasModes = script_.release == PLUGBRIDGE_VERSION;
    if (script_.hasModes)
        prompt({.action = Cue::Action::Mode, .name = stream, .mode = mode, .monitorId = monitorId});
}

void ScriptBuilder::pause() {
    prompt({.action = Cue::Action::Pause});
}

void ScriptBuilder::resume() {
    script_.cues.push_back({now_, Cue::Action::Resume});
}

void ScriptBuilder::addStream(const std::string& stream) {
    constexpr size_t kMostStreams = 64;
    if (script_.streams.size() < kMostStreams)
        script_.streams.insert(stream);
}

void ScriptBuilder::prompt(Cue cue) {
    // A driver outlives its device by a moment. The next one's claim has all settings.
    askedSincePrompt_ = script_.ordered && !claimed_;
    if (askedSincePrompt_)
        return;
    cue.time = now_;
    script_.cues.push_back(std::move(cue));
}

void ScriptBuilder::add(const UsbEvent& event) {
    Present& present = present_.at(event.address);
    // The end of a control transfer has no setup, but neither is it ever a stream's.
    const Traffic traffic =
        script_.parts[present.index].dialect.classify(event.type, event.endpoint, event.setup);
    if (traffic == Traffic::StreamIn)
        addToTape(present, event);
    else if (event.stage == UsbEvent::Stage::Submitted)
        begin(present, event, traffic);
    else
        end(present, event);
}

void ScriptBuilder::begin(Present& present, const UsbEvent& event, Traffic traffic) {
    PartScript& part = script_.parts[present.index];
    if (part.dialect.isRelayed != nullptr && part.dialect.isRelayed(event.setup, event.data))
        return;
    present.begun[event.id] = {traffic, part.requests.size(), part.outputFailures.size()};
    if (traffic != Traffic::Request)
        return;
    askedSincePrompt_ = true;
    if (!event.isIn())
        present.lastCommand = part.requests.size();
    const Bytes sent = event.isIn() ? Bytes{} : event.data;
    part.requests.push_back(
        {.packet = event.number,
         .time = now_,
         .question = {event.type, event.endpoint, event.setup, {sent.begin(), sent.end()}}});
}

void ScriptBuilder::end(Present& present, const UsbEvent& event) {
    const auto entry = present.begun.extract(event.id);
    if (!entry)
        return;
    const Begun& begun = entry.mapped();
    PartScript& part = script_.parts[present.index];
    if (begun.traffic == Traffic::StreamOut) {
        if (event.type != UsbTransferType::Bulk)
            return;
        // What was queued behind a failed transfer fails with it.
        if (event.status != UsbStatus::Ok && begun.failuresBefore == part.outputFailures.size())
            part.outputFailures.push_back({now_, present.bytesOut, event.status});
        present.bytesOut += event.length;
        return;
    }

    const Bytes received = event.carriesData() ? event.data : Bytes{};
    cutOff_ += event.carriesData() && received.size() < event.length ? 1 : 0;
    Answer answer{event.status, {received.begin(), received.end()}};
    if (begun.traffic == Traffic::Request) {
        part.requests[begun.request].answer = std::move(answer);
        part.requests[begun.request].racedUnplug = event.status == UsbStatus::Gone;
    } else if (present.lastCommand) {
        part.requests[*present.lastCommand].replies.push_back(std::move(answer));
    } else {
        part.firstReplies.push_back(std::move(answer));
    }
}

void ScriptBuilder::addToTape(Present& present, const UsbEvent& event) {
    StreamClock& clock = present.clocks[event.endpoint];
    const Duration gap = now_ - std::exchange(clock.lastEvent, now_).value_or(now_);
    const bool startsRun = script_.ordered && clock.stopped && clock.pending == 0;
    if (startsRun) {
        clock.stopped = false;
        clock.runBegan = now_;
    } else {
        clock.streamed += clock.pending > 0 ? gap : std::min(gap, kLongestIdleGap);
    }
    if (event.stage == UsbEvent::Stage::Submitted) {
        ++clock.pending;
        return;
    }
    clock.pending -= std::min<size_t>(clock.pending, 1);
    if (event.status == UsbStatus::Cancelled) {
        clock.stopped = true;
        return;
    }

    PartScript& part = script_.parts[present.index];
    if (!part.sameDriver && event.status == UsbStatus::Ok && takeAsReply(part, event.data))
        return;
    const auto deliver = [&](Delivery::Scope scope, UsbStatus status, Bytes data, size_t length) {
        if (++deliveries_ > kMostDeliveries)
            throw Error{fmt::format("its streams have over {} packets", kMostDeliveries), kShorterPlease};
        cutOff_ += data.size() < length ? 1 : 0;
        part.tapes[event.endpoint].push_back({.time = now_,
                                              .due = clock.streamed,
                                              .runBegan = clock.runBegan,
                                              .requestsBefore = static_cast<uint32_t>(part.requests.size()),
                                              .status = status,
                                              .scope = scope,
                                              .data = {data.begin(), data.end()}});
    };
    if (event.stage == UsbEvent::Stage::Refused) {
        deliver(Delivery::Scope::Submission, event.status, {}, 0);
    } else if (event.status != UsbStatus::Ok || event.type != UsbTransferType::Isochronous) {
        deliver(Delivery::Scope::Transfer, event.status, event.data,
                event.packets.empty() ? event.length : 0);
    } else {
        for (const CapturedPacket& packet : event.packets)
            deliver(Delivery::Scope::Packet, packet.status, packet.data, packet.length);
    }
}

Script ScriptBuilder::finish() {
    if (cutOff_ > 0)
        script_.warnings.push_back(fmt::format(
            "{} packets lack some of their data; capture with the largest snapshot length", cutOff_));
    for (const auto& [address, present] : present_)
        script_.parts[present.index].endsAt = now_;
    for (PartScript& part : script_.parts)
        part.shared = script_.shared;
    script_.cues.push_back({.time = now_});
    return std::move(script_);
}

} // namespace pb::recording
