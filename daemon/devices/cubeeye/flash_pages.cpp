#include "base/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/output_check.hpp"
#include "daemon/cli/stream_name.hpp"
#include "daemon/cli/text/progress_bar.hpp"
#include "daemon/devices/cubeeye/commands.hpp"
#include "daemon/devices/cubeeye/cubeeye.hpp"
#include "decoders/cubeeye/flash.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <charconv>

namespace pb::cli {
namespace {

std::optional<unsigned> parsePage(std::string_view text) {
    const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
    text.remove_prefix(hexadecimal ? 2 : 0);
    uint16_t page = 0;
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), page, hexadecimal ? 16 : 10);
    if (error != std::errc{} || stop != text.end())
        return std::nullopt;
    return page;
}

ByteVector readPages(DaemonClient& daemon, const std::string& device, PageRange pages) {
    ByteVector content;
    ProgressBar progress{pages.last - pages.first + size_t{1}};
    for (unsigned first = pages.first; first <= pages.last; first += cubeeye::kMostPagesAtOnce) {
        const unsigned count = std::min(cubeeye::kMostPagesAtOnce, pages.last - first + 1);
        const nlohmann::json answer =
            daemon.request(device, std::string{cubeeye::kPagesRequest}, {{"first", first}, {"count", count}});
        ByteWriter{content}.bytes(answer.at("bytes").get<ByteVector>());
        progress.show(content.size() / cubeeye::kPageSize, "pages");
    }
    return content;
}

void saveFlashPages(DaemonClient& daemon, const std::string& device, PageRange pages, const Path& output) {
    checkBinaryOutput(
        output, UsageError{"flash pages are not text", "name a file with --output, or redirect the output"});
    replaceFile(output, readPages(daemon, device, pages), Durability::OnDisk);
}

int savePages(const Arguments& arguments, const std::string& device) {
    if (arguments.has("--json") || arguments.text("--format") != "json")
        throw UsageError{"--pages saves raw bytes", "leave out --json and --format"};
    const PageRange pages = parsePageRange(arguments.text("--pages"));
    DaemonClient daemon{arguments};
    saveFlashPages(daemon, device, pages, arguments.has("--output") ? arguments.text("--output") : "-");
    return kExitSuccess;
}

} // namespace

PageRange parsePageRange(std::string_view text) {
    const size_t dash = text.find('-');
    const auto first = parsePage(text.substr(0, dash));
    const auto last = dash == std::string_view::npos ? first : parsePage(text.substr(dash + 1));
    if (!first || !last || *first > *last)
        throw UsageError{fmt::format("--pages cannot be \"{}\"", printable(text)),
                         "give FIRST-LAST in rising order between 0 and 0xffff, such as 0x21c-0x716"};
    return {*first, *last};
}

void addCubeEyeCommands(Command& program) {
    Command& calibration = program.subcommand("calibration");
    calibration.parameters.insert(calibration.parameters.end() - 1,
                                  {{.name = "--pages",
                                    .help = "Save these raw flash pages of a CubeEye instead, 256 bytes each",
                                    .value = "FIRST-LAST"},
                                   {.name = "--output",
                                    .help = "Where the pages go, in place of standard output",
                                    .value = "FILE",
                                    .completion = Completion::File}});
    calibration.examples.push_back({"plugbridge calibration cubeeye0 --pages 0x21c-0x716 --output fppn.bin",
                                    "Keep a copy of a CubeEye's FPPN table."});
    calibration.run = [printCalibration = calibration.run](const Arguments& arguments) {
        if (arguments.has("--pages"))
            return savePages(arguments, readStreamName(arguments).device);
        if (arguments.has("--output"))
            throw UsageError{"--output is only for --pages", "redirect the output with > instead"};
        return printCalibration(arguments);
    };
}

} // namespace pb::cli
