// The known input of each kind of device, and how to tell that it has come through.

#include "base/error.hpp"
#include "sim/kinect/camera.hpp"
#include "sim/kinect/microphones.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "sim/wiimote/dolphinbar.hpp"
#include "tests/pipeline/faults/specimen.hpp"
#include "tests/pipeline/trigger/pictures.hpp"

#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

using Factory = std::function<std::unique_ptr<sim::Product>(sim::Host&)>;
using Json = nlohmann::json;

constexpr size_t kColumns = 640;
constexpr size_t kPicturePixels = kColumns * 480;
/// Some pixels of every packet.
constexpr size_t kSampleStride = 211;

struct OnePart final : sim::Product {
    explicit OnePart(std::unique_ptr<sim::Plug> held) : plug{std::move(held)} {}

    std::unique_ptr<sim::Plug> plug;
};

Complaint lacking(const Json& details, std::initializer_list<std::pair<const char*, const char*>> wanted) {
    for (const auto& [key, text] : wanted) {
        const auto found = details.find(key);
        if (found == details.end() || *found != text)
            return fmt::format("{} is {}", key, found == details.end() ? "missing" : found->dump());
    }
    return {};
}

/// Reads a video node whose pixels have two bytes.
class Viewer {
public:
    using Judge = bool (*)(size_t pixel, uint16_t value);

    Viewer(Rig& rig, std::string name, Judge judge)
        : name_{std::move(name)}, node_{rig.video().node(name_)}, judge_{judge} {}

    /// The next frame may be under way already.
    void lookAfresh() { stale_ = node_.frames() + 1; }

    void setReading(bool reading) {
        if (std::exchange(reading_, reading) != reading)
            node_.setReaders(reading ? 1 : 0);
    }

    Complaint check() const {
        if (node_.frames() <= stale_ || node_.showsPlaceholder())
            return "no new frame on " + name_;
        const ByteVector frame = node_.lastWritten();
        for (size_t pixel = 0; pixel < kPicturePixels; pixel += kSampleStride) {
            if (const uint16_t value = ByteReader{frame}.skip(2 * pixel).le16(); !judge_(pixel, value))
                return fmt::format("pixel {} of {} is {}", pixel, name_, value);
        }
        return {};
    }

private:
    const std::string name_;
    MemoryNode& node_;
    const Judge judge_;
    uint64_t stale_ = node_.frames();
    bool reading_ = false;
};

/// Disparity and millimetres of the real unit that the model copies, as libfreenect has them.
constexpr std::array<std::pair<uint16_t, uint16_t>, 7> kStripes{
    {{400, 501}, {500, 586}, {700, 887}, {800, 1193}, {1000, 3864}, {1054, 9757}, {2047, 0}}};

/// Stripes of depth, and a picture that is red on the left and black on the right.
struct KinectInput {
    KinectInput() {
        ByteVector bayer;
        ByteVector depth;
        for (size_t pixel = 0; pixel < kPicturePixels; ++pixel) {
            const size_t x = pixel % kColumns;
            bayer.push_back(x < kColumns / 2 && x % 2 == 1 && pixel / kColumns % 2 == 0 ? UINT8_MAX : 0);
            ByteWriter{depth}.le16(kStripes[pixel % kStripes.size()].first);
        }
        replaceFile(folder / "color", bayer);
        replaceFile(folder / "depth", depth);
    }

    static bool isRightDepth(size_t pixel, uint16_t millimetres) {
        return std::abs(millimetres - kStripes[pixel % kStripes.size()].second) <= 1;
    }

    static bool isRightColour(size_t pixel, uint16_t lumaAndChroma) {
        constexpr int kRedLuma = 81;
        constexpr int kBlackLuma = 16;
        const int fromMiddle = static_cast<int>(pixel % kColumns) - static_cast<int>(kColumns / 2);
        const int luma = lumaAndChroma & UINT8_MAX;
        return std::abs(fromMiddle) < 4 || std::abs(luma - (fromMiddle < 0 ? kRedLuma : kBlackLuma)) <= 2;
    }

