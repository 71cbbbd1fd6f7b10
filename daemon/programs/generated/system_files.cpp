#include "daemon/programs/generated/system_files.hpp"

#include <set>

namespace pb {

std::string fillTemplate(const Path& file, const Substitutions& values) {
    constexpr size_t kLargestTemplate = 64 << 10;
    std::string text{asText(readFile(file, kLargestTemplate))};
    for (const auto& [key, value] : values) {
        const std::string mark = "@" + key + "@";
        for (size_t at = text.find(mark); at != std::string::npos; at = text.find(mark, at + value.size()))
            text.replace(at, mark.size(), value);
    }
    return text;
}

std::string videoModuleLoader(DeviceKinds kinds, const Path& source) {
    return fillTemplate(source / "udev/load-v4l2loopback",
                        {{"video_nodes", joined(staticVideoNodes(kinds), " ")}});
}

std::string moduleRequestServer(DeviceKinds kinds, const Path& source) {
    std::set<std::string> modules;
    for (const DeviceKind* kind : kinds) {
        for (const auto& list : {kind->modules, kind->optionalModules}) {
            for (const std::string_view module : list)
                modules.emplace(module);
        }
    }
    return fillTemplate(source / "systemd/load-modules",
                        {{"modules", joined({modules.begin(), modules.end()}, " ")},
                         {"sound_units", joined(unitsWithSound(kinds), " ")}});
}

} // namespace pb
