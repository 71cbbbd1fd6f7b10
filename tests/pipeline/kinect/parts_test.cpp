#include "daemon/core/driver.hpp"
#include "daemon/devices/kinect/camera_commands.hpp"
#include "daemon/devices/kinect/kinect.hpp"
#include "sim/kinect/audio_socket.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/kinect_firmware.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

using sim::KinectModel;
using Program = sim::KinectProgram::Kind;

constexpr size_t kBlockBytes = size_t{256} * 16;

/// A Kinect whose parts are plugged in one by one.
struct Kinect : Pinned {
    Kinect(Rig& owner, KinectModel model, double slope = 0)
        : rig{owner}, head{std::make_shared<sim::KinectHead>(journal, slope)}, options{.model = model} {}
    ~Kinect() { CHECK(journal->violations().empty()); }

    void plugCamera() {
        camera =
            std::make_shared<sim::KinectCamera>(sim::KinectCameraOptions{.model = options.model}, journal);
        cameraPlug = rig.host().plugUsb(camera, "hub");
    }
    void plugMotor() {
        if (options.model == KinectModel::Xbox1414)
            motorPlug = rig.host().plugUsb(std::make_shared<sim::KinectMotor>(head), "hub");
    }
    void plugAudio(Program program) {
        options.program.kind = program;
        audio = std::make_unique<sim::KinectAudioSocket>(rig.host(), "hub", options, head, journal);
    }
    /// In the order of a real one.
    void plugAll(Program program) {
        plugMotor();
        plugAudio(program);
        plugCamera();
    }

    bool ledTurns(const std::string& colour) const {
        return eventually([&] { return head->led() == colour; });
    }

    Rig& rig;
    std::shared_ptr<sim::Journal> journal = std::make_shared<sim::Journal>();
    std::shared_ptr<sim::KinectHead> head;
    sim::KinectAudioOptions options;
    std::shared_ptr<sim::KinectCamera> camera;
    std::unique_ptr<sim::Plug> cameraPlug;
    std::unique_ptr<sim::Plug> motorPlug;
    std::unique_ptr<sim::KinectAudioSocket> audio;
};

struct Desk {
    void install(const std::string& name, Bytes file) const {
        const Path path = rig.firmwareFolder() / name;
        std::filesystem::create_directories(path.parent_path());
        replaceFile(path, file);
    }

    /// Waits until a detail of `status`, as JSON, contains `text`.
    bool shows(const char* detail, std::string_view text, const std::string& unit = "kinect0") {
        return eventually(
            [&] { return rig.unit(unit).details()[detail].dump().find(text) != std::string::npos; });
    }

    bool tiltsTo(double degrees) {
        return eventually([&] { return rig.unit("kinect0").details()["tilt_degrees"] == degrees; });
    }

    MemorySound& record(const std::string& node = "kinect0-audio") {
        rig.audio().node(node).setInUse(true);
        return rig.audio().node(node);
    }

    std::string lastError() { return rig.unit("kinect0").status().lastError; }
    bool videoRuns() { return !rig.read("kinect0-depth").nextFrame().empty(); }

    Rig rig;
};

/// The Kinect's driver, on a host where the audio part cannot be opened.
class BusyAudioDriver : public Driver {
public:
    static inline std::atomic<unsigned> refusals = 0;

    explicit BusyAudioDriver(DriverContext& context) : driver_{kinect::kKind.makeDriver(context)} {}

    void attach(const DevicePart& part, std::string_view role) override {
        DevicePart shown = part;
        if (role == "audio") {
            ++refusals;
            shown.port = "nowhere";
        }
        driver_->attach(shown, role);
    }
    void detach(std::string_view role) override { driver_->detach(role); }

private:
    std::unique_ptr<Driver> driver_;
};

/// Opens the parts of a Kinect that was plugged in by plugAll(), as a libfreenect program does.
struct OtherProgram {
    OtherProgram(Rig& rig, KinectModel model) {
        const int parts = model == KinectModel::Xbox1414 ? 3 : 2;
        for (int part = 1; part <= parts; ++part)
            devices.emplace_back(
                DevicePart{.path = fmt::format("hub.{0}/{0}", part), .transports = &rig.host()});
    }

