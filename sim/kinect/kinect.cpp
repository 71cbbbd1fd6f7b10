#include "sim/kinect/kinect.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "sim/kinect/camera.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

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

KinectCameraOptions cameraOptions(const OptionValues& options) {
    KinectCameraOptions camera;
    if (options.contains("color"))
        camera.bayer = readFrame(options.at("color"), kKinectPixels, "a raw 640x480 GRBG frame");
    if (options.contains("depth"))
        camera.disparity = readDisparity(options.at("depth"));
    if (options.contains("serial"))
        camera.serial = checkedSerial(options.at("serial"));
    return camera;
}

std::string newHubName() {
    static std::atomic<unsigned> count;
    return fmt::format("kinect-{}", count++);
}

class Kinect final : public Product {
public:
    Kinect(Host& host, const OptionValues& options, const std::shared_ptr<Journal>& journal)
        : camera_{host.plugUsb(std::make_shared<KinectCamera>(cameraOptions(options), journal), hub_)} {}

private:
    const std::string hub_ = newHubName();
    std::unique_ptr<Plug> camera_;
};

} // namespace

std::unique_ptr<Product> plugKinect(Host& host, const OptionValues& options,
                                    const std::shared_ptr<Journal>& journal) {
    return std::make_unique<Kinect>(host, options, journal);
}

} // namespace pb::sim