    TempDir folder;
};

/// Passes a Kinect's parts on to the host, and notes which is the camera.
class CameraFinder final : public sim::Host {
public:
    void passOnTo(sim::Host& host) { host_ = &host; }

    std::shared_ptr<sim::KinectCamera> camera() const {
        const std::scoped_lock lock{mutex_};
        return camera_;
    }

    std::unique_ptr<sim::Plug> plugUsb(std::shared_ptr<sim::UsbModel> model,
                                       const std::string& hub) override {
        if (auto found = std::dynamic_pointer_cast<sim::KinectCamera>(model)) {
            const std::scoped_lock lock{mutex_};
            camera_ = std::move(found);
        }
        return host_->plugUsb(std::move(model), hub);
    }

    std::unique_ptr<sim::Plug> plugHid(std::shared_ptr<sim::HidModel> model) override {
        return host_->plugHid(std::move(model));
    }

private:
    sim::Host* host_ = nullptr;
    mutable std::mutex mutex_;
    std::shared_ptr<sim::KinectCamera> camera_;
};

class KinectSpecimen final : public Specimen {
public:
    explicit KinectSpecimen(const Setup& setup) : Specimen{setup} {}

    void lookAfresh() override {
        depth_.lookAfresh();
        colour_.lookAfresh();
        sound_.forget();
    }

    void stopUsing() override { setUsing(false); }

    std::string beliefs() override {
        std::string held = serialAndCalibration();
        for (const uint16_t readAndWrittenBack : {0x105, 0x106, 0x125})
            held += fmt::format(" {:#x}", finder_->camera()->sensorRegister(readAndWrittenBack));
        return held;
    }

private:
    Factory factory() override {
        static const KinectInput kInput;
        const sim::OptionValues options{{"color", kInput.folder / "color"},
                                        {"depth", kInput.folder / "depth"},
                                        {"serial", setup_.unitName}};
        return [model = setup_.model, options, finder = finder_, journal = journal_](sim::Host& host) {
            finder->passOnTo(host);
            return sim::plugModel(model, *finder, options, journal);
        };
    }

    Complaint checkStart(const Json& details) override {
        return lacking(details,
                       {{"calibration", "factory"}, {"audio_firmware", "xbox"}, {"motor", "stopped"}});
    }

    Complaint checkData() override {
        setUsing(true);
        for (const Viewer* viewer : {&depth_, &colour_}) {
            if (Complaint complaint = viewer->check(); !complaint.empty())
                return complaint;
        }
        return checkSound();
    }

    Complaint checkSound() const {
        constexpr unsigned kChannels = 4;
        constexpr size_t kFrames = 256;
        const ByteVector recorded = sound_.recorded();
        constexpr size_t kBlockBytes = kFrames * kChannels * sizeof(int32_t);
        if (recorded.size() < 2 * kBlockBytes)
            return "no new sound";
        ByteReader block{Bytes{recorded}.last(kBlockBytes)};
        const uint16_t first = ByteReader{block}.le16();
        for (size_t sample = 0; sample < kFrames * kChannels; ++sample) {
            if (static_cast<int32_t>(block.le32()) !=
                sim::kinectSample(sample % kChannels, first + sample / kChannels))
                return "the sound is wrong";
        }
        return {};
    }

    void setUsing(bool inUse) {
        if (std::exchange(inUse_, inUse) == inUse)
            return;
        depth_.setReading(inUse);
        colour_.setReading(inUse);
        sound_.setInUse(inUse);
    }

    Viewer depth_{setup_.site.rig, setup_.unitName + "-depth", KinectInput::isRightDepth};
    Viewer colour_{setup_.site.rig, setup_.unitName + "-color", KinectInput::isRightColour};
    MemorySound& sound_ = setup_.site.rig.audio().node(setup_.unitName + "-audio");
    const std::shared_ptr<CameraFinder> finder_ = std::make_shared<CameraFinder>();
    bool inUse_ = false;
};

