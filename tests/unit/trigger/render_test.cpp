#include "base/image.hpp"
#include "sim/trigger/render.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <png.h>

#include <algorithm>

namespace pb::test {
namespace {

using Colour = std::array<int, 3>;

Image loadPng(const Path& path) {
    png_image png{.version = PNG_IMAGE_VERSION};
    REQUIRE(png_image_begin_read_from_file(&png, path.c_str()) != 0);
    png.format = PNG_FORMAT_RGB;
    Image image{.format = {PixelFormat::Rgb24, static_cast<int>(png.width), static_cast<int>(png.height)}};
    image.data.resize(image.format.size());
    REQUIRE(png_image_finish_read(&png, nullptr, image.data.data(), 0, nullptr) != 0);
    return image;
}

Colour colourAt(const Image& image, size_t x, size_t y) {
    const uint8_t* pixel = &image.data[y * image.format.stride() + x * 3];
    return {pixel[0], pixel[1], pixel[2]};
}

/// The initial of a pure colour, with K for black, or '?'.
char initialOf(const Colour& colour) {
    size_t index = 0;
    for (const int channel : colour) {
        if (channel > 4 && channel < 251)
            return '?';
        index = index * 2 + (channel > 4 ? 1 : 0);
    }
    return "KBGCRMYW"[index];
}

class Rendering {
public:
    sim::Rendered of(const Path& capture, std::optional<unsigned> address = {}) {
        return sim::renderCapture({capture, folder_ / "out", address,
                                   [this](const std::string& line) { warnings += line + '\n'; }});
    }

    sim::Rendered of(Bytes capture) {
        replaceFile(folder_ / "capture", capture);
        return of(folder_ / "capture");
    }

    std::string warnings;

private:
    TempDir folder_;
};

/// A usbmon file of bulk transfers.
class UsbmonFile {
public:
    UsbmonFile() { ByteWriter{bytes}.le32(0xa1b2c3d4).le16(2).le16(4).zeros(8).le32(0x40000).le32(189); }

    void add(uint8_t endpoint, Bytes data, size_t captured = SIZE_MAX) {
        const Bytes kept = data.first(std::min(captured, data.size()));
        ByteWriter out{bytes};
        out.zeros(8).le32(48 + kept.size()).le32(48 + data.size());
        out.zeros(8).u8('S').u8(3).u8(endpoint).u8(9).le16(1).zeros(18).le32(data.size()).le32(kept.size());
        out.zeros(8).bytes(kept);
    }