    bool findsAllFree() {
        return eventually([&] {
            return std::ranges::none_of(devices, [](UsbDevice& usb) { return usb.link().isClaimed(0); });
        });
    }

    void claimAll() {
        for (UsbDevice& usb : devices)
            usb.link().claimInterface(0);
    }

    std::vector<UsbDevice> devices; ///< The camera is the last.
};

ByteVector modelsBlocks(size_t blocks) {
    ByteVector frames;
    ByteWriter out{frames};
    for (size_t index = 0; index < blocks * 256; ++index) {
        for (unsigned microphone = 0; microphone < 4; ++microphone)
            out.le32(sim::kinectSample(microphone, index));
    }
    return frames;
}

bool beginsWith(const MemorySound& sound, const ByteVector& expected) {
    ByteVector recorded = sound.recorded(expected.size());
    recorded.resize(expected.size());
    return recorded == expected;
}

} // namespace

TEST_CASE_METHOD(Desk, "every model gives video without firmware, and sound once that is installed") {
    const auto [model, name, serial] = GENERATE(table<KinectModel, const char*, const char*>({
        {KinectModel::Xbox1414, "1414", "A00366A08793039A"},
        {KinectModel::Xbox1473, "1473", "A44886D18656039A"},
        {KinectModel::ForWindows, "Kinect for Windows", "A44886D18656039A"},
    }));
    Kinect kinect{rig, model};
    kinect.options.sound.oddPackets = true;
    kinect.plugAll(Program::BootLoader);
    CHECK(shows("microphones", "need Microsoft's firmware audios.bin"));
    CHECK(kinect.ledTurns("off")); // Later models leave the bus unless it is set.
    CHECK(shows("model", name));
    CHECK(rig.unit("kinect0").status().serial == serial);
    CHECK(videoRuns());
    CHECK(kinect.ledTurns("green"));

    const auto bootLoader = kinect.audio->part();
    install("audios.bin", madeUpFirmware());
    CHECK(shows("audio_firmware", "xbox"));
    CHECK(bootLoader->uploaded() == madeUpFirmware());
    CHECK(kinect.audio->part()->blocksSent() == 0);
    CHECK(beginsWith(record(), modelsBlocks(20)));
    CHECK(kinect.audio->part()->wrongReferences() == 0);
    CHECK(bootLoader->resets() + kinect.audio->part()->resets() == 0);
    CHECK(kinect.head->tiltCommands() == 0);
    CHECK(rig.unit("kinect0").status().port == (model == KinectModel::Xbox1414 ? "hub.3" : "hub.2"));
}

TEST_CASE_METHOD(Desk, "bad firmware is named, and video keeps running") {
    Kinect kinect{rig, KinectModel::Xbox1473};
    ByteVector cut = madeUpFirmware();
    cut.resize(1000);
    install("audios.bin", cut);
    kinect.plugAll(Program::BootLoader);
    CHECK(shows("microphones", "audios.bin is truncated: it has 1000 of 40100 bytes"));
    CHECK(videoRuns());
    install("audios.bin", ByteVector(5000, 'x'));
    CHECK(shows("microphones", "audios.bin is not Kinect audio firmware"));
    CHECK(kinect.audio->part()->uploaded().empty());
    CHECK_THAT(rig.set("kinect0", {{"tilt", "5"}}), mentions("plugbridge firmware install"));

    install("audios.bin", madeUpFirmware("crash"));
    CHECK(shows("microphones", "audios.bin does not start on this Kinect"));
    CHECK(videoRuns());

    install("audios.bin", madeUpFirmware("no motor"));
    CHECK(shows("motor", "cannot tilt"));
    CHECK_THAT(rig.set("kinect0", {{"tilt", "5"}}), mentions("SDK 1.8"));
    CHECK(beginsWith(record(), modelsBlocks(2)));
}

TEST_CASE_METHOD(Desk, "firmware is found where kinect-audio-setup puts it") {
    Kinect kinect{rig, KinectModel::Xbox1414};
    kinect.plugAll(Program::BootLoader);
    REQUIRE(shows("audio_firmware", "none"));
    install("kinect/UACFirmware", madeUpFirmware("UACFirmware"));
    CHECK(shows("audio_firmware", "uac"));
}

