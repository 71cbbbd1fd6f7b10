#include "base/text.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/pipeline/trigger/bench.hpp"

#include <nlohmann/json.hpp>

#include <random>

namespace pb::test {
namespace {

/// In no table, and of a size that no step divides.
constexpr DisplayMode kOddMode{30'000, {646, 700, 760, 830, true}, {481, 490, 495, 530, false}};

/// Stands between a daemon and an adapter that has power of its own. Pulling it in the middle of a block
/// leaves the adapter as a killed daemon does. It carries no interrupts.
class Cable final : public sim::UsbModel {
public:
    explicit Cable(sim::UsbModel& adapter, size_t bulkBytes = SIZE_MAX)
        : UsbModel{adapter.description()}, adapter_{adapter}, bytesLeft_{bulkBytes} {}

    bool full() const { return full_; }

    sim::UsbAnswer controlIn(const UsbSetup& setup, MutableBytes buffer) override {
        const sim::UsbAnswer answer = adapter_.controlIn(setup, buffer);
        const bool readsEdid = setup.request == 0x80 || setup.request == 0xa8;
        if (readsEdid && ++edidReads == garbledEdidRead)
            ++buffer.back();
        return answer;
    }
    sim::UsbAnswer controlOut(const UsbSetup& setup, Bytes data) override {
        if (setup.request == 0x12 || setup.request == 0xc3)
            ++modeSets;
        if (setup.request == 0x14)
            ++aborts;
        return adapter_.controlOut(setup, data);
    }
    sim::UsbAnswer dataIn(uint8_t /*endpoint*/, MutableBytes /*buffer*/) override { return std::nullopt; }
    sim::UsbAnswer dataOut(uint8_t endpoint, Bytes data) override {
        full_ = data.size() > bytesLeft_;
        if (full_)
            return std::nullopt;
        bytesLeft_ -= data.size();
        return adapter_.dataOut(endpoint, data);
    }

    std::atomic<unsigned> modeSets = 0;
    std::atomic<unsigned> aborts = 0;
    std::atomic<unsigned> edidReads = 0;
    std::atomic<unsigned> garbledEdidRead = 0; ///< Counted from 1.

private:
    sim::UsbModel& adapter_;
    size_t bytesLeft_;
    std::atomic<bool> full_ = false;
};

/// Damage of all sizes while USB stalls at random, with a look at the monitor now and then.
template <typename Model>
void scribble(Bench<Model>& bench, const DisplayMode& mode, size_t outputs = 1) {
    for (size_t output = 0; output < outputs; ++output)
        bench.desktop(output).light(mode);
    for (unsigned seed = 1; seed <= 12; ++seed) {
        CAPTURE(seed);
        std::mt19937 random{seed};
        const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
        for (int step = below(40); step >= 0; --step) {
            const int reach = std::array{3, 40, 40, 200, 200, 1500}[below(6)];
            const int x = below(mode.width());
            const int y = below(mode.height());
            bench.desktop(random() % outputs)
                .paint({std::max(x - below(reach), 0), std::max(y - below(reach), 0), x + 1 + below(reach),
                        y + 1 + below(reach)},
                       random());
            if (below(5) == 0)
                bench.model->pauseBulk(below(2) == 0);
            std::this_thread::sleep_for(below(3) * 500us); // Lets flips fall between some of the damage.
        }
        bench.model->pauseBulk(false);
        for (size_t output = 0; output < outputs; ++output)
            REQUIRE(bench.shows(output));
    }
}

/// Moves an opaque square over the top left edge, changes it, and hides it.
template <typename Model>
void checkCursor(Bench<Model>& bench) {
    Desktop& desktop = bench.desktop();
    for (const int grey : {255, 0, 128}) {
        CursorImage image;
        for (size_t index = 0; index < image.size(); ++index)
            image[index] = index % 4 == 3 ? 255 : grey;
        desktop.use([&](Screen& screen) { screen.setCursor(&image); });
        for (const int corner : {-10, 100}) {
            desktop.use([&](Screen& screen) { screen.moveCursor({corner, corner}); });
            Image wanted = desktop.picture();
            const int first = std::max(corner, 0);
            for (int y = first; y < corner + kCursorSize; ++y)
                std::fill_n(&wanted.data[y * wanted.format.stride() + first * 3UL],
                            (corner + kCursorSize - first) * 3, grey);
            REQUIRE(bench.shows(0, wanted));
        }
    }
    desktop.use([](Screen& screen) { screen.setCursor(nullptr); });
    REQUIRE(bench.shows());
}

/// The second driver finds the chip and the state folder as the first had them in the middle of a picture.
template <typename Model>
void checkKilledDriver() {
    namespace fs = std::filesystem;
    Bench<Model> bench;
    const auto cable = std::make_shared<Cable>(*bench.model, 300'000);
    bench.changeCable(cable);
    bench.desktop().light(sim::k720p);
    REQUIRE(eventually([&] { return cable->full(); }));

    const Path state = bench.rig.firmwareFolder().parent_path();
    const TempDir leftBehind;
    fs::copy(state, leftBehind.path(), fs::copy_options::recursive);
    bench.changeCable(std::make_shared<Cable>(*bench.model), [&] {
        fs::copy(leftBehind.path(), state, fs::copy_options::recursive | fs::copy_options::skip_existing);
    });
    bench.desktop().light(sim::k720p);
    CHECK(bench.shows());
}

} // namespace

TEST_CASE("after any damage, stalls and flips, a Trigger 6 shows the desktop") {
    const std::string encoding = GENERATE("rgb", "yuv", "jpeg");
    const DisplayMode mode = GENERATE(sim::k480p, kOddMode);
    CAPTURE(encoding, mode.width());
    Bench<sim::Trigger6> bench{{.secondOutput = true},
                               withoutRefresh({{"encoding", encoding}, {"assume-monitor", "true"}})};
    bench.model->setMonitor(1, sim::monitorNamed("720p"));
    scribble(bench, mode, 2);
    CHECK(lowerCase(bench.status().format).starts_with(encoding));
    CHECK(bench.model->tears() == 0);
}

TEST_CASE("after any damage and stalls, a Trigger 5 shows the desktop") {
    const bool slow = GENERATE(false, true);
    Bench<sim::Trigger5> bench{{.speed = slow ? UsbSpeed::High : UsbSpeed::Super},
                               {{"compression", slow ? "true" : "false"}}};
    scribble(bench, GENERATE(sim::k480p, kOddMode));
    CHECK(bench.status().format.starts_with(slow ? "compressed RGB" : "RGB"));
}

TEST_CASE("a Trigger 6 follows modes, power, the cursor and its own loss of memory") {
    Bench<sim::Trigger6> bench{{}, withoutRefresh(), "4k"};
    REQUIRE(bench.desktop().finds("Model 4k"));
    CHECK(bench.desktop().monitor()->limits.pixelRate == 3840 * 2160 * 30);
    const auto details = bench.rig.unit("trigger0").details();
    CHECK((details.at("chip") == "Trigger 6" && details.at("board") == "D9058HV"));
    CHECK((details.at("firmware_version") == "21081301" && details.at("monitor0") == "Model 4k"));

    bench.desktop().light(sim::k2160p60);
    REQUIRE(bench.shows());
    CHECK(bench.status().format == "YUV 3840x2160@30");
    bench.desktop().light({700'000, {4000, 4100, 4200, 4400}, sim::k480p.vertical});
    CHECK(eventually([&] { return bench.status().notice.starts_with("the adapter cannot show 4000x480"); }));
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());
    checkCursor(bench);

    bench.desktop().use([](Screen& screen) { screen.setPower(false); });
    CHECK(eventually([&] { return !bench.model->picture(0); }));
    bench.desktop().use([](Screen& screen) { screen.setPower(true); });
    REQUIRE(bench.shows());
    bench.model->losePictures();
    REQUIRE(bench.shows());
    CHECK(bench.rig.set("trigger0", {{"encoding", "jpeg"}}).empty());
    CHECK(eventually([&] { return bench.status().format == "JPEG 640x480@60"; }));
    CHECK(bench.shows());
    CHECK(bench.desktop().connections() == 1);
    bench.rig.shutDown();
    CHECK_FALSE(bench.model->picture(0));
}

TEST_CASE("a Trigger 5 shows the cursor, blanks to black, and finds a monitor that its pin denies") {
    Bench<sim::Trigger5> bench;
    bench.model->setPinStuckLow(true);
    bench.desktop().light(sim::k1080p); // Larger than what the pipe queues in one go.
    REQUIRE(bench.shows());
    bench.desktop().light(sim::k480p);
    checkCursor(bench);

    bench.desktop().use([](Screen& screen) { screen.setPower(false); });
    const ImageFormat format{PixelFormat::Rgb24, 640, 480};
    CHECK(bench.shows(0, Image{format, ByteVector(format.size())}));
    bench.model->setMonitor(0, std::nullopt);
    CHECK(eventually([&] { return !bench.desktop().monitor(); }));
}

TEST_CASE("monitors come, sleep, are swapped and go") {
    Bench<sim::Trigger6> bench{{}, {}, "none"};
    Desktop& desktop = bench.desktop();
    CHECK(eventually([&] { return bench.status().notice == "no monitor"; }));
    bench.model->setMonitor(0, sim::monitorNamed("720p"));
    REQUIRE(desktop.finds("Model 720p"));
    CHECK(std::ranges::equal(desktop.monitor()->edid.bytes(), *sim::monitorNamed("720p")));

    bench.model->setPinStuckLow(true);
    CHECK_FALSE(eventually([&] { return !desktop.monitor(); }, 1s));
    bench.model->setPinStuckLow(false);
    bench.model->setMonitor(0, sim::monitorNamed("no-edid"));
    REQUIRE(desktop.finds("Generic"));
    desktop.light(sim::k480p);
    REQUIRE(bench.shows());
    bench.model->setMonitor(0, std::nullopt);
    CHECK(eventually([&] { return !desktop.monitor() && !bench.model->picture(0); }));
    CHECK(desktop.connections() == 2);
}

TEST_CASE("on USB 2 a still picture costs a strip a second, and a replug or sleep brings it back") {
    Bench<sim::Trigger6> bench{{.speed = UsbSpeed::High}};
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());
    REQUIRE(eventually([&] { return bench.status().frames == 1; }));
    CHECK(bench.status().format == "JPEG 640x480@60");
    CHECK(bench.desktop().monitor()->limits.area == 2048 * 1152);

    const uint64_t changes = bench.model->changes();
    bench.desktop().paint(sim::k480p.bounds(), sim::k480p.width()); // The same picture again.
    CHECK(eventually([&] { return bench.model->changes() > changes; }));
    CHECK(bench.status().frames == 1);

    bench.model->pauseBulk(true);
    bench.desktop().paint(sim::k480p.bounds(), 1);
    bench.plug.reset();
    CHECK(eventually([&] { return bench.status().notice == "unplugged" && !bench.desktop().monitor(); }));
    bench.model->pauseBulk(false);
    bench.replug();
    bench.desktop().light(sim::k480p);
    CHECK(bench.shows());

    bench.rig.suspend();
    CHECK_FALSE(bench.model->picture(0));
    bench.rig.resume();
    bench.desktop().light(sim::k600p);
    CHECK(bench.shows());
}

TEST_CASE("a Trigger 6 that stops taking data has its bulk input aborted, and recovers") {
    Bench<sim::Trigger6> bench;
    bench.model->pauseBulk(true);
    bench.desktop().light(sim::k720p);
    REQUIRE(eventually([&] { return bench.rig.unit("trigger0").counter("encoding_faults") == 1; }));
    CHECK_THAT(bench.rig.unit("trigger0").status().lastError, mentions("did not answer"));
    bench.model->pauseBulk(false);
    CHECK(bench.shows());
}

TEST_CASE("the driver after one that was killed inside a block shows the desktop") {
    SECTION("Trigger 5") {
        checkKilledDriver<sim::Trigger5>();
    }
    SECTION("Trigger 6") {
        checkKilledDriver<sim::Trigger6>();
    }
}

TEST_CASE("a Trigger 6 is aborted for a mark from this boot, but not for one from before a power cut") {
    const bool sameBoot = GENERATE(true, false);
    Bench<sim::Trigger6> bench;
    const auto cable = std::make_shared<Cable>(*bench.model);
    bench.changeCable(cable);
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());
    const Path marks = bench.rig.firmwareFolder().parent_path() / "trigger";
    const Path mark = marks / (bench.rig.unit("trigger0").status().port + ".busy");
    std::string content = readAttribute(mark);
    const std::string boot = readAttribute("/proc/sys/kernel/random/boot_id");
    if (const size_t place = content.find(boot); !sameBoot && place != std::string::npos)
        content.replace(place, boot.size(), "another");

    bench.rig.suspend();
    replaceFile(mark, asBytes(content));
    bench.rig.resume();
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());
    CHECK(cable->aborts == (sameBoot ? 1U : 0U));
}

TEST_CASE("a Trigger 6 gets no abort after a clean stop, and its sleeping monitor is found again") {
    std::atomic<bool> aborted = false;
    Bench<sim::Trigger6> bench;
    bench.plug.reset();
    bench.rig.suspend();
    const auto listener = [&](const std::string& line) { aborted = aborted || line == "bulk input aborted"; };
    bench.model =
        std::make_shared<sim::Trigger6>(sim::TriggerOptions{}, std::make_shared<sim::Journal>(listener));
    bench.model->setMonitor(0, sim::monitorNamed("720p"));
    bench.rig.resume();
    bench.replug();
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());