    ByteVector bytes;
};

ByteVector blockHeader(uint32_t session, uint32_t length, uint32_t address = 0) {
    ByteVector header;
    ByteWriter{header}.le32(session).le32(length).le32(address).le32(length).zeros(16);
    return header;
}

/// A flip to 32x32 B, G, R pixels of one grey.
ByteVector greyFlip(uint8_t grey) {
    ByteVector payload =
        hex("03000000 000c0000 01000000 09000000 60000000 30000000 30000000 00000000 09000000");
    payload.resize(48);
    payload.resize(48 + 0xc00, grey);
    return payload;
}

std::string verdictOn(sim::TriggerAdapter& model, const std::vector<ByteVector>& transfers) {
    for (const ByteVector& transfer : transfers)
        model.dataOut(0, transfer);
    return model.violations().empty() ? "" : model.violations().front();
}

} // namespace

TEST_CASE("the model rebuilds the Windows desktop and its sound from a real capture") {
    const auto capture = recordingPath("trigger/t6-jcd543-win10-plug-4k.pcapng.gz");
    if (!capture)
        return;
    Rendering rendering;
    const sim::Rendered rendered = rendering.of(*capture);
    CHECK(rendering.warnings.empty());
    REQUIRE(rendered.pictures.size() == 3); // Black twice, NV12 that is labelled B, G, R, and the desktop.
    CHECK(std::filesystem::file_size(rendered.sound.value()) == 44 + 9600 + 170 * 1920);

    // Windows 10's wallpaper: light blue on the left, dark blue on the right, and a black task bar.
    const Image desktop = loadPng(rendered.pictures.back());
    REQUIRE(desktop.format == ImageFormat{PixelFormat::Rgb24, 3840, 2160});
    const Colour left = colourAt(desktop, 600, 1700);
    const Colour right = colourAt(desktop, 3700, 1700);
    CHECK((left[0] < 30 && left[1] > 150 && left[2] > 220));
    CHECK((right[0] < 30 && right[1] < 100 && right[2] > 150));
    CHECK(std::ranges::max(colourAt(desktop, 1900, 2130)) < 50);
    CHECK_THROWS_WITH(rendering.of(*capture, 3), mentions("Trigger 6 at address 25"));
}

TEST_CASE("the model rebuilds the colour sequence from a real capture that starts mid-stream") {
    const auto capture = recordingPath("trigger/t6-jua365-win-jpeg-colours.pcap");
    if (!capture)
        return;
    Rendering rendering;
    std::string sequence;
    for (const Path& path : rendering.of(*capture, 45).pictures) {
        CHECK(path.filename().string().starts_with("output1-"));
        sequence += initialOf(colourAt(loadPng(path), 1500, 540));
    }
    sequence.erase(std::unique(sequence.begin(), sequence.end()), sequence.end());
    CHECK(sequence == "KWKRGBK");
    CHECK(rendering.warnings.empty());
}

TEST_CASE("render draws what a real capture with a 64 KiB limit still holds") {
    const auto capture = recordingPath("trigger/t6-jua365-win-cut-at-64k.pcap.gz");
    if (!capture)
        return;
    Rendering rendering;
    const auto pictures = rendering.of(*capture).pictures;
    CHECK_THAT(rendering.warnings, mentions("filled in packet 9: cut off after 65508 of 83936 bytes"));
    CHECK_THAT(rendering.warnings, !mentions("skipped"));
    REQUIRE(pictures.size() > 1);
    // The end of the first frame was not captured.
    const Image first = loadPng(pictures.front());
    CHECK(colourAt(first, 1500, 1070) == Colour{128, 128, 128});
    CHECK(initialOf(colourAt(first, 1500, 540)) != '?');
}

TEST_CASE("render reports what a capture cut off, and fails if nothing is left") {
    UsbmonFile file;
    file.add(2, ByteVector(1024, 7));
    for (const int grey : {10, 20, 30, 30, 40}) {
        file.add(2, blockHeader(0, 48 + 0xc00));
        file.add(2, greyFlip(grey), grey == 20 ? 100 : SIZE_MAX);
    }
    file.bytes.resize(file.bytes.size() - 5);

    Rendering rendering;
    const sim::Rendered rendered = rendering.of(file.bytes);
    REQUIRE(rendered.pictures.size() == 3);
    CHECK(colourAt(loadPng(rendered.pictures[1]), 0, 0) == Colour{20, 20, 20});
    CHECK(colourAt(loadPng(rendered.pictures[1]), 31, 31) == Colour{128, 128, 128});
    CHECK(colourAt(loadPng(rendered.pictures[2]), 31, 31) == Colour{30, 30, 30});
    CHECK_THAT(rendering.warnings,
               mentions("skipped packet 1: 1024 bytes came where a block's header belongs"));
    CHECK_THAT(rendering.warnings, mentions("filled in packet 5: cut off after 100 of 3120 bytes"));
    CHECK_THAT(rendering.warnings, mentions("the capture is cut off at packet 11"));
    UsbmonFile headersOnly;
    headersOnly.add(2, blockHeader(0, 48 + 0xc00));
    headersOnly.add(2, greyFlip(10), 32);
    CHECK_THROWS_WITH(rendering.of(headersOnly.bytes), mentions("no picture could be drawn"));
    CHECK_THROWS_WITH(rendering.of(UsbmonFile{}.bytes), mentions("no pictures or sound"));
    CHECK_THROWS_WITH(rendering.of(ByteVector(100, 'x')), mentions("give a usbmon or USBPcap capture"));
}

TEST_CASE("render draws a Trigger 5 capture too") {
    UsbmonFile file;
    file.add(1, hex("fb14 0000 0000 0000 0400 0100 0c000000 01 00 00 df  010203 000000 000000 0000ff"));
    Rendering rendering;
    const Image picture = loadPng(rendering.of(file.bytes).pictures.at(0));
    CHECK(picture.data == hex("030201 000000 000000 ff0000"));
}

TEST_CASE("the Trigger 6 model objects to what would wedge or ruin a chip") {
    const auto bulk = [](const std::vector<ByteVector>& transfers) {
        sim::Trigger6 model;
        return verdictOn(model, transfers);
    };
    CHECK_THAT(bulk({blockHeader(5, 16)}), mentions("flash"));
    CHECK_THAT(bulk({blockHeader(0, 4096), ByteVector(100)}), mentions("lacked 4096 bytes"));
    CHECK_THAT(bulk({greyFlip(0)}), mentions("header belongs"));
    CHECK_THAT(bulk({blockHeader(0, 48 + 0xc00, 58 << 20), greyFlip(0)}), mentions("video memory"));
    CHECK_THAT(bulk({blockHeader(0, 48 + 0xc00), greyFlip(0)}), mentions("no timing"));
    CHECK_THAT(bulk({blockHeader(3, 4), ByteVector(4)}), mentions("engine was stopped"));
    if (auto jpeg = recording("trigger/t6-jua365-rect-jpeg-448x64.bin")) {
        CHECK(bulk({blockHeader(0, jpeg->size()), *jpeg}).empty());
        jpeg->resize(jpeg->size() - 1024);
        (*jpeg)[5] -= 4; // The command's own length.
        CHECK_THAT(bulk({blockHeader(0, jpeg->size()), *jpeg}), mentions("padding"));
    }

    const auto request = [](uint8_t number, Bytes data) {
        sim::Trigger6 model;
        model.controlOut({0x40, number, 0, 0}, data);
        return verdictOn(model, {});
    };
    for (const int forbidden : {0x01, 0x02, 0x13, 0x30})
        CHECK_FALSE(request(forbidden, {}).empty());
    CHECK(request(0x12, hex("14440200 3c00 9808 8007 d807 2c00 6504 3804 3c04 0500 bb02 e803 1d01 0101 0000"))
              .empty());
    CHECK_THAT(
        request(0x12, hex("14440200 3c00 9808 8007 d807 2c00 6504 3804 3c04 0500 bb02 e803 1d02 0101 0000")),
        mentions("PLL"));
    CHECK_THAT(
        request(0x12, hex("14440200 3c00 9808 8007 5800 2c00 6504 3804 0400 0500 bb02 e803 1d01 0101 0000")),
        mentions("inside the picture"));
}

TEST_CASE("the Trigger 5 model insists on the start-up, the checksum, the count and the alignment") {
    const auto bulk = [](const std::vector<ByteVector>& transfers, bool started = true) {
        sim::Trigger5 model;
        ByteVector reply(1);
        model.controlIn({0xc0, 0xd1, 0, 0}, reply);
        model.controlOut(
            {0x40, 0xc3, 0, 0},
            hex("0438 0780 0897 002b 0093 00ff 00ff 077f 0464 0004 0023 00ff 00ff 0437 012c1b2802 00 00"));
        while (model.controlIn({0xc0, 0xd1, 0x0201, 0}, reply)->status != UsbStatus::Ok) {
        }
        if (started)
            model.controlOut({0x40, 0xc4, 0, 0xec34}, hex("60 00 00 10"));
        return verdictOn(model, transfers);
    };
    const ByteVector header = hex("fb14 0000 0000 0000 0400 0100 0c000000 01 00 00 df");
    const ByteVector pixels(12);
    CHECK(bulk({header, pixels}).empty());
    CHECK_THAT(bulk({header, pixels}, false), mentions("before a mode"));
    CHECK_THAT(bulk({header, pixels, header}), mentions("packet 0 follows packet 0"));
    CHECK_THAT(bulk({hex("fb14 0000 0000 0000 0400 0100 0c000000 01 00 00 de")}), mentions("checksum"));
    CHECK_THAT(bulk({hex("fb14 0000 0100 0000 0400 0100 0c000000 01 00 00 de"), pixels}),
               mentions("multiple of 4"));
}

} // namespace pb::test
