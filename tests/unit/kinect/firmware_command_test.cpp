#include "daemon/cli/commands.hpp"
#include "daemon/programs/device_table.hpp"
#include "decoders/kinect/audio_firmware.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/kinect_firmware.hpp"

namespace pb::test {
namespace {

int install(const Path& file, const Path& state, const char* kind = nullptr) {
    std::vector<const char*> line{"plugbridge", "firmware", "install",
                                  file.c_str(), "--state",  state.c_str()};
    if (kind != nullptr)
        line.insert(line.end(), {"--as", kind});
    return cli::runProgram(cli::plugbridgeProgram(deviceTable()), static_cast<int>(line.size()), line.data());
}

} // namespace

TEST_CASE("firmware install files a good image under its kind, and lets no bad one replace it") {
    const TempDir folder;
    const Path state = folder / "state";
    const ByteVector good = madeUpFirmware();
    replaceFile(folder / "image", good);
    const ByteVector uac = madeUpFirmware("UACFirmware");
    replaceFile(folder / "UACFirmware.C9C6E852", uac);
    replaceFile(folder / "cut", Bytes{good}.first(good.size() - 1));
    replaceFile(folder / "calibration", ByteVector(0x64014));

    CHECK(install(folder / "image", state) == 0);
    CHECK(install(folder / "UACFirmware.C9C6E852", state) == 0);
    CHECK(install(folder / "calibration", state, "cemd") == 0);
    CHECK(install(folder / "cut", state) == 1);
    CHECK(install(folder / "absent", state) == 1);
    CHECK(install(folder / "image", state, "cemd") == 1);
    CHECK(readFile(state / "firmware/audios.bin", kinect::kLargestFirmware) == good);
    CHECK(readFile(state / "firmware/UACFirmware", kinect::kLargestFirmware) == uac);
    CHECK(std::filesystem::file_size(state / "firmware/cemd.bin") == 0x64014);
}

} // namespace pb::test