    bench.rig.suspend();
    bench.model->setPinStuckLow(true);
    bench.rig.resume();
    REQUIRE(bench.desktop().finds("Model 720p"));
    bench.model->setPinStuckLow(false);
    bench.desktop().light(sim::k480p);
    CHECK(bench.shows());
    CHECK_FALSE(aborted);
}

TEST_CASE("a Trigger 6 without interrupts finds monitors, and reads a garbled EDID extension again") {
    Bench<sim::Trigger6> bench{{}, {}, "4k"};
    const auto cable = std::make_shared<Cable>(*bench.model);
    cable->garbledEdidRead = 2;
    bench.changeCable(cable);
    REQUIRE(bench.desktop().finds("Model 4k"));
    CHECK(bench.desktop().monitor()->edid.bytes().size() == 256);
    bench.model->setMonitor(0, std::nullopt);
    CHECK(eventually([&] { return !bench.desktop().monitor(); }));
}

TEST_CASE("one garbled EDID does not make a Trigger 5's monitor flicker") {
    Bench<sim::Trigger5> bench;
    const auto cable = std::make_shared<Cable>(*bench.model);
    bench.changeCable(cable);
    bench.desktop().light(sim::k480p);
    REQUIRE(bench.shows());
    bench.model->setPinStuckLow(true);
    cable->garbledEdidRead = cable->edidReads + 2;
    REQUIRE(eventually([&] { return cable->edidReads >= cable->garbledEdidRead; }));
    CHECK_FALSE(eventually([&] { return cable->modeSets > 1; }, 2s));
}

