// The first piece is a file that a user may have written, or a value typed after `plugbridge set`.

#include "base/png.hpp"
#include "base/text.hpp"
#include "daemon/cli/doctor/modprobe_lines.hpp"
#include "daemon/devices/wiimote/calibration_store.hpp"
#include "daemon/devices/wiimote/settings.hpp"
#include "daemon/devices/wiimote/wiimote.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/settings/settings_store.hpp"
#include "daemon/settings/unit_numbers.hpp"
#include "decoders/image/picture_file.hpp"
#include "sinks/audio/wav.hpp"
#include "tests/fuzz/target.hpp"

namespace pb::fuzz::user_files {
namespace {

enum Choice : uint8_t { Toml, Value, Saved, Numbers, Calibration, Modprobe, Picture, Wav, Choices };

const Path kFolder = "files";

void checkValue(const Setting& setting, const SettingValue& value) {
    require(parseSetting(setting, settingText(value)) == value);
}

void readToml(Bytes file) {
    fileWith(kFolder / "plugbridge.toml", file);
    const SettingsFiles read = readSettingsFiles(kFolder, schemaOf(deviceKinds()));
    for (const std::string& problem : read.problems)
        require(printable(problem) == problem && problem.find("plugbridge.toml") != std::string::npos);
    for (const auto& [section, assignments] : read.sections) {
        for (const auto& [setting, assignment] : assignments)
            checkValue(*setting, assignment.value);
    }
}

void readValue(std::string_view key, std::string_view typed) {
    for (const DeviceKind* kind : deviceKinds()) {
        const Setting* setting = nullptr;
        std::optional<SettingValue> value;
        mayRefuse([&] {
            setting = &findSetting(kind->settings, key);
            value = parseTypedSetting(*setting, typed);
        });
        if (value)
            checkValue(*setting, *value);
    }
}

void readSaved(Bytes file) {
    fileWith(kFolder / "settings.json", file);
    const SettingsStore store{kFolder, kFolder, schemaOf(deviceKinds())};
    const DeviceKind& kind = wiimote::kKind;
    for (const auto& [setting, assignment] : store.explain(kind, "wiimote0"))
        checkValue(*setting, assignment.value);
    mayRefuse([&] { wiimote::cameraSetup(store.settingsOf(kind, "wiimote0")); });
}

void readNumbers(Bytes file) {
    fileWith(kFolder / "units.json", file);
    UnitNumbers numbers{kFolder};
    const DeviceKind& kind = wiimote::kKind;
    require(numbers.numberOf(kind, "a") != numbers.numberOf(kind, "b"));
}

void readCalibration(Bytes file) {
    fileWith(kFolder / "wiimote/a.json", file);
    wiimote::CalibrationStore store{kFolder, "a"};
    const std::string problem = store.load();
    const wiimote::ScreenFit* fit = store.find("touch");
    if (fit == nullptr)
        return;
    require(problem.empty());
    const wiimote::Homography screen{fit->seen, fit->targets};
    for (size_t corner = 0; corner < fit->seen.size(); ++corner)
        require((screen.map(fit->seen[corner]).value() - fit->targets[corner]).length() < 1e-6);
}

void readModprobe(Bytes file) {
    fileWith(kFolder / "etc/modprobe.d/a.conf", file);
    for (const auto& line : cli::doctor::modprobeLines({.root = kFolder}, "options", "snd-aloop"))
        require(line.number >= 1 && line.number <= file.size() && std::ranges::count(line.rest, "") == 0);
}

constexpr ImageFormat kSmallPicture{PixelFormat::Yuyv, 8, 6};

void readPicture(Bytes file) {
    mayRefuse(
        [&] { require(decodePictureToFill(file, "file", kSmallPicture).size() == kSmallPicture.size()); });
}

void readWav(Bytes file) {
    if (const auto samples = wavSamples(file, AudioFormat{}); samples && !samples->empty())
        require(samples->data() > file.data() && &samples->back() <= &file.back());
}

void run(uint8_t choice, const Pieces& pieces) {
    const Bytes file = pieces[0];
    std::filesystem::remove_all(kFolder);
    switch (choice % Choices) {
    case Toml: readToml(file); break;
    case Value: readValue(asText(piece(pieces, 1)), asText(file)); break;
    case Saved: readSaved(file); break;
    case Numbers: readNumbers(file); break;
    case Calibration: readCalibration(file); break;
    case Modprobe: readModprobe(file); break;
    case Picture: readPicture(file); break;
    default: readWav(file);
    }
}

std::vector<ByteVector> seeds() {
    constexpr std::string_view kToml =
        "version = 1\n# A remark\n[wiimote]\npointer = true\ngain = \"auto\"\n"
        "[cubeeye1]\nmin-depth = 0x100\nlens = 'nominal'\n[trigger]\nshare = 1e-1\n";
    ByteVector utf16{0xff, 0xfe};
    for (const char letter : kToml)
        ByteWriter{utf16}.le16(letter);
    ByteVector wav = wavHeader(AudioFormat{}, 8);
    ByteWriter{wav}.zeros(8);

    return {
        seed(Toml, {text(kToml)}),
        seed(Toml, {utf16}),
        seed(Toml,
             {text("wiimote0 = {a.b = [1, {c = \"\"\"\\u00e9\"\"\"}], gain = 1979-05-27T07:32:00Z}\n[[x]]")}),
        seed(Value, {text("+0.25"), text("share")}),
        seed(Value, {text("Auto"), text("gain")}),
        seed(Saved, {text(R"({"version": 1, "units": {"wiimote0": {"gain": "12", "touch": "true"}}})")}),
        seed(Numbers, {text(R"({"version": 1, "units": {"wiimote": {"a": 0, "b": 1}}})")}),
        seed(Calibration, {text(R"({"version": 1, "roles": {"touch": {"targets": [[0,0],[1,0],[1,1],[0,1]],)"
                                R"("seen": [[100,700],[900.5,650],[850,100],[120,90]],)"
                                R"("distances": [2,2.1,2,1.9]}}})")}),
        seed(Modprobe, {text("# A remark\noptions snd_aloop index=1,2 \\\n id=\"a b\"\n")}),
        seed(Picture, {encodePng(kSmallPicture, ByteVector(kSmallPicture.size(), 100))}),
        seed(Wav, {wav})};
}

} // namespace
} // namespace pb::fuzz::user_files

const pb::fuzz::Target pb::fuzz::kUserFiles{"user-files", 5'000, user_files::run, user_files::seeds};
