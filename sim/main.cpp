#include "base/error.hpp"
#include "base/event_loop.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "sim/catalogue.hpp"
#include "sim/kernel/kernel_host.hpp"
#include "sim/trigger/render.hpp"
#include "version.hpp"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <csignal>

namespace pb::sim {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

constexpr auto kPlugFooter = R"(Needs root. Prints "plugged" once the model is attached, then a line for each
event, such as "projector on". Ctrl-C or SIGTERM unplugs it. The exit status is 1
if a driver did something that would wedge or damage a real device.

Examples:
  plugbridge-sim plug kinect
  plugbridge-sim plug kinect --color frame.grbg --depth frame.u16
  plugbridge-sim plug kinect --help)";

constexpr auto kRenderFooter = R"(Reads a usbmon or USBPcap file: pcap or pcapng, gzipped or not. Writes
outputN-NNNN.png for each change of picture, and sound.wav if there is sound.
Blocks that the capture cut off are reported and skipped.

Example:
  plugbridge-sim render dock.pcapng.gz pictures)";

void printLine(const std::string& line, int fd = STDOUT_FILENO) {
    writeAll(fd, asBytes(line + '\n'));
}

void plugUntilStopped(const std::string& model, const OptionValues& options) {
    EventLoop loop;
    const auto terminated = loop.onSignal(SIGTERM, [&] { loop.quit(); });
    const auto interrupted = loop.onSignal(SIGINT, [&] { loop.quit(); });
    std::atomic<bool> detached = false;
    KernelHost host{[&] {
        detached = true;
        loop.quit();
    }};
    // An option such as --sound may have taken standard output.
    const bool taken =
        std::ranges::any_of(options, [](const auto& each) { return isStandardOutput(each.second); });
    const int log = taken ? STDERR_FILENO : STDOUT_FILENO;
    // Through the loop, so that "plugged" comes first and a slow reader does not hold up the model.
    const auto journal = std::make_shared<Journal>(
        [&](const std::string& line) { loop.post([line, log] { printLine(line, log); }); });

    auto product = plugModel(model, host, options, journal);
    printLine("plugged", log);
    loop.run();
    product.reset();

    if (const auto violations = journal->violations(); !violations.empty())
        throw Error{"a driver mistreated the device: " + violations.front()};
    if (detached)
        throw Error{"the kernel detached the model", "see dmesg for the reason"};
}

void declareModel(CLI::App& plug, const CatalogueEntry& entry) {
    CLI::App* model = plug.add_subcommand(std::string{entry.name}, std::string{entry.summary});
    model->group("Models");
    for (const ModelOption& option : optionsOf(entry)) {
        const std::string name = fmt::format("--{}", option.name);
        const std::string help{option.help};
        if (option.valueName.empty())
            model->add_flag(name, help);
        else
            model->add_option(name, CLI::callback_t{}, help)->type_name(std::string{option.valueName});
    }
}

OptionValues givenOptions(const CLI::App& model) {
    OptionValues values;
    for (const CLI::Option* option : model.parse_order())
        values[option->get_single_name()] = option->get_expected() == 0 ? "" : option->results().back();
    return values;
}

CLI::App* declareRender(CLI::App& app, RenderOptions& options) {
    constexpr unsigned kLastAddress = 127;
    CLI::App* render = app.add_subcommand("render", "Draw what a capture of a Trigger adapter shows");
    render->footer(kRenderFooter);
    render->add_option("CAPTURE", options.capture, "The capture")->required();
    render->add_option("DIR", options.folder, "Where the files go")->required();
    render->add_option("--address", options.address, "The adapter's USB address, if there are several")
        ->check(CLI::Range(0U, kLastAddress));
    return render;
}

void renderAndReport(RenderOptions options) {
    options.warn = [](const std::string& line) {
        fmt::print(stderr, "plugbridge-sim: {}\n", printable(line));
    };
    const Rendered rendered = renderCapture(options);
    const size_t count = rendered.pictures.size();
    printLine(fmt::format("{}: {} picture{} and {} in {}", rendered.adapter, count, count == 1 ? "" : "s",
                          rendered.sound ? rendered.sound->filename().string() : "no sound",
                          printable(options.folder.string())));
}

int fail(int status, const std::exception& error) {
    fmt::print(stderr, "plugbridge-sim: {}\n", printable(error.what()));
    return status;
}

int run(int argc, char** argv) {
    CLI::App app{"Models of the devices that plugbridge drives", "plugbridge-sim"};
    app.set_version_flag("--version", "plugbridge-sim " PLUGBRIDGE_VERSION);
    app.require_subcommand(0, 1);
    CLI::App* plug = app.add_subcommand("plug", "Attach a model to the running kernel until stopped");
    plug->footer(kPlugFooter)->require_subcommand(0, 1);
    for (const CatalogueEntry& entry : catalogue())
        declareModel(*plug, entry);
    RenderOptions renderOptions;
    const CLI::App* render = declareRender(app, renderOptions);

    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        std::string command = app.get_name();
        for (const CLI::App* at = &app; !at->get_subcommands().empty(); command += " " + at->get_name())
            at = at->get_subcommands().front();
        return fail(kExitUsage, Error{error.what(), fmt::format("see `{} --help`", command)});
    }
    if (render->parsed()) {
        renderAndReport(renderOptions);
        return 0;
    }
    if (plug->get_subcommands().size() != 1) {
        fmt::print(stderr, "{}", app.help());
        return kExitUsage;
    }
    const CLI::App& model = *plug->get_subcommands().front();
    plugUntilStopped(model.get_name(), givenOptions(model));
    return 0;
}

} // namespace
} // namespace pb::sim

int main(int argc, char** argv) {
    try {
        return pb::sim::run(argc, argv);
    } catch (const std::exception& error) {
        return pb::sim::fail(pb::sim::kExitFailure, error);
    }
}
