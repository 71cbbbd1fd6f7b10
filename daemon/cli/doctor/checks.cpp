#include "daemon/cli/doctor/checks.hpp"

#include <array>

namespace pb::cli::doctor {

std::string shellWord(const std::string& text) {
    constexpr std::string_view kPlain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-";
    if (text.find_first_not_of(kPlain) == std::string::npos)
        return text;
    std::string quoted = "'";
    for (const char letter : text)
        quoted += letter == '\'' ? std::string{R"('\'')"} : std::string{letter};
    return quoted + "'";
}

std::span<const Check> allChecks() {
    static constexpr std::array kChecks{
        Check{"kernel modules", checkModules},  Check{"module options", checkModuleOptions},
        Check{"permissions", checkPermissions}, Check{"USB autosuspend", checkAutosuspend},
        Check{"Kinect", checkKinects},          Check{"CubeEye", checkCubeEyes},
        Check{"Wii Remote", checkWiimotes},     Check{"display adapters", checkDisplayAdapters},
        Check{"settings", checkSettings},       Check{"daemon", checkDaemon},
    };
    return kChecks;
}

} // namespace pb::cli::doctor
