#include "sim/kinect/kinect.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "sim/kinect/audio_socket.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <mutex>
#include <set>

namespace pb::sim {
namespace {

ByteVector readFrame(const std::string& path, size_t size, std::string_view wanted) {
    const std::string cure = fmt::format("give {} of exactly {} bytes", wanted, size);
    const auto wrongSize = [&](uintmax_t found) {
        return Error{fmt::format("{} has {} bytes", printable(path), found), cure};
    };
    std::error_code unsized;
    if (const auto found = std::filesystem::file_size(path, unsized); !unsized && found != size)
        throw wrongSize(found);
    ByteVector frame = readFile(path, size);
    if (frame.size() != size)
        throw wrongSize(frame.size());
    return frame;
}

std::vector<uint16_t> readDisparity(const std::string& path) {
    const ByteVector bytes = readFrame(path, 2 * kKinectPixels, "a raw 640x480 frame of 16-bit disparities");
    std::vector<uint16_t> frame(kKinectPixels);
    ByteReader in{bytes};
    for (uint16_t& disparity : frame)
        disparity = in.le16();
    if (const uint16_t largest = std::ranges::max(frame); largest > kKinectNoReading)
        throw Error{fmt::format("{} holds the value {}, which is no disparity", printable(path), largest),
                    "give little-endian values from 0 to 2047, not millimetres"};
    return frame;
}

const std::string& checkedSerial(const std::string& serial) {
    const auto isPlain = [](char character) { return character >= ' ' && character <= '~'; };
    if (serial.empty() || serial.size() > kLongestUsbString || !std::ranges::all_of(serial, isPlain))
        throw Error{fmt::format("'{}' cannot be a USB serial number", printable(serial)),
                    fmt::format("give 1 to {} printable ASCII characters", kLongestUsbString)};
    return serial;
}

template <typename Number>
Number kinectNumberOption(const OptionValues& options, const std::string& name, Number least, Number most) {
    if (!options.contains(name))
        return least;
    const std::string& text = options.at(name);
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc{} && end == text.data() + text.size() && value >= least && value <= most)
        return value;
    throw Error{fmt::format("'{}' cannot be the value of --{}", printable(text), name),
                fmt::format("give a number from {} to {}", least, most)};
}

KinectCameraOptions cameraOptions(KinectModel model, const OptionValues& options) {
    KinectCameraOptions camera{.model = model};
    if (options.contains("color"))
        camera.bayer = readFrame(options.at("color"), kKinectPixels, "a raw 640x480 GRBG frame");
    if (options.contains("depth"))
        camera.disparity = readDisparity(options.at("depth"));
    if (options.contains("serial"))
        camera.serial = checkedSerial(options.at("serial"));
    if (options.contains("clock-ppm"))
        camera.clockPpm = kinectNumberOption(options, "clock-ppm", -500.0, 500.0);
    if (options.contains("clock-wrap"))
        camera.clockStart =
            KinectTicks{1LL << 32} - std::chrono::seconds{kinectNumberOption(options, "clock-wrap", 0, 71)};
    return camera;
}

KinectFaults cameraFaults(const OptionValues& options) {
    return {.lossRate = kinectNumberOption(options, "loss", 0.0, 100.0) / 100,
            .lossBurst = kinectNumberOption(options, "loss-burst", 1U, 100'000U),
            .cutPackets = options.contains("cut"),
            .silentDepth = options.contains("dead-depth")};
}

KinectAudioOptions audioOptions(KinectModel model, const OptionValues& options) {
    KinectAudioOptions audio{.model = model};
    if (options.contains("firmware-loaded"))
        audio.program.kind = KinectProgram::Kind::Xbox;
    audio.sound.echoCancelled = options.contains("echo-channel");
    // Made up, so that the models can be plugged in side by side.
    if (model != KinectModel::Xbox1414)
        audio.serial = model == KinectModel::Xbox1473 ? "B00000V14730000B" : "A00000V15170000A";
    if (options.contains("serial")) {
        const std::string& serial = checkedSerial(options.at("serial"));
        audio.serial = model == KinectModel::Xbox1414 ? ("M" + serial).substr(0, kLongestUsbString) : serial;
    }
    return audio;
}

/// The lowest that no other Kinect has, so that one which is plugged in again is in the same socket.
class HubName : Pinned {
public:
    HubName() {
        const std::scoped_lock lock{mutex};
        while (!taken.insert(number_).second)
            ++number_;
    }
    ~HubName() {
        const std::scoped_lock lock{mutex};
        taken.erase(number_);
    }

    std::string text() const { return fmt::format("kinect-{}", number_); }

private:
    static inline std::mutex mutex;
    static inline std::set<unsigned> taken;
    unsigned number_ = 0;
};

/// The parts come without a real one's seconds between them. On vhci-hcd, where they have no hub of their
/// own, a driver can tell that a new Kinect has begun only from a part that every Kinect has, so the motor is
/// last.
class Kinect final : public Product {
public:
    Kinect(KinectModel model, Host& host, const OptionValues& options,
           const std::shared_ptr<Journal>& journal) {
        const std::string hub = hub_.text();
        const auto head = std::make_shared<KinectHead>(journal, 0);
        const auto camera = std::make_shared<KinectCamera>(cameraOptions(model, options), journal);
        camera->setFaults(cameraFaults(options));
        const bool hasMotor = model == KinectModel::Xbox1414;
        if (hasMotor)
            parts_.push_back(host.plugUsb(camera, hub));
        parts_.push_back(
            std::make_unique<KinectAudioSocket>(host, hub, audioOptions(model, options), head, journal));
        if (hasMotor)
            parts_.push_back(host.plugUsb(std::make_shared<KinectMotor>(head), hub));
        else
            parts_.push_back(host.plugUsb(camera, hub)); // After the part with the serial.
    }

private:
    HubName hub_;
    std::vector<std::unique_ptr<Plug>> parts_;
};

} // namespace

std::unique_ptr<Product> plugKinect1414(Host& host, const OptionValues& options,
                                        const std::shared_ptr<Journal>& journal) {
    return std::make_unique<Kinect>(KinectModel::Xbox1414, host, options, journal);
}

std::unique_ptr<Product> plugKinect1473(Host& host, const OptionValues& options,
                                        const std::shared_ptr<Journal>& journal) {
    return std::make_unique<Kinect>(KinectModel::Xbox1473, host, options, journal);
}

std::unique_ptr<Product> plugKinectForWindows(Host& host, const OptionValues& options,
                                              const std::shared_ptr<Journal>& journal) {
    return std::make_unique<Kinect>(KinectModel::ForWindows, host, options, journal);
}

} // namespace pb::sim
