#include "daemon/transport/kernel_hid.hpp"

#include "base/error.hpp"
#include "base/files.hpp"

#include <fcntl.h>

namespace pb {
namespace {

/// Empty if the folder has gone, as one in sysfs may at any time.
std::vector<Path> entriesOf(const Path& folder) {
    std::vector<Path> entries;
    std::error_code error;
    for (std::filesystem::directory_iterator at{folder, error}, end; !error && at != end; at.increment(error))
        entries.push_back(at->path());
    return entries;
}

class KernelHid : public HidLink {
public:
    explicit KernelHid(const DevicePart& part)
        : device_{Path{part.path} / "device"},
          path_{part.node},
          node_{::open(part.node.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)} {
        if (const int code = errno; !node_)
            throw systemError("open " + part.node, code,
                              code == EACCES || code == EPERM ? "run `plugbridge doctor`" : "");
    }

    int descriptor() const override { return node_.get(); }

    Written write(Bytes report) override {
        if (::write(node_.get(), report.data(), report.size()) >= 0)
            return Written::Ok;
        if (errno == EPIPE)
            return Written::Stalled;
        return errno == ENODEV ? Written::Gone : Written::Failed;
    }

    std::string sharedNode() const override { return path_; }

    std::string kernelDriver() const override {
        std::error_code unbound;
        return std::filesystem::read_symlink(device_ / "driver", unbound).filename();
    }

    std::string kernelAttribute(std::string_view name) const override {
        return readAttribute(device_ / name);
    }

    int holdKernelInput(std::string_view name) override {
        const Path node = inputNode(name);
        if (node.empty())
            return ENOENT;
        UniqueFd input{::open(node.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
        if (!input)
            return errno;
        held_.push_back(std::move(input));
        return 0;
    }

    void releaseKernelInputs() override { held_.clear(); }

private:
    Path inputNode(std::string_view name) const {
        for (const Path& input : entriesOf(device_ / "input")) {
            if (readAttribute(input / "name") != name)
                continue;
            for (const Path& handler : entriesOf(input)) {
                if (handler.filename().string().starts_with("event"))
                    return "/dev/input" / handler.filename();
            }
        }
        return {};
    }

    const Path device_;
    const std::string path_;
    UniqueFd node_;
    std::vector<UniqueFd> held_;
};

} // namespace

std::unique_ptr<HidLink> openKernelHid(const DevicePart& part) {
    return std::make_unique<KernelHid>(part);
}

} // namespace pb
