#include "sinks/input/uinput_sink.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "sinks/input/force_feedback.hpp"

#include <libevdev/libevdev-uinput.h>

namespace pb {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kInputLinkFolder = "/dev/plugbridge";
constexpr std::string_view kNodesFromLinks = "../input";
constexpr std::string_view kInputNamePrefix = "plugbridge ";

using InputDescription = Owned<libevdev, libevdev_free>;
using UinputDevice = Owned<libevdev_uinput, libevdev_uinput_destroy>;

InputDescription describeInput(const InputSpec& spec) {
    constexpr std::string_view kAction = "describe an input device";
    InputDescription description{libevdev_new()};
    libevdev* const device = description.get();
    if (device == nullptr)
        throw systemError(kAction, ENOMEM);
    libevdev_set_name(device, (std::string{kInputNamePrefix} + spec.name).c_str());
    libevdev_set_id_bustype(device, BUS_VIRTUAL);
    for (const uint16_t property : spec.properties)
        checked(libevdev_enable_property(device, property), kAction);
    for (const uint16_t key : spec.keys)
        checked(libevdev_enable_event_code(device, EV_KEY, key, nullptr), kAction);
    for (const InputAxis& axis : spec.axes) {
        const input_absinfo range{.minimum = axis.min, .maximum = axis.max, .resolution = axis.resolution};
        checked(libevdev_enable_event_code(device, EV_ABS, axis.code, &range), kAction);
    }
    if (spec.rumbles)
        checked(libevdev_enable_event_code(device, EV_FF, FF_RUMBLE, nullptr), kAction);
    return description;
}

UinputDevice createInput(const InputSpec& spec) {
    libevdev_uinput* device = nullptr;
    const int result =
        libevdev_uinput_create_from_device(describeInput(spec).get(), LIBEVDEV_UINPUT_OPEN_MANAGED, &device);
    if (result < 0)
        throw systemError("create an input device with /dev/uinput", -result,
                          "run `sudo modprobe uinput` and restart the service, or record with --files DIR");
    return UinputDevice{device};
}

class UinputSink : public InputSink {
public:
    explicit UinputSink(const InputSpec& spec)
        : device_{createInput(spec)}, link_{Path{kInputLinkFolder} / spec.name} {
        const char* node = libevdev_uinput_get_devnode(device_.get());
        if (node == nullptr)
            throw Error{"the kernel made no event node for " + spec.name, "run `sudo modprobe evdev`"};
        std::error_code error;
        fs::create_directory(kInputLinkFolder, error);
        fs::remove(link_, error);
        fs::create_symlink(kNodesFromLinks / Path{node}.filename(), link_, error);
        if (error)
            throw systemError("create " + link_.string(), error.value(),
                              "use the plugbridge service, or run as root");
        if (spec.rumbles)
            forceFeedback_.emplace(libevdev_uinput_get_fd(device_.get()), spec.onRumble);
    }

    ~UinputSink() override {
        std::error_code ignored;
        fs::remove(link_, ignored);
    }

    std::string location() const override { return link_; }

    void write(std::span<const InputEvent> events) override {
        // In one system call, where libevdev would make one for each event.
        frame_.clear();
        for (const InputEvent& event : events)
            frame_.push_back({.type = event.type, .code = event.code, .value = event.value});
        frame_.push_back({.type = EV_SYN, .code = SYN_REPORT});
        if (!writeAll(libevdev_uinput_get_fd(device_.get()), asBytes(frame_)))
            throw systemError("write to " + link_.string());
    }

private:
    UinputDevice device_;
    Path link_;
    std::vector<input_event> frame_;
    std::optional<ForceFeedback> forceFeedback_;
};

bool isStaleInputLink(const Path& link) {
    std::error_code notALink;
    const Path target = fs::read_symlink(link, notALink);
    return target.parent_path() == kNodesFromLinks &&
           readAttribute("/sys/class/input" / target.filename() / "device/name") !=
               std::string{kInputNamePrefix} + link.filename().string();
}

} // namespace

UinputSinks::UinputSinks() {
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator{kInputLinkFolder, ignored}) {
        if (isStaleInputLink(entry.path()))
            fs::remove(entry.path(), ignored);
    }
}

std::unique_ptr<InputSink> UinputSinks::open(const InputSpec& spec) {
    return std::make_unique<UinputSink>(spec);
}

} // namespace pb