TEST_CASE("a desktop is given time to see that its monitor is replugged") {
    Bench<sim::Trigger6> bench;
    REQUIRE(bench.desktop().finds("Model 1080p"));
    const TimePoint start = Clock::now();
    CHECK(bench.rig.set("trigger0", {{"hardware-cursor", "false"}}).empty());
    REQUIRE(eventually([&] { return bench.desktop().connections() == 2; }));
    CHECK(Clock::now() - start >= 500ms);
}

TEST_CASE("sound arrives bit for bit while video is busy") {
    std::mutex mutex;
    ByteVector heard;
    Bench<sim::Trigger6> bench;
    bench.model->onSound([&](Bytes samples) {
        const std::scoped_lock lock{mutex};
        ByteWriter{heard}.bytes(samples);
    });
    bench.desktop().light(sim::k720p);
    REQUIRE(bench.shows());
    CHECK_FALSE(bench.model->soundRunning());

    ByteVector played(100 * 1920); // More than the chip's ring holds.
    std::ranges::generate(played, [random = std::minstd_rand{}]() mutable { return random() | 1; });
    {
        const std::jthread video{[&](const std::stop_token& stop) {
            for (unsigned seed = 0; !stop.stop_requested(); ++seed, std::this_thread::sleep_for(2ms))
                bench.desktop().paint(sim::k720p.bounds(), seed);
        }};
        MemorySound& program = bench.rig.audio().node("trigger0-audio");
        program.setInUse(true);
        REQUIRE(eventually([&] { return bench.rig.stream("trigger0", "audio").readers == 1U; }));
        program.play(played);
        CHECK(bench.model->soundRunning());
        program.setInUse(false);
    }
    REQUIRE(eventually([&] { return !bench.model->soundRunning(); }));
    CHECK(bench.shows());

    const std::scoped_lock lock{mutex};
    ByteVector wanted(9 * 1920);
    ByteWriter{wanted}.bytes(played);
    REQUIRE(heard.size() >= wanted.size());
    wanted.resize(heard.size());
    CHECK((heard == wanted));
}

} // namespace pb::test
