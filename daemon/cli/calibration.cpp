#include "daemon/cli/calibration_formats.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/stream_name.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/core/calibration_report.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

void printAsJson(DaemonClient& daemon, const StreamName& name, nlohmann::json answer) {
    if (!name.stream.empty()) {
        const CalibrationReport report = readCalibrationReport(answer);
        printJson(answer.at("streams").at(report.stream(name.stream).name));
        return;
    }
    answer["device"] = name.device;
    answer["serial"] = daemon.device(name.device).at("serial");
    printJson(answer);
}

int runCalibration(const Arguments& arguments) {
    const StreamName name = readStreamName(arguments);
    const std::string format = arguments.text("--format");
    if (arguments.has("--json") && format != "json")
        throw UsageError{fmt::format("--json contradicts --format {}", format), "leave out one of them"};

    DaemonClient daemon{arguments};
    const nlohmann::json answer =
        daemon.request(name.device, std::string{kCalibrationRequest}, nlohmann::json::object());
    if (format == "json") {
        printAsJson(daemon, name, answer);
        return kExitSuccess;
    }
    const CalibrationReport report = readCalibrationReport(answer);
    const StreamCalibration& stream =
        report.stream(name.stream.empty() ? kDepthStreamName : std::string_view{name.stream});
    fmt::print("{}", format == "ros" ? rosCameraInfo(name.device + "-" + stream.name, stream.intrinsics)
                                     : openCvCalibration(stream.intrinsics));
    return kExitSuccess;
}

} // namespace

Command calibrationCommand() {
    return {
        .name = "calibration",
        .summary = "Print a camera's focal length, centre and distortion",
        .description =
            "The values are in pixels, and fit the pictures as the current settings make them.\n"
            "JSON has all streams unless one is named. ros is a camera_info file and opencv a file for "
            "cv::FileStorage; each has one stream, which is depth unless another is named.",
        .parameters = {deviceOrNodeParameter(),
                       {.name = "--stream",
                        .help = "A stream from `plugbridge list`",
                        .value = "NAME",
                        .completion = Completion::Stream},
                       {.name = "--format",
                        .help = "What to print",
                        .value = "FORMAT",
                        .choices = "json ros opencv",
                        .defaultText = "json"},
                       jsonFlag()},
        .examples = {{"plugbridge calibration kinect0", "Show the geometry of every stream."},
                     {"plugbridge calibration kinect0-color --format ros > color.yaml",
                      "Write the colour camera's camera_info."}},
        .run = runCalibration,
    };
}

} // namespace pb::cli
