#include "daemon/devices/cubeeye/cubeeye.hpp"

#include "daemon/core/agreed.hpp"
#include "daemon/devices/cubeeye/exposure.hpp"
#include "daemon/devices/cubeeye/publisher.hpp"
#include "daemon/devices/cubeeye/settings.hpp"

#include <nlohmann/json.hpp>

namespace pb::cubeeye {
namespace {

unsigned wholeNumber(const nlohmann::json& arguments, const char* key, unsigned most) {
    const auto found = arguments.find(key);
    if (found == arguments.end() || !found->is_number_integer() || *found < 0 || *found > most)
        throw Error{fmt::format("the request has no valid \"{}\"", key),
                    fmt::format("give a whole number from 0 to {}", most)};
    return found->get<unsigned>();
}

class CubeEyeDriver : public Driver {
public:
    explicit CubeEyeDriver(DriverContext& context) : context_{context} {}

    void attach(const DevicePart& part, std::string_view /*role*/) override {
        camera_.emplace(part);
        // A crashed driver leaves both running.
        camera_->send(Command::switchLaser(Power::Off));
        camera_->send(Command::switchSensor(Power::Off));

        unit_ = &context_.claimUnit(part, agreedAnswer([this] { return camera_->readSerial(); }));
        showVersion("camera_firmware", Command::readFirmwareVersion());
        showVersion("bridge_firmware", Command::readBridgeVersion());
        publisher_.emplace(context_, *unit_, readLensPage(), [this] { followDemand(); });
    }

    void configure(const Settings& settings) override {
        publisher_->configure(settings);
        followDemand();
    }

    nlohmann::json request(std::string_view name, const nlohmann::json& arguments) override {
        if (name == kCalibrationRequest)
            return toJson(publisher_->calibration());
        if (name == kPagesRequest)
            return readPages(arguments);
        return Driver::request(name, arguments);
    }

private:
    /// A version is only for bug reports, so a camera that keeps it to itself still works.
    void showVersion(const std::string& key, const Command& command) {
        try {
            unit_->setDetail(key, fmt::format("{:#06x}", camera_->readVersion(command)));
        } catch (const UsbError& error) {
            if (error.status() != UsbStatus::Stalled)
                throw;
        }
    }

    LensPage readLensPage() {
        const auto page = camera_->readCheckedPage(kLensPage);
        if (!page)
            return {.damaged = true};
        const auto lens = lensIn(*page);
        if (!checksumMatches(*page) && !lens)
            return {.damaged = true};
        if (!checksumMatches(*page))
            unit_->reportError(
                fmt::format("the lens values fail their checksum, but are plausible and are used; if "
                            "flat walls look bent, run `plugbridge set {} lens=nominal`",
                            unit_->name()));
        if (!lens)
            unit_->log().warn("the camera has no lens values of its own; using typical ones");
        return {.lens = lens};
    }

    nlohmann::json readPages(const nlohmann::json& arguments) {
        const unsigned first = wholeNumber(arguments, "first", UINT16_MAX);
        const unsigned count =
            wholeNumber(arguments, "count", std::min(kMostPagesAtOnce, UINT16_MAX + 1U - first));
        ByteVector bytes;
        for (unsigned page = first; page < first + count; ++page)
            ByteWriter{bytes}.bytes(camera_->readPage(static_cast<uint16_t>(page)));
        return {{"bytes", bytes}};
    }

    void followDemand() {
        if (!publisher_->wanted()) {
            exposure_.reset();
            return;
        }
        if (exposure_)
            return;
        const auto restart = [this](const Error& error) { context_.restartPart(kRole, error); };
        try {
            exposure_.emplace(
                context_.loop(), *unit_, *camera_,
                UvcCapture::Handlers{.frame = std::bind_front(&Publisher::publish, &*publisher_),
                                     .dropped = [this](uint64_t frames) { publisher_->countDropped(frames); },
                                     .failed = restart});
        } catch (const Error& error) {
            restart(error);
        }
    }

    DriverContext& context_;
    Unit* unit_ = nullptr;
    std::optional<Camera> camera_;
    std::optional<Publisher> publisher_;
    std::optional<Exposure> exposure_; // Last: it uses the other two until it has ended.
};

} // namespace

std::unique_ptr<Driver> makeCubeEyeDriver(DriverContext& context) {
    return std::make_unique<CubeEyeDriver>(context);
}

} // namespace pb::cubeeye