class CubeEyeSpecimen final : public Specimen {
public:
    explicit CubeEyeSpecimen(const Setup& setup) : Specimen{setup} {}

    void lookAfresh() override { depth_.lookAfresh(); }
    void stopUsing() override { depth_.setReading(false); }

    std::string beliefs() override { return serialAndCalibration(); }

private:
    static constexpr int kWallMm = 2000;

    /// The corners lie outside the lens's circle.
    static bool isWall(size_t pixel, uint16_t millimetres) {
        constexpr size_t kBesideCorners = 40;
        const size_t x = pixel % kColumns;
        const bool mayBeBlind = x < kBesideCorners || x >= kColumns - kBesideCorners;
        return std::abs(millimetres - kWallMm) <= 5 || (mayBeBlind && millimetres == 0);
    }

    Factory factory() override {
        const sim::OptionValues options{{"wall", std::to_string(kWallMm)}, {"serial", setup_.unitName}};
        return [options, journal = journal_](sim::Host& host) {
            return sim::plugModel("cubeeye", host, options, journal);
        };
    }

    Complaint checkStart(const Json& details) override {
        return lacking(details, {{"calibration", "factory"}});
    }

    Complaint checkData() override {
        depth_.setReading(true);
        return depth_.check();
    }

    Viewer depth_{setup_.site.rig, setup_.unitName + "-depth", isWall};
};

class TriggerSpecimen final : public Specimen {
public:
    explicit TriggerSpecimen(const Setup& setup) : Specimen{setup}, connections_(outputs_) {}

    void lookAfresh() override { painted_ = false; }

    std::string beliefs() override {
        std::string limits;
        for (size_t output = 0; output < outputs_; ++output) {
            const ModeLimits found = monitor(output).limits;
            limits += fmt::format("area {} at {} ", found.area, found.pixelRate);
        }
        return limits + (unit().details().contains("sound") ? "with sound" : "without sound");
    }

private:
    static constexpr Rect kRepainted{0, 100, 640, 200};

    /// The adapter that is plugged in now.
    struct Current {
        std::mutex mutex;
        std::shared_ptr<sim::TriggerAdapter> adapter;
    };

    Factory factory() override {
        return [isFive = setup_.model == "trigger5", outputs = outputs_, current = current_,
                journal = journal_](sim::Host& host) {
            const std::scoped_lock lock{current->mutex};
            const sim::TriggerOptions options{.secondOutput = outputs > 1};
            if (isFive)
                current->adapter = std::make_shared<sim::Trigger5>(options, journal);
            else
                current->adapter = std::make_shared<sim::Trigger6>(options, journal);
            for (size_t output = 0; output < outputs; ++output)
                current->adapter->setMonitor(output, sim::monitorNamed("720p"));
            return std::make_unique<OnePart>(host.plugUsb(current->adapter, {}));
        };
    }

    Desktop& desktop(size_t output) const {
        return setup_.site.desktops[fmt::format("{}-display{}", setup_.unitName, output)];
    }

    Monitor monitor(size_t output) const {
        const auto found = desktop(output).monitor();
        if (!found)
            throw Error{fmt::format("no monitor on output {} ({})", output, unit().status().lastError)};
        return *found;
    }

    Complaint checkStart(const Json& /*details*/) override {
        static const ByteVector kEdid = sim::monitorNamed("720p").value_or(ByteVector{});
        for (size_t output = 0; output < outputs_; ++output) {
            const Monitor found = monitor(output);
            if (!std::ranges::equal(found.edid.bytes(), kEdid))
                return "the monitor is taken for " + found.edid.name();
        }
        return {};
    }

