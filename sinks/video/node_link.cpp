#include "sinks/video/node_link.hpp"

#include "base/error.hpp"

#include <fmt/format.h>
#include <unistd.h>

namespace pb::node_link {
namespace {

constexpr std::string_view kLinkFolder = "/dev/plugbridge";

} // namespace

Path devicePath(int number) {
    return fmt::format("/dev/video{}", number);
}

Path sysfsPath(int number) {
    return fmt::format("/sys/class/video4linux/video{}", number);
}

Path linkPath(const std::string& name) {
    return Path{kLinkFolder} / name;
}

std::optional<std::string> nameOf(int number) {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator{kLinkFolder, ignored}) {
        if (std::filesystem::read_symlink(entry.path(), ignored).filename() == devicePath(number).filename())
            return entry.path().filename();
    }
    return std::nullopt;
}

void create(const std::string& name, int number) {
    const auto linked = nameOf(number);
    if (linked == name)
        return;
    if (linked)
        remove(*linked);
    remove(name);
    std::error_code error;
    std::filesystem::create_directory(kLinkFolder, error);
    std::filesystem::create_symlink(Path{".."} / devicePath(number).filename(), linkPath(name), error);
    if (error)
        throw systemError("create " + linkPath(name).string(), error.value(),
                          "use the plugbridge service, or run as root");
}

void remove(const std::string& name) {
    ::unlink(linkPath(name).c_str());
}

void setListed(int number, bool listed) {
    writeAttribute(sysfsPath(number) / "uevent", listed ? "add" : "remove");
}

} // namespace pb::node_link
