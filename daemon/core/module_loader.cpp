#include "daemon/core/module_loader.hpp"

#include "base/error.hpp"
#include "daemon/core/device_kind.hpp"

#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>

namespace pb {
namespace {

constexpr std::string_view kLoaderSocket = "/run/plugbridge/modules";
/// Below the service's TimeoutStopSec. Sinks try again by themselves if a module comes later.
constexpr timeval kLoaderDeadline{.tv_sec = 15};

bool isModuleLoaded(std::string module) {
    std::ranges::replace(module, '-', '_');
    return ::access(("/sys/module/" + module).c_str(), F_OK) == 0;
}

/// On failure errno has the reason.
bool askLoader(const std::string& line) {
    sockaddr_un address{.sun_family = AF_UNIX};
    kLoaderSocket.copy(address.sun_path, kLoaderSocket.size());
    const UniqueFd socket{::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    const auto limit = [&](int option) {
        return ::setsockopt(socket.get(), SOL_SOCKET, option, &kLoaderDeadline, sizeof kLoaderDeadline) == 0;
    };
    char answer = 0;
    return socket && limit(SO_SNDTIMEO) && limit(SO_RCVTIMEO) &&
           ::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
           writeAll(socket.get(), asBytes(line + "\n")) && ::read(socket.get(), &answer, 1) >= 0;
}

} // namespace

void ModuleLoader::load(const Words& modules) {
    requestOnce(modules, joined(modules, " "));
}

void ModuleLoader::prepareSound(const std::string& unitName) {
    const std::string module{kSoundModule};
    requestOnce({module}, module + " " + unitName);
}

void ModuleLoader::requestOnce(const Words& modules, const std::string& line) {
    {
        const MutexLock lock{mutex_};
        if (granted_.contains(line) && std::ranges::all_of(modules, isModuleLoaded))
            return;
    }
    if (!askLoader(line)) {
        const std::string reason = errnoText();
        log_.debug("cannot ask {} for {}: {}", kLoaderSocket, line, reason);
        return;
    }
    const MutexLock lock{mutex_};
    granted_.insert(line);
}

} // namespace pb
