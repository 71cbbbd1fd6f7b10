#include "base/error.hpp"
#include "sim/trigger/monitors.hpp"
#include "sinks/display/edid.hpp"
#include "sinks/display/evdi_pool.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <fmt/format.h>

#include <random>

namespace pb::test {
namespace {

std::optional<Edid> readEdid(Bytes bytes) {
    return Edid::read([&](unsigned number) {
        const Bytes block = ByteReader{bytes}.skip(number * kEdidBlockBytes).take(kEdidBlockBytes);
        return ByteVector{block.begin(), block.end()};
    });
}

/// The files of evdi in /sys and /dev.
class EvdiFiles {
public:
    void put(const Path& path, std::string_view text = {}) const {
        std::filesystem::create_directories((root / path).parent_path());
        replaceFile(root / path, asBytes(text));
    }

    void setCard(int number, std::string_view status) const {
        put(fmt::format("sys/devices/platform/evdi.{0}/drm/card{0}/card{0}-DVI-I-1/status", number), status);
        put(fmt::format("dev/dri/card{}", number));
    }

    std::string take(const std::string& name) const { return EvdiPool{root.path()}.take(name)->filename(); }

    TempDir root;
};

} // namespace

TEST_CASE("damage covers all that was added, without overlaps") {
    std::mt19937 random{1};
    const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
    for (int round = 0; round < 50; ++round) {
        Damage damage;
        std::vector<Rect> added;
        for (int count = below(40); count > 0; --count) {
            const Rect corner{below(1000), below(1000)};
            damage.add(added.emplace_back(
                Rect{corner.left, corner.top, corner.left + below(80), corner.top + below(80)}));
        }
        for (const Rect& rect : added) {
            int64_t covered = 0;
            for (const Rect& part : damage.rects())
                covered += rect.within(part).area();
            REQUIRE(covered == rect.area());
        }
    }
    Damage apart{{0, 0, 10, 10}};
    apart.add(Rect{500, 500, 510, 510});
    CHECK(apart.area() == 200);
}

TEST_CASE("a real EDID passes unchanged, and a damaged one is trimmed or refused") {
    auto bytes = recording("trigger/t6-jcd543-edid-4k.bin");
    if (!bytes)
        return;
    const Edid edid = readEdid(*bytes).value();
    CHECK(std::ranges::equal(edid.bytes(), *bytes));
    CHECK(edid.name() == "HDP-V104");
    CHECK(edid.preferredMode() == sim::k2160p30);

    (*bytes)[200] ^= 1;
    const Edid trimmed = readEdid(*bytes).value();
    CHECK((trimmed.bytes().size() == 128 && trimmed.bytes()[126] == 0 && trimmed.bytes()[127] == 0xa8));
    (*bytes)[20] ^= 1;
    CHECK_FALSE(readEdid(*bytes));
    CHECK_FALSE(readEdid(ByteVector(128)));
    CHECK_FALSE(readEdid({}));
}

TEST_CASE("the stock EDID is valid and asks for 1080p") {
    CHECK(readEdid(Edid::stock().bytes()) == Edid::stock());
    CHECK(Edid::stock().preferredMode() == sim::k1080p);
    CHECK(Edid::stock().name() == "Generic");
}

TEST_CASE("a display keeps its evdi card, and leaves those of other drivers alone") {
    const EvdiFiles files;
    CHECK_THROWS_WITH(files.take("a"), mentions("evdi-dkms"));
    files.put("sys/devices/evdi/add");
    files.setCard(0, "connected");
    for (const int number : {1, 2, 3})
        files.setCard(number, "disconnected");
    std::filesystem::create_symlink("../../usb2/2-1", files.root / "sys/devices/platform/evdi.1/device");

    CHECK(files.take("a") == "card2");
    CHECK(files.take("b") == "card3");
    files.setCard(0, "disconnected");
    CHECK(files.take("b") == "card3");
    CHECK(files.take("c") == "card0");
    CHECK(readAttribute(files.root / "sys/devices/evdi/add").empty());
    CHECK_THROWS_AS(files.take("d"), Error); // No module is there to make the card.
    CHECK(readAttribute(files.root / "sys/devices/evdi/add") == "1");
}

} // namespace pb::test
