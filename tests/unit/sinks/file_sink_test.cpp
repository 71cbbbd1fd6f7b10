#include "sinks/file/file_sink.hpp"
#include "sinks/input/input_files.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <fcntl.h>
#include <linux/input-event-codes.h>
#include <sys/stat.h>

#include <array>
#include <csignal>

namespace pb::test {
namespace {

constexpr VideoFormat kTinyColour{{PixelFormat::Yuyv, 4, 1}, 15};
constexpr VideoFormat kTinyDepth{{PixelFormat::Y16, 2, 1}};
constexpr size_t kLimit = 1 << 20;

class Files {
public:
    std::unique_ptr<VideoSink> open(const std::string& name, const VideoFormat& format,
                                    FileOptions options = {}) {
        options.folder = folder.path();
        return FileSinks{loop_, options}.open(
            {name, format}, {.readersChanged = [this](ReaderCount count) { readers = count; },
                             .failed = [this](const std::string& reason) { failure = reason; }});
    }

    bool runUntil(const std::function<bool()>& condition) {
        return eventually([&] {
            const auto pause = loop_.after(1ms, [this] { loop_.quit(); });
            loop_.run();
            return condition();
        });
    }

    bool comesToHold(const std::string& file, const std::string& content) {
        return runUntil([&] {
            return std::filesystem::exists(folder / file) &&
                   asText(readFile(folder / file, kLimit)) == content;
        });
    }

    TempDir folder;
    ReaderCount readers = 0;
    std::string failure;

private:
    EventLoop loop_;
};

Bytes frame(std::string_view text) {
    return asBytes(text);
}

} // namespace

TEST_CASE_METHOD(Files, "pictures go to y4m in planes, without placeholders") {
    const auto sink = open("kinect0-color", kTinyColour);
    sink->writePlaceholder(frame("--------"));
    sink->write(frame("aUbVcudv"), {});
    const std::string first = "YUV4MPEG2 W4 H1 F15:1 Ip A1:1 C422 XCOLORRANGE=LIMITED\nFRAME\nabcdUuVv";
    CHECK(comesToHold("kinect0-color.y4m", first));
    sink->write(frame("eUfVguhv"), {});
    CHECK(comesToHold("kinect0-color.y4m", first + "FRAME\nefghUuVv"));
    CHECK(readers == 1U);
}

TEST_CASE_METHOD(Files, "depth goes to a raw file, and an earlier recording is kept") {
    replaceFile(folder / "kinect0-depth.raw", frame("old!"));
    const auto sink = open("kinect0-depth", kTinyDepth);
    sink->write(frame("new!"), {});
    CHECK(comesToHold("kinect0-depth.raw", "new!"));
    CHECK(comesToHold("kinect0-depth.1.raw", "old!"));
}

TEST_CASE_METHOD(Files, "PNG files are numbered past those that exist") {
    replaceFile(folder / "kinect0-depth-000001.png", frame("mine"));
    const auto sink = open("kinect0-depth", kTinyDepth, {.format = FileFormat::Png});
    sink->write(frame("abcd"), {});
    REQUIRE(runUntil([&] { return std::filesystem::exists(folder / "kinect0-depth-000002.png"); }));
    CHECK(asText(readFile(folder / "kinect0-depth-000002.png", kLimit)).starts_with("\x89PNG"));
    CHECK(comesToHold("kinect0-depth-000001.png", "mine"));
    CHECK(comesToHold("kinect0-depth.timestamps", "0.000000 kinect0-depth-000002.png\n"));
}

TEST_CASE_METHOD(Files, "each frame's time of capture is written beside it") {
    const auto sink = open("kinect0-depth", kTinyDepth);
    sink->write(frame("abcd"), {TimePoint{71s + 5us}});
    REQUIRE(comesToHold("kinect0-depth.timestamps", "71.000005\n"));
    sink->write(frame("efgh"), {TimePoint{72s + 250ms}});
    CHECK(comesToHold("kinect0-depth.timestamps", "71.000005\n72.250000\n"));
}

TEST_CASE("streams are chosen by their short or full names") {
    const FileOptions options{.streams = {"depth", "kinect1-color"}};
    CHECK(options.selects("kinect0-depth"));
    CHECK(options.selects("kinect1-color"));
    CHECK_FALSE(options.selects("kinect0-color"));
    CHECK_FALSE(options.selects("kinect0-depth-view"));
}

TEST_CASE_METHOD(Files, "each reader of a FIFO gets a header, and one that stalls holds up nothing") {
    (void)std::signal(SIGPIPE, SIG_IGN);
    const Path path = folder / "kinect0-color.y4m";
    REQUIRE(::mkfifo(path.c_str(), S_IRWXU) == 0);
    const VideoFormat large{{PixelFormat::Yuyv, 640, 480}};
    const ByteVector picture(large.image.size());
    const auto sink = open("kinect0-color", large);

    for (const unsigned rate : {30, 15}) {
        REQUIRE(sink->adopt({large.image, rate}));
        UniqueFd reader{::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
        REQUIRE(runUntil([&] { return readers == 1U; }));
        CHECK(eventually([&] { return !sink->write(picture, {}); }));

        std::array<char, 25> start{};
        CHECK(eventually([&] { return ::read(reader.get(), start.data(), start.size()) > 0; }));
        CHECK(std::string(start.begin(), start.end()) ==
              "YUV4MPEG2 W640 H480 F" + std::to_string(rate) + ":1");
        reader = {};
        REQUIRE(runUntil([&] { return readers == 0U; }));
    }
}

TEST_CASE_METHOD(Files, "input events never wait for a FIFO's reader") {
    const Path path = folder / "wiimote0-points.jsonl";
    REQUIRE(::mkfifo(path.c_str(), S_IRWXU) == 0);
    InputFileSinks sinks{{.folder = folder.path()}};
    const InputSpec spec{.name = "wiimote0-points"};
    CHECK_THROWS_WITH(sinks.open(spec), mentions("keep a program reading"));

    const UniqueFd pausedReader{::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
    const auto sink = sinks.open(spec);
    const auto flood = [&] {
        for (int value = 0; value < 1'000'000; ++value)
            sink->write(std::array{InputEvent{EV_ABS, ABS_X, value}});
    };
    CHECK_THROWS_WITH(flood(), mentions("keep a program reading"));
}

TEST_CASE_METHOD(Files, "a full disk is reported with its cure") {
    std::filesystem::create_symlink("/dev/full", folder / "kinect0-depth.raw");
    const auto sink = open("kinect0-depth", kTinyDepth);
    sink->write(frame("abcd"), {});
    REQUIRE(runUntil([&] { return !failure.empty(); }));
    CHECK_THAT(failure, mentions("free some disk space"));
}

} // namespace pb::test