TEST_CASE_METHOD(Desk, "uploads that break off are not blamed on the file") {
    install("audios.bin", madeUpFirmware());
    Kinect kinect{rig, KinectModel::Xbox1414};
    kinect.options.faults.lostPieces = 3;
    kinect.plugAll(Program::BootLoader);
    CHECK(shows("audio_firmware", "xbox"));
}

TEST_CASE_METHOD(Desk, "a boot loader may leave before it has confirmed the launch") {
    install("audios.bin", madeUpFirmware());
    Kinect kinect{rig, KinectModel::Xbox1414};
    kinect.options.faults.leavesEarly = true;
    kinect.plugAll(Program::BootLoader);
    CHECK(shows("audio_firmware", "xbox"));
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(Desk, "an audio part that answers nothing is reset, once") {
    Kinect kinect{rig, KinectModel::Xbox1473};
    kinect.options.faults.stuck = true;
    kinect.plugAll(Program::Xbox);
    CHECK(tiltsTo(0));
    CHECK_THAT(lastError(), mentions("did not answer"));
    rig.shutDown();
    CHECK(kinect.audio->part()->resets() == 1);
}

TEST_CASE_METHOD(Desk, "a refused LED costs neither the microphones nor tilt") {
    install("audios.bin", madeUpFirmware());
    Kinect kinect{rig, KinectModel::Xbox1473};
    kinect.options.faults.refusesLed = true;
    kinect.plugAll(Program::BootLoader);
    REQUIRE(tiltsTo(0));
    CHECK(beginsWith(record(), modelsBlocks(2)));
    CHECK_THAT(lastError(), mentions("cannot set the LED"));
}

TEST_CASE_METHOD(Desk, "one failed question is not taken for firmware that cannot tilt") {
    Kinect kinect{rig, KinectModel::Xbox1473};
    kinect.options.faults.failedStates = 1;
    kinect.plugAll(Program::Xbox);
    REQUIRE(tiltsTo(0));
    CHECK(rig.set("kinect0", {{"tilt", "4"}}).empty());
    CHECK(tiltsTo(4));
}

TEST_CASE_METHOD(Desk, "an angle that cannot be true is ignored") {
    Kinect kinect{rig, KinectModel::Xbox1473};
    kinect.options.faults.angle = GENERATE(91, INT32_MIN);
    kinect.plugAll(Program::Xbox);
    REQUIRE(shows("motor", "stopped"));
    CHECK_FALSE(rig.unit("kinect0").details().contains("tilt_degrees"));
}

TEST_CASE_METHOD(Desk, "with the UAC firmware the microphones are the kernel's and tilt is ours") {
    install("audios.bin", madeUpFirmware());
    install("UACFirmware", madeUpFirmware("UACFirmware"));
    Kinect kinect{rig, KinectModel::ForWindows};
    kinect.plugAll(Program::BootLoader);
    CHECK(shows("audio_firmware", "uac"));
    CHECK(rig.unit("kinect0").findOutput("audio") == nullptr);
    CHECK(rig.set("kinect0", {{"tilt", "-4"}}).empty());
    CHECK(tiltsTo(-4));
}

TEST_CASE_METHOD(Desk, "the microphones run only while they are recorded, and lost blocks are silent") {
    const ByteVector cemd = madeUpFirmware("", 0x64014);
    install("cemd.bin", cemd);
    Kinect kinect{rig, KinectModel::Xbox1414};
    kinect.options.sound = {.loseEvery = 3, .echoCancelled = true};
    kinect.plugAll(Program::Xbox);
    CHECK(shows("echo_calibration", "cemd.bin"));
    CHECK(kinect.audio->part()->uploaded() == cemd);

    ByteVector expected = modelsBlocks(5);
    std::fill_n(expected.begin() + 2 * kBlockBytes, kBlockBytes, 0);
    CHECK(beginsWith(record(), expected));
    CHECK(rig.stream("kinect0", "audio").dropped >= 256);
    CHECK(kinect.ledTurns("green"));
    rig.audio().node("kinect0-audio").setInUse(false);
    CHECK(kinect.ledTurns("off"));

    const auto echo = samples16(record("kinect0-aec").recorded(2048));
    CHECK(std::vector{echo[1], echo[511], echo[512], echo[768]} == std::vector<uint16_t>{1, 511, 0, 768});
}

TEST_CASE_METHOD(Desk, "an audio part that drops off the bus comes back behind the same PCM") {
    Kinect kinect{rig, KinectModel::ForWindows};
    kinect.plugAll(Program::Xbox);
    const MemorySound& sound = record();
    sound.recorded(kBlockBytes);
    CHECK(videoRuns());

    kinect.audio.reset();
    CHECK(eventually([&] { return !sound.isPresent(); }));
    CHECK(videoRuns());
    const size_t before = sound.recorded().size();
    kinect.plugAudio(Program::Xbox);
    const ByteVector after = sound.recorded(before + kBlockBytes);
    CHECK(std::ranges::equal(Bytes{after}.subspan(before, kBlockBytes), modelsBlocks(1)));
}

TEST_CASE_METHOD(Desk, "tilt, LED and accelerometer follow their settings on every model") {
    Kinect kinect{rig, GENERATE(KinectModel::Xbox1414, KinectModel::Xbox1473, KinectModel::ForWindows)};
    kinect.plugAll(Program::Xbox);
    CHECK(shows("accelerometer", "[0.0,9.81,0.0]"));
    CHECK(rig.set("kinect0", {{"led", "red"}}).empty());
    CHECK(kinect.head->led() == "red");
    CHECK(rig.set("kinect0", {{"led", "blink-green"}, {"tilt", "-10"}}).empty());
    CHECK(kinect.head->led() == "blink-green");
    CHECK(tiltsTo(-10));
    CHECK(shows("accelerometer", "[0.0,9.66,-1.7]"));
    CHECK_THROWS_WITH(rig.set("kinect0", {{"tilt", "32"}}), mentions("-31 to 31"));

    // Neither streaming nor a restart moves it again, and stopping leaves the projector off.
    CHECK(videoRuns());
    rig.suspend();
    CHECK_FALSE(kinect.camera->projectorOn());
    rig.resume();
    CHECK(shows("motor", "stopped"));
    CHECK(kinect.head->tiltCommands() == 1);
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(Desk, "on a slope the motor backs off from its limit") {
    Kinect kinect{rig, GENERATE(KinectModel::Xbox1414, KinectModel::Xbox1473), -20};
    kinect.plugAll(Program::Xbox);
    REQUIRE(tiltsTo(-20));
    CHECK(rig.set("kinect0", {{"tilt", "31"}}).empty());
    REQUIRE(eventually([&] { return !lastError().empty(); }));
    CHECK_THAT(lastError(), mentions("met its limit"));
    CHECK(tiltsTo(8));
    CHECK_FALSE(kinect.head->read().atLimit);
    CHECK(kinect.head->tiltCommands() == 2);
}

TEST_CASE_METHOD(Desk, "a lone motor points to the power supply, and takes no unit's number") {
    Kinect kinect{rig, KinectModel::Xbox1414};
    kinect.plugMotor();
    REQUIRE(eventually([&] { return !rig.problems().empty(); }));
    CHECK_THAT(rig.problems().front().error, mentions("12 V"));

    kinect.plugAudio(Program::Xbox);
    kinect.plugCamera();
    CHECK(tiltsTo(0));
    CHECK(rig.unit("kinect0").status().serial == "A00366A08793039A");
    CHECK(rig.problems().empty());
}

TEST_CASE("an audio part that another program holds does not keep the camera waiting") {
    DeviceKind kind = kinect::kKind;
    kind.makeDriver = makeDriver<BusyAudioDriver>;
    const std::array<const DeviceKind*, 1> kinds{&kind};
    Rig rig{{.kinds = kinds}};
    Kinect kinect{rig, KinectModel::Xbox1473};
    kinect.plugCamera();
    kinect.plugAudio(Program::BootLoader);
    CHECK(rig.unit("kinect0").status().serial == "A44886D18656039A");
    CHECK(BusyAudioDriver::refusals < 7); // The seventh comes after 15 s.
    CHECK_FALSE(rig.read("kinect0-depth").nextFrame().empty());
}

TEST_CASE_METHOD(Desk, "Kinects that share one hub, as on vhci-hcd, keep their own parts") {
    Kinect later{rig, KinectModel::Xbox1473};
    later.options.serial = "LATER";
    later.plugAll(Program::Xbox);
    REQUIRE(tiltsTo(0));
    Kinect first{rig, KinectModel::Xbox1414, 5};
    first.plugCamera();
    first.plugAudio(Program::Xbox);
    first.plugMotor();
    CHECK(shows("tilt_degrees", "5", "kinect1"));

    first.audio.reset();
    later.audio.reset();
    CHECK(shows("audio_firmware", "null"));
    later.plugAudio(Program::Xbox);
    CHECK(shows("audio_firmware", "xbox"));
    CHECK(shows("audio_firmware", "null", "kinect1"));
}

TEST_CASE_METHOD(Desk, "another program gets an idle Kinect, and readers get it back as it was left") {
    const auto model = GENERATE(KinectModel::Xbox1414, KinectModel::Xbox1473, KinectModel::ForWindows);
    Kinect kinect{rig, model};
    kinect.plugAll(Program::Xbox);
    REQUIRE((tiltsTo(0) && shows("calibration", "factory")));
    OtherProgram other{rig, model};
    REQUIRE(other.findsAllFree());
    other.claimAll();
    CHECK(shows("in_use", "another program has the Kinect (camera"));
    kinect::CameraCommands commands{other.devices.back()};
    commands.write({kinect::Register::MirrorDepth, 1});
    commands.write({kinect::Register::VideoStream, 3});

    MemoryNode& depth = rig.read("kinect0-depth");
    MemorySound& sound = record();
    for (const char* stream : {"depth", "audio"})
        CHECK(eventually(
            [&] { return rig.stream("kinect0", stream).notice == "another program has the Kinect"; }));
    CHECK_THAT(rig.set("kinect0", {{"tilt", "5"}}), mentions("another program"));
    CHECK(rig.set("kinect0", {{"led", "red"}}).empty());
    CHECK(kinect.head->led() == "off");
    CHECK(kinect.camera->cameraRegister(0x05) == 3);

    other.devices.clear(); // It crashes.
    depth.nextFrame();
    CHECK(kinect.camera->cameraRegister(0x05) + kinect.camera->cameraRegister(0x17) == 0);
    CHECK(beginsWith(sound, modelsBlocks(2)));
    CHECK(kinect.ledTurns("red"));
    CHECK(shows("in_use", "null"));
    CHECK_THROWS_AS(OtherProgram(rig, model).claimAll(), InterfaceBusy);

    depth.setReaders(0);
    sound.setInUse(false);
    CHECK(OtherProgram(rig, model).findsAllFree());
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(Desk, "a Kinect that another program had first is left alone until it has gone") {
    install("audios.bin", madeUpFirmware());
    Kinect kinect{rig, KinectModel::Xbox1414};
    rig.suspend();
    kinect.plugAll(Program::BootLoader);
    OtherProgram other{rig, KinectModel::Xbox1414};
    other.claimAll();
    rig.resume();
    CHECK(shows("in_use", "camera, motor, audio"));
    CHECK(shows("microphones", "another program"));
    CHECK_THROWS_WITH(rig.request("kinect0", "calibration", nlohmann::json::object()),
                      mentions("another program"));
    CHECK(kinect.audio->part()->uploaded().empty());

    other.devices.clear();
    CHECK(rig.request("kinect0", "calibration", nlohmann::json::object())["source"] == "factory");
    CHECK((shows("audio_firmware", "xbox") && tiltsTo(0) && videoRuns()));
    CHECK(lastError().empty());
}

TEST_CASE_METHOD(Desk,
                 "at the real firmware's pace the microphones are whole, and the echo channel is missed") {
    Kinect kinect{rig, KinectModel::ForWindows};
    kinect.plugAll(Program::Xbox);
    const sim::UsbDescription& audio = kinect.audio->part()->description();
    CHECK(audio.product == 0x02ad);
    CHECK(audio.interfaces.at(0).endpoints.at(2).interval == 5);
    CHECK(beginsWith(record(), modelsBlocks(20)));
    const MemorySound& echo = record("kinect0-aec");
    CHECK(eventually([&] { return rig.stream("kinect0", "aec").notice.ends_with("may never do so"); }));
    CHECK(echo.recorded().empty());
}

} // namespace pb::test
