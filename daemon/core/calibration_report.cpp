#include "daemon/core/calibration_report.hpp"

#include "base/error.hpp"
#include "base/words.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>

namespace pb {
namespace {

using Json = nlohmann::json;

/// In the order of PixelMeaning.
constexpr auto kMeanings = std::to_array<std::string_view>({"picture", "z_mm", "range_mm", "raw"});

PixelMeaning meaningOf(std::string_view word) {
    const auto* const found = std::ranges::find(kMeanings, word);
    if (found == kMeanings.end())
        return PixelMeaning::Raw;
    return static_cast<PixelMeaning>(found - kMeanings.begin());
}

Json streamToJson(const StreamCalibration& stream) {
    const Intrinsics& lens = stream.intrinsics;
    const auto& [k1, k2, p1, p2, k3] = lens.distortion;
    return {
        {"values", std::string{kMeanings.at(static_cast<size_t>(stream.values))}},
        {"width", lens.width},
        {"height", lens.height},
        {"fx", lens.fx},
        {"fy", lens.fy},
        {"cx", lens.cx},
        {"cy", lens.cy},
        {"distortion", {k1, k2, p1, p2, k3}},
        {"position_mm", {stream.positionMm.x, stream.positionMm.y, stream.positionMm.z}},
    };
}

StreamCalibration readStream(const std::string& name, const Json& stream) {
    const auto [k1, k2, p1, p2, k3] = stream.at("distortion").get<std::array<double, 5>>();
    const auto [x, y, z] = stream.at("position_mm").get<std::array<double, 3>>();
    return {.name = name,
            .intrinsics = {.width = stream.at("width").get<int>(),
                           .height = stream.at("height").get<int>(),
                           .fx = stream.at("fx").get<double>(),
                           .fy = stream.at("fy").get<double>(),
                           .cx = stream.at("cx").get<double>(),
                           .cy = stream.at("cy").get<double>(),
                           .distortion = {k1, k2, p1, p2, k3}},
            .values = meaningOf(stream.at("values").get<std::string>()),
            .positionMm = {x, y, z}};
}

} // namespace

const StreamCalibration& CalibrationReport::stream(std::string_view name) const {
    Words names;
    for (const StreamCalibration& each : streams) {
        if (each.name == name)
            return each;
        names.push_back(each.name);
    }
    throw Error{fmt::format("there is no video stream \"{}\"", name), suggestion(name, names)};
}

Json toJson(const CalibrationReport& report) {
    Json answer{{"source", report.source}, {"texture", report.texture}, {"streams", Json::object()}};
    for (const StreamCalibration& stream : report.streams)
        answer["streams"][stream.name] = streamToJson(stream);
    if (report.projectorBaselineMm)
        answer["projector_baseline_mm"] = *report.projectorBaselineMm;
    return answer;
}

CalibrationReport readCalibrationReport(const Json& answer) {
    CalibrationReport report{.source = answer.at("source").get<std::string>(),
                             .texture = answer.at("texture").get<std::string>()};
    for (const auto& stream : answer.at("streams").items())
        report.streams.push_back(readStream(stream.key(), stream.value()));
    if (answer.contains("projector_baseline_mm"))
        report.projectorBaselineMm = answer.at("projector_baseline_mm").get<double>();
    return report;
}

} // namespace pb