    Complaint checkData() override {
        paint();
        const std::scoped_lock lock{current_->mutex};
        // Comparing pictures is slow, so it waits for a change.
        const std::pair state{seed_, current_->adapter->changes()};
        if (state != compared_) {
            verdict_ = comparePictures(*current_->adapter);
            compared_ = state;
        }
        return verdict_;
    }

    /// As a desktop does, lights each monitor that appears.
    void paint() {
        for (size_t output = 0; output < outputs_; ++output) {
            if (const unsigned now = desktop(output).connections(); now != connections_[output]) {
                desktop(output).light(sim::k480p);
                connections_[output] = now;
                painted_ = false;
            }
        }
        for (size_t output = 0; output < outputs_ && !painted_; ++output)
            desktop(output).paint(kRepainted, ++seed_);
        painted_ = true;
    }

    Complaint comparePictures(const sim::TriggerAdapter& adapter) const {
        for (size_t output = 0; output < outputs_; ++output) {
            const auto shown = adapter.picture(output);
            if (!shown || shown->data != desktop(output).picture().data)
                return fmt::format("output {} does not show the desktop", output);
        }
        return {};
    }

    const size_t outputs_ = setup_.model == "trigger6-dual" ? 2 : 1;
    const std::shared_ptr<Current> current_ = std::make_shared<Current>();
    std::vector<unsigned> connections_;
    unsigned seed_ = 0;
    bool painted_ = false;
    std::pair<unsigned, uint64_t> compared_;
    Complaint verdict_;
};

class WiimoteSpecimen final : public Specimen {
public:
    explicit WiimoteSpecimen(const Setup& setup) : Specimen{setup} {}

    void lookAfresh() override { *dotX_ = *dotX_ % kLastX + 1; }
    std::string beliefs() override { return unit().status().serial; }

private:
    static constexpr int kLastX = 1000;
    static constexpr int kDotY = 300;

    Factory factory() override {
        const sim::wii::RemoteOptions options{
            .address = fmt::format("00:1f:32:00:00:{:02x}", setup_.number),
            .scene = [x = dotX_](Duration) { return sim::wii::View{{{.x = *x, .y = kDotY}}}; }};
        return [options, onBar = setup_.model == "dolphinbar", journal = journal_](sim::Host& host) {
            const auto remote = std::make_shared<sim::wii::Remote>(options, journal);
            if (!onBar)
                return std::make_unique<OnePart>(host.plugHid(remote));
            const auto bar = std::make_shared<sim::wii::DolphinBar>();
            bar->setRemote(0, remote);
            return std::make_unique<OnePart>(host.plugUsb(bar, {}));
        };
    }

    Complaint checkStart(const Json& details) override {
        return lacking(details, {{"accelerometer_calibration", "factory"}, {"camera", "tracking"}});
    }

    Complaint checkData() override {
        const std::set<std::pair<int, int>> lit{{*dotX_, kDotY}};
        return setup_.site.input.picture(setup_.unitName + "-points").places() == lit
                   ? ""
                   : "the dot is not where the light is";
    }

    const std::shared_ptr<std::atomic<int>> dotX_ = std::make_shared<std::atomic<int>>(100);
};

} // namespace

std::unique_ptr<Specimen> Specimen::make(Site& site, std::string_view model, unsigned number,
                                         const sim::FaultTiming& timing) {
    const auto as = [&](std::string_view kind) {
        return Setup{site, std::string{model}, fmt::format("{}{}", kind, number), number, timing};
    };
    if (model.starts_with("kinect"))
        return std::make_unique<KinectSpecimen>(as("kinect"));
    if (model == "cubeeye")
        return std::make_unique<CubeEyeSpecimen>(as("cubeeye"));
    if (model.starts_with("trigger"))
        return std::make_unique<TriggerSpecimen>(as("trigger"));
    if (model == "wiimote" || model == "dolphinbar")
        return std::make_unique<WiimoteSpecimen>(as("wiimote"));
    throw Error{fmt::format("the model {} has no specimen", model), "add one to specimen_kinds.cpp"};
}

} // namespace pb::test
