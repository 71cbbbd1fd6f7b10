#include "base/bytes.hpp"
#include "base/files.hpp"
#include "base/log.hpp"
#include "base/png.hpp"
#include "base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <fcntl.h>
#include <png.h>

#include <algorithm>

namespace pb::test {

TEST_CASE("the byte reader reads both byte orders and notices the end") {
    const ByteVector bytes = hex("01 0203 0203 0000f040 ff");
    ByteReader in{bytes};
    CHECK(in.u8() == 1);
    CHECK(in.le16() == 0x0302);
    CHECK(in.be16() == 0x0203);
    CHECK(in.leFloat() == 7.5F);
    CHECK(in.ok());
    CHECK(in.le16() == 0);
    CHECK_FALSE(in.ok());
    CHECK(in.u8() == 0);
}

TEST_CASE("the byte writer writes both byte orders") {
    ByteVector bytes;
    ByteWriter{bytes}.le16(0x0102).be32(0x03040506).zeros(1).leFloat(7.5F);
    CHECK(bytes == hex("0201 03040506 00 0000f040"));
}

TEST_CASE("text from a device cannot carry escapes or broken UTF-8") {
    CHECK(printable("Dell U2412M \u00e9\u65e5") == "Dell U2412M \u00e9\u65e5");
    CHECK(printable("a\x1b[2J\n") == R"(a\x1b[2J\x0a)");
    CHECK(printable("\xc2\x9b") == R"(\xc2\x9b)");
    CHECK(printable("\xc0\xaf") == R"(\xc0\xaf)");
    CHECK(printable("\xed\xa0\x80") == R"(\xed\xa0\x80)");
    CHECK(printable("\xe6\x97") == R"(\xe6\x97)");
    CHECK(printable(asText(hex("e280ae"))) == R"(\xe2\x80\xae)");
}

TEST_CASE("a flood from one device is cut short, and does not silence another") {
    const TempDir folder;
    const UniqueFd file{::creat((folder / "log").c_str(), 0600)};
    const UniqueFd original{::dup(STDERR_FILENO)};
    ::dup2(file.get(), STDERR_FILENO);
    Logger noisy{"kinect0"};
    for (int packet = 0; packet < 10'000; ++packet)
        noisy.warn("lost packet {}", packet);
    Logger{"kinect1"}.info("serial {}", "\x1b[2J");
    ::dup2(original.get(), STDERR_FILENO);

    const std::string log{asText(readFile(folder / "log", 1 << 20))};
    CHECK(log.starts_with("kinect0: lost packet 0\n"));
    CHECK(log.ends_with("kinect1: serial \\x1b[2J\n"));
    CHECK(std::ranges::count(log, '\n') < 100);
}

TEST_CASE("a file is replaced whole, behind its link, and a long one is refused") {
    const TempDir folder;
    replaceFile(folder / "file", hex("0102"));
    std::filesystem::create_symlink("file", folder / "link");
    replaceFile(folder / "link", hex("030405"), Durability::OnDisk);

    CHECK(std::filesystem::is_symlink(folder / "link"));
    CHECK(readFile(folder / "file", 3) == hex("030405"));
    CHECK(std::distance(std::filesystem::directory_iterator{folder.path()}, {}) == 2);
    CHECK_THROWS_WITH(readFile(folder / "file", 2), mentions("limit of 2 bytes"));
    CHECK_THROWS_WITH(readFile("/dev/zero", 100), mentions("limit of 100 bytes"));
    CHECK_THROWS_WITH(replaceFile(folder / "no/file", {}), mentions("check the path"));
}

TEST_CASE("a 16-bit PNG keeps its values") {
    const std::vector<uint16_t> depth{0, 1, 1193, 65535};
    const ByteVector file = encodePng({PixelFormat::Y16, 2, 2}, asBytes(depth));

    png_image image{.version = PNG_IMAGE_VERSION};
    REQUIRE(png_image_begin_read_from_memory(&image, file.data(), file.size()) != 0);
    REQUIRE(image.format == PNG_FORMAT_LINEAR_Y);
    std::vector<uint16_t> read(4);
    REQUIRE(png_image_finish_read(&image, nullptr, read.data(), 0, nullptr) != 0);
    CHECK(read == depth);
}

TEST_CASE("YUYV is read as limited-range BT.601") {
    const Image red = yuyvToRgb({PixelFormat::Yuyv, 2, 1}, hex("51 5a 51 f0"));
    CHECK(red.data[0] >= 253);
    CHECK(red.data[1] <= 2);
    CHECK(red.data[2] <= 2);
}

} // namespace pb::test
