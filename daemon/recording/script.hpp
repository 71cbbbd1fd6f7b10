#pragma once

#include "base/clock.hpp"
#include "base/files.hpp"
#include "base/words.hpp"
#include "daemon/recording/notes.hpp"
#include "daemon/recording/replay_rules.hpp"

#include <deque>
#include <set>

// A recording, sorted for replay. Times count from its start.
namespace pb::recording {

struct Answer {
    UsbStatus status = UsbStatus::Cancelled; ///< Cancelled if the device never answered.
    ByteVector data;
};

struct Request {
    size_t packet = 0; ///< As Wireshark numbers them.
    Duration time{};
    Question question;
    Answer answer;
    std::vector<Answer> replies;
    /// Its part was going, so whether a driver sends it depends on when it hears of that.
    bool racedUnplug = false;
};

/// One packet of a stream, or the failure of a transfer.
struct Delivery {
    Duration time{};
    Duration due{}; ///< After so much streaming.
    /// When the driver last started the stream. Zero unless the script is ordered.
    Duration runBegan{};
    uint32_t requestsBefore = 0;
    UsbStatus status = UsbStatus::Ok;
    enum class Scope : uint8_t { Packet, Transfer, Submission } scope = Scope::Packet; ///< Of the status.
    ByteVector data;
};

/// An outgoing stream failed here.
struct OutputFailure {
    Duration time{};
    uint64_t bytesBefore = 0;
    UsbStatus status = UsbStatus::Failed;
};

struct Call {
    Duration time{};
    CallOutcome outcome;
};

struct PartScript {
    DevicePart part;
    std::string_view role;
    Dialect dialect;
    /// This very release made the recording, so its driver must send the same requests.
    bool sameDriver = true;
    bool ordered = false; ///< As its script.
    bool shared = false;  ///< Likewise.
    Duration pluggedAt{};
    Duration endsAt = Duration::max(); ///< When it was unplugged, or the recording ended.
    std::vector<Answer> firstReplies;  ///< Fetched before any request.
    std::vector<Request> requests;
    std::map<uint8_t, std::deque<Delivery>> tapes; ///< By endpoint.
    std::vector<OutputFailure> outputFailures;
    std::map<std::string, std::vector<Call>, std::less<>> calls;

    bool comparesRequests() const { return sameDriver && !shared; }
};

/// Keys and values, as a user would type them.
using SettingTexts = std::map<std::string, std::string>;

/// What happens to the device without the driver's doing.
struct Cue {
    enum class Action { Plug, Unplug, Configure, Demand, Request, Mode, Pause, Resume, End };

    Duration time{};
    Action action = Action::End;
    size_t part = 0;
    SettingTexts settings;
    std::string name;      ///< Of the stream or the request.
    bool wanted = false;   ///< Of the stream.
    std::string arguments; ///< Of the request, as JSON.
    std::optional<DisplayMode> mode;
    uint32_t monitorId = 0; ///< For which the desktop chose that mode.

    /// It goes to the driver, and not to a part.
    bool isPrompt() const {
        return action != Action::Plug && action != Action::Unplug && action != Action::End;
    }
};

/// A driver found its device to be a unit.
struct Claim {
    Duration time{};
    SettingTexts settings;
};

struct Script {
    const DeviceKind* kind = nullptr;
    bool foreign = false; ///< Another driver made it.
    std::string release;  ///< Of the plugbridge that made it.
    /// It has settings and readers in order with their traffic. Release 0.1.0 noted them some time after.
    bool ordered = false;
    bool hasModes = false; ///< It says which modes the desktop chose.
    bool shared = false;   ///< Another program used the device, in ways that it does not show.
    unsigned unitNumber = 0;
    SettingTexts settings;         ///< Those that were not at their defaults at the start.
    std::set<std::string> streams; ///< Those that were read.
    std::vector<PartScript> parts;
    std::vector<Claim> claims;
    std::vector<Cue> cues; ///< In order. The last is the end.
    Words warnings;        ///< What the file lacks.
};

/// Reads a recording, or another driver's usbmon capture. Throws an Error if the file is neither,
/// or has more than `mostBytes` when unzipped.
Script loadScript(const Path& path, std::span<const ReplayRules> rules,
                  size_t mostBytes = kMostMegabytes * kMegabyte);

/// `changes` must come from a script of this kind.
Settings withChanges(Settings settings, const DeviceKind& kind, const SettingTexts& changes);

} // namespace pb::recording
