#include "daemon/recording/script.hpp"

#include "base/capture/reader.hpp"
#include "base/text.hpp"
#include "daemon/recording/script_builder.hpp"
#include "version.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>

namespace pb::recording {
namespace {

constexpr std::string_view kRecordAgain = "make it again with `plugbridge record`";

bool isNote(const UsbEvent& event) {
    return event.address == kNoteAddress && event.type == UsbTransferType::Bulk && event.carriesData();
}

/// A recording that this release cannot know to be damaged.
class TooNew : public Error {
public:
    using Error::Error;
};

/// Tells a builder what a recording's notes say. Notes and keys that it does not know are for later releases.
class NoteReader {
public:
    NoteReader(ScriptBuilder& builder, std::span<const ReplayRules> rules)
        : builder_{builder}, rules_{rules}, script_{builder.script()} {}

    void read(Bytes text) {
        if (text.size() > kLongestNote)
            throw Error{"it is too long"};
        const auto note = nlohmann::json::parse(text.begin(), text.end());
        const std::string what = textIn(note, "note");
        if (script_.kind == nullptr)
            readStart(note);
        else if (what == "plug")
            builder_.plug(addressIn(note), partIn(note));
        else if (what == "unplug")
            builder_.unplug(addressIn(note));
        else if (what == "call")
            builder_.addCall(addressIn(note), textIn(note, "call"), outcomeIn(note));
        else if (what == "unit")
            readUnit(note);
        else if (what == "dropped" || what == "end")
            dropped_ = wholeNumber(note.at("dropped"));
        else if (script_.ordered)
            readCause(what, note);
        ended_ = ended_ || what == "end";
    }

    void addWarnings() {
        if (!ended_)
            script_.warnings.emplace_back("it has no end: the daemon or the command stopped short");
        if (dropped_ > 0)
            script_.warnings.push_back(fmt::format("{} packets were dropped while it was made", dropped_));
        if (!unknownSetting_.empty())
            script_.warnings.push_back("a setting is left out: " + unknownSetting_);
    }

private:
    static uint64_t wholeNumber(const nlohmann::json& value) {
        if (!value.is_number_unsigned())
            throw Error{"a count is no whole number"};
        return value.get<uint64_t>();
    }

    void readStart(const nlohmann::json& note) {
        if (const uint64_t version = wholeNumber(note.at("version")); version > kFormatVersion)
            throw TooNew{fmt::format("it has format {}, and this release reads {}", version, kFormatVersion),
                         "upgrade plugbridge"};
        const std::string name = textIn(note, "kind");
        const auto rules = std::ranges::find(rules_, name, [](const auto& each) { return each.kind->name; });
        if (rules == rules_.end())
            throw TooNew{"this release does not know its kind of device", "upgrade plugbridge"};
        builder_.follow(*rules);
        script_.release = printable(note.value("program", PLUGBRIDGE_VERSION));
        script_.ordered = note.value("ordered", false);
        settings_ = Settings{script_.kind->settings};
    }

    void readCause(const std::string& what, const nlohmann::json& note) {
        if (what == "claim") {
            readFirstOfUnit(note);
            builder_.claim(knownSettings(note));
        } else if (what == "set") {
            builder_.configure(knownSettings(note));
        } else if (what == "refused") {
            builder_.refuse();
        } else if (what == "demand") {
            builder_.demand(textIn(note, "stream"), note.at("wanted").get<bool>());
        } else if (what == "request") {
            builder_.request(textIn(note, "request"), note.at("arguments").dump());
        } else if (what == "mode") {
            builder_.chooseMode(textIn(note, "stream"), wholeNumber(note.at("monitor")), modeIn(note));
        } else if (what == "pause") {
            builder_.pause();
        } else if (what == "resume") {
            builder_.resume();
        } else if (what == "shared") {
            script_.shared = true;
        }
    }

    void readUnit(const nlohmann::json& note) {
        for (const nlohmann::json& stream : note.at("streams"))
            builder_.addStream(printable(stream.get<std::string>()));
        readFirstOfUnit(note);
        if (SettingTexts changes = changedSettings(note); !changes.empty() && !script_.ordered)
            builder_.configure(std::move(changes));
    }

    void readFirstOfUnit(const nlohmann::json& note) {
        if (std::exchange(sawUnit_, true))
            return;
        script_.settings = changedSettings(note);
        script_.settings.erase(std::string{kEnabled.key}); // The notes tell when a driver ran.
        const std::string name = textIn(note, "name");
        const std::string_view digits =
            asText(ByteReader{asBytes(name)}.skip(script_.kind->name.size()).rest());
        uint8_t number = 0;
        std::from_chars(digits.begin(), digits.end(), number);
        script_.unitNumber = number;
    }

