#include "daemon/devices/trigger/pipe_mark.hpp"

#include "base/error.hpp"
#include "base/text.hpp"

namespace pb::trigger {

PipeMark::PipeMark(DriverContext& context, const DevicePart& part)
    : path_{Path{context.stateFolder()} / "trigger" / (part.port + ".busy")} {
    // An adapter gets a new node each time that it joins the bus, but the numbers start again at boot.
    const std::string content =
        fmt::format("version=1 node={} boot={}", part.node, readAttribute("/proc/sys/kernel/random/boot_id"));
    inherited_ = readAttribute(path_) == content;
    try {
        std::error_code reportedBelow;
        std::filesystem::create_directories(path_.parent_path(), reportedBelow);
        replaceFile(path_, asBytes(content));
    } catch (const Error& error) {
        context.log().warn("the adapter will need a replug if the daemon is killed: {}", error.what());
    }
}

void PipeMark::remove() const {
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
}

} // namespace pb::trigger
