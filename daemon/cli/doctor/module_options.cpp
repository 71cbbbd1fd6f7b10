#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/doctor/modprobe_lines.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::cli::doctor {
namespace {

constexpr std::string_view kModule = "v4l2loopback";
constexpr std::string_view kOurFile = "plugbridge.conf";
constexpr std::string_view kOurLoader = "load-v4l2loopback";
constexpr std::string_view kLoadAgain =
    "sudo systemctl stop plugbridge && sudo modprobe -r v4l2loopback && sudo systemctl start plugbridge";

/// What udev/load-v4l2loopback adds where there is room. The module has eight, and one is left to OBS.
std::ptrdiff_t fullPool(const System& system) {
    constexpr std::ptrdiff_t kMostNodes = 7;
    return std::min(kMostNodes, std::ssize(staticVideoNodes(system.kinds)));
}

std::string editAndLoadAgain(const ModprobeLine& line) {
    return fmt::format("sudoedit {} && {}", shellWord(line.file.string()), kLoadAgain);
}

void findClash(const std::vector<ModprobeLine>& lines, Findings& findings) {
    std::map<std::string, std::pair<std::string, const ModprobeLine*>> earlier;
    for (const ModprobeLine& line : lines) {
        for (const std::string& option : line.rest) {
            const size_t equals = std::min(option.find('='), option.size());
            const std::string name = withUnderscores(option.substr(0, equals));
            const std::string value = option.substr(equals);
            const auto& [firstValue, firstLine] = earlier.try_emplace(name, value, &line).first->second;
            if (firstValue == value)
                continue;
            findings.push_back(
                {.id = "module-options-clash",
                 .severity = Severity::Warning,
                 .message = fmt::format("{} and {} both set {}'s {}, so one is lost. Merge them",
                                        firstLine->place(), line.place(), kModule, name),
                 .cure = editAndLoadAgain(line)});
            return;
        }
    }
}

std::ptrdiff_t countOurNodes(const System& system) {
    const Path folder = "/sys/devices/virtual/video4linux";
    return std::ranges::count_if(system.list(folder), [&](const std::string& node) {
        return system.attribute(folder / node / "name").starts_with("plugbridge ");
    });
}

/// What keeps our loader from adding its nodes, if anything does.
std::optional<Finding> findBypass(const System& system) {
    const auto hooks = modprobeLines(system, "install", kModule);
    if (!hooks.empty() && joined(hooks[0].rest, " ").find(kOurLoader) != std::string::npos)
        return std::nullopt;
    Finding finding{.id = "module-hook-bypassed"};
    const Path mask = Path{"/etc/modprobe.d"} / kOurFile;
    if (!hooks.empty()) {
        finding.message = fmt::format("the install line at {} loads {} without plugbridge's nodes. Remove it",
                                      hooks[0].place(), kModule);
        finding.cure = editAndLoadAgain(hooks[0]);
    } else if (system.exists(mask)) {
        finding.message = fmt::format("{} hides the file that adds plugbridge's video nodes", mask.string());
        finding.cure = fmt::format("sudo mv {0} {0}.off && {1}", mask.string(), kLoadAgain);
    } else {
        finding.message = "the file in modprobe.d that adds plugbridge's video nodes is not installed";
        finding.cure = kInstallCure;
    }
    return finding;
}

Finding whyPoolIsShort(const System& system, const std::vector<ModprobeLine>& options, std::ptrdiff_t nodes) {
    if (nodes == 0) {
        if (auto bypass = findBypass(system))
            return *bypass;
    }
    Finding finding{.id = nodes == 0 ? "no-video-nodes" : "few-video-nodes",
                    .severity = nodes == 0 ? Severity::Problem : Severity::Warning,
                    .message = fmt::format("{} was loaded with {} of plugbridge's {} nodes, and this release "
                                           "cannot add any",
                                           kModule, nodes, fullPool(system)),
                    .cure = std::string{kLoadAgain}};
    if (!options.empty()) {
        finding.message += fmt::format(". It has 8 in all: ask for fewer at {}", options.back().place());
        finding.cure = editAndLoadAgain(options.back());
    }
    return finding;
}

} // namespace

void checkModuleOptions(const System& system, Findings& findings) {
    const auto options = modprobeLines(system, "options", kModule);
    findClash(options, findings);

    const bool nodesAreStatic =
        system.exists(Path{"/sys/module"} / kModule) && !system.exists("/dev/v4l2loopback");
    if (const auto nodes = countOurNodes(system); nodesAreStatic && nodes < fullPool(system))
        findings.push_back(whyPoolIsShort(system, options, nodes));
}

} // namespace pb::cli::doctor
