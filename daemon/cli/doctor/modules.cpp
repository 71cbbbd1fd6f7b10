#include "base/words.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/doctor/modprobe_lines.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>

namespace pb::cli::doctor {
namespace {

struct Module {
    std::string_view name;
    std::string_view neededBy;
    /// Otherwise it is missed only while a device that needs it is plugged in.
    bool alwaysNeeded = false;
    /// Built from the package NAME-dkms. Otherwise it is one of the kernel's own.
    bool dkms = true;
};

constexpr std::array kModules{
    Module{"v4l2loopback", "cameras", true},
    Module{"evdi", "monitors"},
    Module{"snd-aloop", "microphones and speakers", false, false},
};

constexpr const char* kSecureBootVariable =
    "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c";
constexpr const char* kDebianKey = "/var/lib/dkms/mok.pub";
constexpr const char* kUbuntuKey = "/var/lib/shim-signed/mok/MOK.der";

bool demandsSignatures(const System& system) {
    // The variable is four bytes of attributes and then its value.
    return system.content(kSecureBootVariable).ends_with('\1') ||
           system.attribute("/sys/module/module/parameters/sig_enforce") == "Y";
}

bool isNeededByDevice(const System& system, const Module& module) {
    return std::ranges::any_of(system.kinds, [&](const DeviceKind* kind) {
        return kind->needsModule(module.name) && !system.usbDevicesOf(kind->name).empty();
    });
}

/// Nothing loads a module before a device needs it, and some models have no sound.
bool shouldBeLoaded(const System& system, const Module& module) {
    if (module.name != kSoundModule)
        return isNeededByDevice(system, module);
    if (!system.daemonStatus)
        return false;
    for (const nlohmann::json& device : system.daemonStatus->at("devices")) {
        for (const nlohmann::json& stream : device.at("streams")) {
            if (stream.value("type", "") == "audio")
                return true;
        }
    }
    return false;
}

bool hasUvcCameras(const System& system) {
    if (!system.daemonStatus)
        return false;
    for (const nlohmann::json& device : system.daemonStatus->at("devices")) {
        for (const nlohmann::json& stream : device.at("streams")) {
            if (stream.value("driver", "") == "uvc")
                return true;
        }
    }
    return false;
}

bool hasSources(const System& system, const Module& module) {
    const std::string stem = fmt::format("{}-", module.name);
    return std::ranges::any_of(system.list("/usr/src"),
                               [&](const std::string& folder) { return folder.starts_with(stem); });
}

bool isBuilt(const System& system, const Path& moduleFolder, const Module& module) {
    const std::string file = fmt::format("/{}.ko", module.name);
    return system.content(moduleFolder / "modules.dep").find(file) != std::string::npos;
}

Finding whyNotBuilt(const System& system, const Module& module, const std::string& release) {
    if (!module.dkms)
        return {.id = "module-missing",
                .message = fmt::format("kernel {} has no {}, and {} need it. Boot a full kernel", release,
                                       module.name, module.neededBy),
                .cure = "sudo apt install linux-image-$(dpkg --print-architecture)"};
    if (!hasSources(system, module))
        return {.id = "module-missing",
                .message = fmt::format("{} is not installed, and {} need it", module.name, module.neededBy),
                .cure = fmt::format("sudo apt install linux-headers-{} {}-dkms", release, module.name)};
    return {.id = "module-unbuilt",
            .message = fmt::format("{} is installed, but not built for kernel {}", module.name, release),
            .cure = fmt::format("sudo apt install linux-headers-{} && sudo dkms autoinstall", release)};
}

std::optional<Finding> whyNotLoaded(const System& system, const Module& module) {
    if (const auto lines = modprobeLines(system, "blacklist", module.name); !lines.empty())
        return Finding{.id = "module-blacklisted",
                       .message = fmt::format("{} is blacklisted at {}", module.name, lines[0].place()),
                       .cure = fmt::format("sudo sed -i '{}s/^/#/' {} && sudo systemctl restart plugbridge",
                                           lines[0].number, shellWord(lines[0].file.string()))};

    const bool tried = shouldBeLoaded(system, module);
    if (module.dkms && demandsSignatures(system))
        return Finding{.id = "module-secure-boot",
                       .severity = tried ? Severity::Problem : Severity::Warning,
                       .message = fmt::format("Secure Boot blocks {} unless the key that DKMS signs with is "
                                              "enrolled. Confirm it on the blue screen at the next boot",
                                              module.name),
                       .cure = fmt::format("sudo mokutil --import {}",
                                           system.exists(kUbuntuKey) ? kUbuntuKey : kDebianKey)};
    if (!tried)
        return std::nullopt;
    return Finding{.id = "module-not-loaded",
                   .message = fmt::format("{} is not loaded, and {} need it", module.name, module.neededBy),
                   .cure = fmt::format("sudo modprobe {} && sudo systemctl restart plugbridge", module.name)};
}

} // namespace

void checkModules(const System& system, Findings& findings) {
    const std::string release = system.attribute("/proc/sys/kernel/osrelease");
    const Path moduleFolder = Path{"/lib/modules"} / release;
    for (const Module& module : kModules) {
        const bool needed = module.alwaysNeeded || isNeededByDevice(system, module);
        if (!needed || system.exists(Path{"/sys/module"} / withUnderscores(module.name)))
            continue;
        if (!system.exists(moduleFolder) && !system.list(moduleFolder.parent_path()).empty()) {
            findings.push_back(
                {.id = "kernel-replaced",
                 .message = fmt::format("an upgrade has removed the modules of kernel {}", release),
                 .cure = "sudo reboot"});
            return;
        }
        auto finding = isBuilt(system, moduleFolder, module) ? whyNotLoaded(system, module)
                                                             : whyNotBuilt(system, module, release);
        if (finding && module.name == "v4l2loopback" && hasUvcCameras(system)) {
            finding->severity = Severity::Warning;
            finding->message += ". Meanwhile the cameras work through uvcvideo";
        }
        if (finding)
            findings.push_back(std::move(*finding));
    }
}

} // namespace pb::cli::doctor