    SettingTexts knownSettings(const nlohmann::json& note) {
        SettingTexts texts;
        for (const auto& entry : note.at("settings").items()) {
            try {
                const Setting& setting = findSetting(script_.kind->settings, entry.key());
                texts[std::string{setting.key}] =
                    settingText(parseSetting(setting, entry.value().get<std::string>()));
            } catch (const Error& error) {
                unknownSetting_ = error.what();
            }
        }
        return texts;
    }

    /// Since the last call.
    SettingTexts changedSettings(const nlohmann::json& note) {
        SettingTexts changes = knownSettings(note);
        const Settings before = std::exchange(settings_, withChanges(settings_, *script_.kind, changes));
        std::erase_if(changes, [&](const auto& change) {
            const Setting& setting = findSetting(script_.kind->settings, change.first);
            return before.value(setting) == settings_.value(setting);
        });
        return changes;
    }

    ScriptBuilder& builder_;
    const std::span<const ReplayRules> rules_;
    Script& script_;
    Settings settings_;
    bool sawUnit_ = false;
    bool ended_ = false;
    uint64_t dropped_ = 0;
    std::string unknownSetting_;
};

/// Reads a file once if it is ours. Another driver's has to be surveyed first, as nothing names its devices.
class Loader {
public:
    Loader(const Path& path, std::span<const ReplayRules> rules, size_t mostBytes)
        : path_{path}, name_{printable(path.string())}, mostBytes_{mostBytes}, notes_{builder_, rules} {
        for (const ReplayRules& each : rules) {
            if (each.makeSurvey == nullptr)
                continue;
            surveys_.emplace_back(&each, each.makeSurvey());
            foreignDevices_.emplace_back(each.surveyFinds);
        }
    }

    Script load() {
        const std::string earlyEnd = read([this](const UsbEvent& event) {
            ours_ = ours_.value_or(isNote(event));
            if (*ours_)
                return take(event);
            for (const auto& [rules, survey] : surveys_)
                survey->take(event);
        });
        if (ours_.value_or(false)) {
            notes_.addWarnings();
        } else if (plugForeignDevice()) {
            read([this](const UsbEvent& event) { addTraffic(event); });
        }

        Script script = builder_.finish();
        if (script.parts.empty() && !earlyEnd.empty())
            throw Error{fmt::format("{} is cut off before any device, at {}", name_, earlyEnd), kRecordAgain};
        if (script.parts.empty())
            throw Error{name_ + " is no recording, and no usbmon capture of " + alternatives(foreignDevices_),
                        "make one with `plugbridge record`"};
        if (!earlyEnd.empty())
            script.warnings.push_back("it is cut off at " + earlyEnd);
        return script;
    }

private:
    std::string read(const std::function<void(const UsbEvent&)>& onEvent) const {
        return readCapture(path_, onEvent, mostBytes_);
    }

    bool plugForeignDevice() {
        builder_.script().foreign = true;
        return std::ranges::any_of(surveys_, [this](const auto& each) {
            builder_.follow(*each.first);
            return each.second->plugInto(builder_);
        });
    }

    void take(const UsbEvent& event) {
        if (!isNote(event)) {
            addTraffic(event);
            return;
        }
        const auto damaged = [&](std::string_view how) {
            return Error{fmt::format("{} has a damaged note in packet {}: {}", name_, event.number, how),
                         kRecordAgain};
        };
        try {
            builder_.advanceTo(event.time);
            notes_.read(event.data);
        } catch (const TooNew& error) {
            throw Error{fmt::format("cannot replay {}: {}", name_, error.what())};
        } catch (const Error& error) {
            throw damaged(error.what());
        } catch (const nlohmann::json::exception&) {
            throw damaged("it is no JSON with the keys that it needs");
        }
    }

    void addTraffic(const UsbEvent& event) {
        if (!builder_.has(event.address))
            return;
        builder_.advanceTo(event.time);
        try {
            builder_.add(event);
        } catch (const Error& error) {
            throw Error{fmt::format("cannot replay {}: {}", name_, error.what())};
        }
    }

    const Path& path_;
    const std::string name_;
    const size_t mostBytes_;
    std::optional<bool> ours_;
    ScriptBuilder builder_;
    NoteReader notes_;
    std::vector<std::pair<const ReplayRules*, std::unique_ptr<ForeignSurvey>>> surveys_;
    Words foreignDevices_;
};

} // namespace

Script loadScript(const Path& path, std::span<const ReplayRules> rules, size_t mostBytes) {
    return Loader{path, rules, mostBytes}.load();
}

Settings withChanges(Settings settings, const DeviceKind& kind, const SettingTexts& changes) {
    for (const auto& [key, text] : changes) {
        const Setting& setting = findSetting(kind.settings, key);
        settings.set(setting, parseSetting(setting, text));
    }
    return settings;
}

} // namespace pb::recording
