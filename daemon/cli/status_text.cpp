#include "daemon/cli/status_text.hpp"

#include "base/text.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/terminal.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <array>
#include <ctime>

namespace pb::cli {
namespace {

using Json = nlohmann::json;

constexpr std::string_view kIndent = "  ";
constexpr std::string_view kNoDevices = "No devices. If one is plugged in, run `plugbridge doctor`.\n";

std::string cell(const Json& object, const char* key) {
    const std::string text = plainText(object.at(key));
    return text.empty() ? "-" : text;
}

std::string stateOf(const Json& device) {
    if (!device.value("enabled", true))
        return "disabled";
    if (!device.at("present").get<bool>())
        return "unplugged";
    const auto isStreaming = [](const Json& stream) { return stream.at("streaming").get<bool>(); };
    const Json& streams = device.at("streams");
    return std::any_of(streams.begin(), streams.end(), isStreaming) ? "streaming" : "idle";
}

std::string streamTable(const Json& streams) {
    std::vector<Words> rows{{"STREAM", "NODE", "FORMAT", "READERS", "FPS", "FRAMES", "DROPPED"}};
    for (const Json& stream : streams) {
        rows.push_back({cell(stream, "name"), cell(stream, "node"), cell(stream, "format"),
                        stream.at("readers").is_null() ? "unknown" : cell(stream, "readers"),
                        fmt::format("{:.1f}", stream.at("frame_rate").get<double>()), cell(stream, "frames"),
                        cell(stream, "dropped")});
    }
    return streams.empty() ? "" : table(rows, kIndent);
}

/// "uvc", or where they differ "loopback (color, depth), uvc (ir)".
std::string videoDrivers(const Json& streams) {
    std::map<std::string, Words> users;
    for (const Json& stream : streams) {
        if (const std::string driver = stream.value("driver", ""); !driver.empty())
            users[printable(driver)].push_back(cell(stream, "name"));
    }
    Words drivers;
    for (const auto& [driver, names] : users)
        drivers.push_back(users.size() == 1 ? driver : fmt::format("{} ({})", driver, joined(names, ", ")));
    return joined(drivers, ", ");
}

std::string localTime(const Json& unixSeconds) {
    const auto seconds = unixSeconds.get<std::time_t>();
    std::tm parts{};
    ::localtime_r(&seconds, &parts);
    std::array<char, 32> text{};
    return {text.data(), std::strftime(text.data(), text.size(), "%F %T", &parts)};
}

/// The error with its count and times, which a daemon of release 0.1.0 does not give.
std::string faultText(const Json& fault) {
    const auto count = fault.value("count", uint64_t{0});
    if (count == 0)
        return cell(fault, "error");
    if (count == 1)
        return fmt::format("{} (at {})", cell(fault, "error"), localTime(fault.at("last_seen")));
    return fmt::format("{} ({} times since {}, last at {})", cell(fault, "error"), count,
                       localTime(fault.at("first_seen")), localTime(fault.at("last_seen")));
}

void addErrorRows(const Json& device, std::vector<Words>& rows) {
    std::string last = plainText(device.at("last_error"));
    for (const Json& fault : device.value("faults", Json::array())) {
        if (fault.at("error") == device.at("last_error"))
            last = faultText(fault);
        else
            rows.push_back({fault.at("active").get<bool>() ? "error:" : "recovered from:", faultText(fault)});
    }
    if (!last.empty())
        rows.push_back({"last error:", last});
}

std::string factTable(const Json& device) {
    std::vector<Words> rows;
    for (const Json& stream : device.at("streams")) {
        if (const std::string notice = plainText(stream.at("notice")); !notice.empty())
            rows.push_back({cell(stream, "name") + ":", notice});
    }
    if (const std::string drivers = videoDrivers(device.at("streams")); !drivers.empty())
        rows.push_back({"video driver:", drivers});
    for (const char* group : {"details", "counters"}) {
        for (const auto& fact : device.at(group).items())
            rows.push_back({joined(splitWords(fact.key(), "_"), " ") + ":", plainText(fact.value())});
    }
    addErrorRows(device, rows);
    return table(rows, kIndent);
}

std::string deviceText(const Json& device, DeviceTable watched) {
    const std::string heading =
        fmt::format("{}: {}, {}, port {}, serial {}", cell(device, "name"), cell(device, "title"),
                    stateOf(device), cell(device, "port"), cell(device, "serial"));
    std::string text = printable(heading) + "\n" + streamTable(device.at("streams")) + factTable(device);
    for (const DeviceDescriptor* each : watched) {
        if (each->kind.name == cell(device, "kind") && each->statusLines != nullptr)
            text += each->statusLines(device);
    }
    return text;
}

} // namespace

std::string listText(const Json& status) {
    std::vector<Words> rows{{"NAME", "DEVICE", "STATE", "PORT", "SERIAL", "STREAMS"}};
    for (const Json& device : status.at("devices")) {
        Words streams;
        for (const Json& stream : device.at("streams"))
            streams.push_back(cell(stream, "name"));
        rows.push_back({cell(device, "name"), cell(device, "title"), stateOf(device), cell(device, "port"),
                        cell(device, "serial"), joined(streams, " ")});
    }
    return status.at("devices").empty() ? std::string{kNoDevices} : table(rows);
}

std::string statusText(const Json& status, DeviceTable watched) {
    Words paragraphs;
    for (const Json& device : status.at("devices"))
        paragraphs.push_back(deviceText(device, watched));
    if (paragraphs.empty())
        paragraphs.emplace_back(kNoDevices);
    if (std::string problems = problemsText(status); !problems.empty())
        paragraphs.push_back(std::move(problems));
    return joined(paragraphs, "\n");
}

std::string problemsText(const Json& status) {
    std::vector<Words> lines;
    for (const Json& problem : status.at("problems"))
        lines.push_back({fmt::format("{} at port {}: {}", cell(problem, "kind"), cell(problem, "port"),
                                     faultText(problem))});
    for (const Json& device : status.value("disabled", Json::array()))
        lines.push_back({fmt::format("{} at port {}: left alone, as the settings say enabled = false",
                                     cell(device, "kind"), cell(device, "port"))});
    for (const Json& problem : status.at("settings_problems"))
        lines.push_back({plainText(problem)});
    return table(lines);
}

} // namespace pb::cli
