// Files that `plugbridge record` did not write: other drivers' captures, and bad ones.

#include "base/capture/pcapng.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/recording/replayed_part.hpp"
#include "tests/pipeline/recording/studio.hpp"

#include <zlib.h>

namespace pb::test {
namespace {

constexpr std::string_view kStartNote = R"({"note":"start","version":1,"kind":"cubeeye"})";
constexpr std::string_view kPlugNote =
    R"({"note":"plug","address":[1,1],"subsystem":"video","bus":"usb","vendor":13940,"product":512,)"
    R"("revision":0,"speed":"super","port":"2-1","hub":"usb2","serial":"","name":""})";

class MadeCapture {
public:
    MadeCapture() { appendPcapngHeader(bytes, "a test"); }

    MadeCapture& add(const UsbEvent& event) {
        appendPcapng(bytes, event);
        return *this;
    }

    MadeCapture& note(std::string_view text) {
        return add({.stage = UsbEvent::Stage::Completed,
                    .type = UsbTransferType::Bulk,
                    .endpoint = 0x81,
                    .length = text.size(),
                    .data = asBytes(text)});
    }

    /// A Kinect camera's command or reply.
    void message(uint8_t requestType, std::string_view magic, const Words& row, const std::string& payload) {
        ByteVector data;
        ByteWriter out{data};
        out.bytes(asBytes(magic)).le16(payload.size() / 4).le16(std::stoul(row.at(0), nullptr, 16));
        out.le16(std::stoul(row.at(1), nullptr, 16)).bytes(hex(payload));
        UsbEvent event{.address = {2, 9},
                       .endpoint = static_cast<uint8_t>(requestType & kUsbIn),
                       .setup = {.type = requestType},
                       .length = data.size()};
        for (const auto stage : {UsbEvent::Stage::Submitted, UsbEvent::Stage::Completed}) {
            event.stage = stage;
            event.data = event.carriesData() ? Bytes{data} : Bytes{};
            add(event);
        }
    }

    Path save() const {
        replaceFile(folder / "capture", bytes);
        return folder / "capture";
    }

    recording::Script load() const { return recording::loadScript(save(), replayRules()); }

    TempDir folder;
    ByteVector bytes;
};

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
    return std::string{text}.replace(text.find(from), from.size(), to);
}

} // namespace

TEST_CASE("a Kinect's parts and modes are found in traffic without notes") {
    const ByteVector disparities = rampOfDisparities();
    Studio studio{{.settings = {{"depth-mode", "10-bit"}}}};
    replaceFile(studio.folder / "depth", disparities);
    auto product = studio.plug("kinect", {{"depth", studio.folder / "depth"}, {"firmware-loaded", ""}});
    REQUIRE(eventually([&] { return studio.unit("kinect0").details().contains("tilt_degrees"); }));
    studio.record("kinect0");
    listenTo(studio).recorded(size_t{2560} * 16);
    studio.read("kinect0-ir").nextFrame();
    studio.read("kinect0-depth").nextFrame();
    studio.stop();
    product.reset();

    MadeCapture plain;
    readCapture(studio.file, [&](const UsbEvent& event) {
        if (event.address != recording::kNoteAddress)
            plain.add(event);
    });
    ReplayRig replay{plain.save()};
    CHECK(replay.script().foreign);
    CHECK(replay.script().parts.size() == 3);
    CHECK(replay.script().streams == std::set<std::string>{"audio", "depth", "ir"});
    REQUIRE(eventually([&] { return replay.unit("kinect0").details().contains("tilt_degrees"); }));
    REQUIRE(replay.set("kinect0", {{"depth-values", "raw"}}).empty());
    CHECK(countsSamples(listenTo(replay), 2560));
    CHECK((replay.firstFrame("kinect0-depth") == disparities));
}

TEST_CASE("a real camera's replies to an Xbox answer our commands") {
    const auto transcript = recording("kinect/xbox_camera_transcript.csv");
    if (!transcript)
        return;
    // The Xbox never asks for the padding. Only with that added is the calibration whole.
    const bool withPadding = GENERATE(false, true);
    Words lines = splitWords(asText(*transcript), "\r\n");
    if (withPadding)
        lines.emplace_back("16,2000,41000000000000000000,0000000000000000");
    MadeCapture capture;
    for (const std::string& line : lines) {
        const Words row = splitWords(line, ",");
        capture.message(0x40, "GM", row, row.size() == 4 ? row[2] : "");
        capture.message(0xc0, "RB", row, row.back());
    }

    ReplayRig replay{capture.save()};
    CHECK(replay.script().settings ==
          recording::SettingTexts{{"color-mode", "compressed"}, {"depth-mode", "11-bit"}});
    REQUIRE(eventually([&] { return replay.unit("kinect0").details().contains("calibration"); }));
    CHECK(replay.unit("kinect0").details().at("camera_firmware") == "5.1.4");
    CHECK(replay.unit("kinect0").details().at("calibration") == (withPadding ? "factory" : "nominal"));
}

