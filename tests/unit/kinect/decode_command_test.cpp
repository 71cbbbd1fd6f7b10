#include "base/files.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/programs/device_table.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

using namespace pb;
using namespace pb::test;

namespace {

void decode(const std::string& kind, const Path& input, const Path& output, const std::string& form = "",
            const std::string& registration = "") {
    cli::Arguments arguments;
    arguments.add("KIND", {kind});
    arguments.add("IN", {input});
    arguments.add("OUT", {output});
    if (!form.empty())
        arguments.add("--as", {form});
    if (!registration.empty())
        arguments.add("--registration", {registration});
    const int status = cli::decodeCommand(deviceTable()).run(arguments);
    REQUIRE(status == cli::kExitSuccess);
}

ByteVector contentOf(const Path& path) {
    return readFile(path, 8 << 20);
}

} // namespace

TEST_CASE("decode gives a real depth frame's disparity, and millimetres by default") {
    const auto packed = recordingPath("kinect/derived_block2_packed11.raw");
    if (!packed)
        return;
    const ByteVector recorded = test::recording("kinect/depth_u16le_640x480_block2.raw").value();
    const TempDir dir;
    decode("kinect-depth", *packed, dir / "raw.raw", "raw");
    CHECK((contentOf(dir / "raw.raw") == recorded));

    decode("kinect-depth", *packed, dir / "mm.raw");
    const auto raw = samples16(recorded);
    const auto millimetres = samples16(contentOf(dir / "mm.raw"));
    CHECK(millimetres.at(std::ranges::find(raw, 700) - raw.begin()) == 887);
    CHECK(millimetres.at(std::ranges::find(raw, 2047) - raw.begin()) == 0);
}

TEST_CASE("decode registers depth with the reply that it is given") {
    const auto reply = recordingPath("kinect/reply_registration_unitA.bin");
    if (!reply)
        return;
    const TempDir dir;
    ByteVector wall = hex("F0 32 06"); // 800, which is 1193 mm, and runs of it.
    wall.resize(wall.size() + 640 * 480 / 16, 0xef);
    replaceFile(dir / "wall", wall);
    const auto firstRowWithDepth = [&](const Path& registration) {
        decode("kinect-depth-compressed", dir / "wall", dir / "out.raw", "registered", registration);
        const auto depth = samples16(contentOf(dir / "out.raw"));
        return (std::ranges::find(depth, 1193) - depth.begin()) / 640;
    };
    const auto ofRealUnit = firstRowWithDepth(*reply);
    CHECK(ofRealUnit == 29);

    constexpr size_t kWholeRowsOfOffset = 2 + 10 * 4 + 1;
    ByteVector other = contentOf(*reply);
    other[kWholeRowsOfOffset] += 5;
    replaceFile(dir / "other", other);
    CHECK(firstRowWithDepth(dir / "other") == ofRealUnit + 5);
}

TEST_CASE("decode reads the other kinds") {
    const TempDir dir;
    const auto firstBytes = [&](const std::string& kind, const ByteVector& dump, size_t pixelBytes) {
        replaceFile(dir / "in", dump);
        decode(kind, dir / "in", dir / "out.raw");
        ByteVector pixels = contentOf(dir / "out.raw");
        CHECK(pixels.size() == pixelBytes);
        pixels.resize(2);
        return pixels;
    };
    CHECK(firstBytes("kinect-ir", ByteVector(390400, 0xff), 624640) == hex("ff03"));
    CHECK(firstBytes("kinect-depth", ByteVector(384000, 0xff), 614400) == hex("0000"));
    CHECK(firstBytes("kinect-uyvy", ByteVector(614400, 0x80), 921600) == ByteVector{128, 128});
    ByteVector dim(614400, 0x80);
    for (size_t luma = 1; luma < dim.size(); luma += 2)
        dim[luma] = 12;
    CHECK(firstBytes("kinect-uyvy", dim, 921600) == ByteVector{12, 12});
    CHECK(firstBytes("kinect-yuv-compressed", ByteVector(307200, 0x66), 921600)[0] == 0);
}

TEST_CASE("decode tells the Bayer sizes apart, and writes RGB24 or PNG") {
    const auto [width, height] = GENERATE(table<size_t, size_t>({{640, 480}, {1280, 1024}}));
    ByteVector red(width * height);
    for (size_t row = 0; row < height; row += 2) {
        for (size_t column = 1; column < width; column += 2)
            red[row * width + column] = 255;
    }
    const TempDir dir;
    replaceFile(dir / "in", red);

    decode("kinect-bayer", dir / "in", dir / "out.raw");
    const ByteVector rgb = contentOf(dir / "out.raw");
    REQUIRE(rgb.size() == 3 * red.size());
    CHECK(rgb[0] > 250);
    CHECK(rgb[1] + rgb[2] < 5);

    decode("kinect-bayer", dir / "in", dir / "out.PNG");
    const ByteVector png = contentOf(dir / "out.PNG");
    ByteReader in{png};
    CHECK(asText(in.skip(1).take(3)) == "PNG");
    CHECK(in.skip(12).be32() == width);
    CHECK(in.be32() == height);
}

TEST_CASE("decode names the cause and the cure of a mistake, and harms no file") {
    const TempDir dir;
    const Path dump = dir / "dump.raw";
    const Path out = dir / "out.png";
    replaceFile(dump, ByteVector(1000));
    replaceFile(out, hex("01"));

    CHECK_THROWS_WITH(
        decode("kinect-depth", dump, out),
        mentions("has 1000 bytes, but a packed depth frame has 422400 (11 bits) or 384000 (10 bits); give"));
    CHECK_THROWS_WITH(decode("kinect-bayer", dump, out), mentions("307200 (640x480) or 1310720 (1280x1024)"));
    CHECK_THROWS_WITH(decode("kinect-bayer", dump, out, "mm"), mentions("leave out --as"));
    CHECK_THROWS_WITH(decode("kinect-bayer", dump, dir / "out.jpg"), mentions(".png or .raw"));
    CHECK_THROWS_WITH(decode("kinect-bayer", dump, dump), mentions("both the input and the output"));
    CHECK_THROWS_WITH(decode("kinect-depth-compressed", dump, out), mentions("ends before the last pixel"));
    CHECK_THROWS_WITH(decode("kinect-yuv-compressed", dump, out), mentions("ends before the last pixel"));
    CHECK_THROWS_WITH(decode("kinect-depth-compressed", dump, out, "", dump),
                      mentions("holds no registration"));
    CHECK_THROWS_WITH(decode("kinect-ir", dump, out, "", dump), mentions("no use for --registration"));
    CHECK(contentOf(out) == hex("01"));
}