TEST_CASE("a bad file is refused with its cause") {
    MadeCapture capture;
    SECTION("no file") {
        CHECK_THROWS_WITH(recording::loadScript(capture.folder / "absent", replayRules()),
                          mentions("No such file"));
        CHECK_THROWS_WITH(recording::loadScript(capture.folder.path(), replayRules()),
                          mentions("cannot read"));
    }
    SECTION("no capture") {
        capture.bytes = GENERATE(ByteVector{}, ByteVector(100, 'x'));
        CHECK_THROWS_WITH(capture.load(), mentions("cannot read"));
    }
    SECTION("of Ethernet") {
        capture.bytes = hex("d4c3b2a1 0200 0400 00000000 00000000 ffff0000 01000000");
        CHECK_THROWS_WITH(capture.load(), mentions("holds no USB traffic"));
    }
    SECTION("of another device") {
        capture.add({.address = {1, 2}, .type = UsbTransferType::Bulk, .endpoint = 0x81});
        CHECK_THROWS_WITH(capture.load(), mentions("no usbmon capture of a Kinect"));
    }
    SECTION("of a later release") {
        capture.note(replaced(kStartNote, "1", "2"));
        CHECK_THROWS_WITH(capture.load(), mentions("has format 2, and this release reads 1; upgrade"));
    }
    SECTION("with a damaged note") {
        capture.note(kStartNote)
            .note(GENERATE(std::string{"{"}, std::string(8000, '['), replaced(kPlugNote, "super", "warp"),
                           replaced(kPlugNote, "512", "513"), replaced(kPlugNote, "2-1", "../../x"),
                           replaced(kPlugNote, "[1,1]", "[1e300,-1]")));
        CHECK_THROWS_WITH(capture.load(), mentions("damaged note in packet 2"));
    }
    SECTION("with too many parts") {
        capture.note(kStartNote);
        for (int part = 0; part < 9; ++part)
            capture.note(replaced(kPlugNote, "[1,1]", fmt::format("[1,{}]", part)));
        CHECK_THROWS_WITH(capture.load(), mentions("over 8 at once"));
    }
    SECTION("cut off before its device") {
        capture.note(kStartNote).note(kPlugNote).bytes.pop_back();
        CHECK_THROWS_WITH(capture.load(), mentions("is cut off before any device, at packet 2"));
    }
    SECTION("too large, zipped or not") {
        capture.note(kStartNote).note(kPlugNote);
        while (capture.bytes.size() <= recording::kMegabyte)
            capture.note(R"({"note":"of a later release"})");
        const Path zipped = capture.folder / "zipped";
        gzFile out = gzopen(zipped.c_str(), "w");
        gzwrite(out, capture.bytes.data(), capture.bytes.size());
        gzclose(out);
        for (const Path& file : {capture.save(), zipped}) {
            CHECK_THROWS_WITH(recording::loadScript(file, replayRules(), recording::kMegabyte),
                              mentions("limit of 1000000 bytes"));
            CHECK(recording::loadScript(file, replayRules()).parts.size() == 1);
        }
    }
}

TEST_CASE("a recording that is cut off, or has unknown settings, is replayed with a warning") {
    MadeCapture capture;
    capture.note(kStartNote).note(kPlugNote);
    capture.note(
        R"({"note":"unit","name":"cubeeye3","streams":[],"settings":{"view-far":"900","zoom":"2"}})");
    capture.note(R"({"note":"end","dropped":0})").bytes.pop_back();

    const recording::Script script = capture.load();
    CHECK(script.unitNumber == 3);
    CHECK(script.settings == recording::SettingTexts{{"view-far", "900"}});
    CHECK_THAT(joined(script.warnings, "\n"),
               mentions("has no end") && mentions("cut off at packet 4") && mentions("no setting \"zoom\""));
}

TEST_CASE("a request that raced the unplug need not be sent again") {
    const auto [end, owed] = GENERATE(table<std::optional<UsbStatus>, size_t>(
        {{UsbStatus::Ok, 1}, {UsbStatus::Failed, 0}, {UsbStatus::Gone, 0}, {std::nullopt, 0}}));
    MadeCapture capture;
    UsbEvent request{.address = {1, 1}, .setup = {.type = 0x21, .request = 1}};
    capture.note(kStartNote).note(kPlugNote).add(request);
    request.stage = UsbEvent::Stage::Completed;
    request.status = end.value_or(UsbStatus::Ok);
    if (end)
        capture.add(request);
    const recording::Script script = capture.note(R"({"note":"unplug","address":[1,1]})").load();
    CHECK(recording::Conversation{script.parts.at(0), {}}.owed() == owed);
}

TEST_CASE("a replay holds an answer back until it has been asked for, however late that is") {
    ByteVector request{0x13, 0x06};
    recording::PartScript script{.role = "remote", .dialect = {.streamAwaitsRequests = true}};
    script.requests.push_back(
        {.question = {UsbTransferType::Interrupt, 0x01, {}, request}, .answer = {UsbStatus::Ok}});
    script.tapes[0x81].push_back({.due = 1ms, .requestsBefore = 1, .data = {0x22}});
    recording::ReplayedPart part{script, 30s, [](const std::string& how) { FAIL_CHECK(how); }};

    bool answered = false;
    ByteVector report(1);
    UsbTransfer reading{.type = UsbTransferType::Interrupt,
                        .endpoint = 0x81,
                        .buffer = report,
                        .done = [&](UsbTransfer&) { answered = true; }};
    UsbTransfer writing{
        .type = UsbTransferType::Interrupt, .endpoint = 0x01, .buffer = request, .done = [](UsbTransfer&) {}};
    part.submit(reading);
    part.advance(10ms);
    CHECK_FALSE(answered);
    part.submit(writing);
    part.advance(10ms);
    CHECK(answered);
}

} // namespace pb::test
