#include "daemon/cli/commands.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/status_text.hpp"
#include "daemon/programs/device_table.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/control/sample_kind.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::test {
namespace {

using namespace cli::doctor;

constexpr const char* kNodes = "sys/devices/virtual/video4linux";
constexpr const char* kCameraPort = "sys/bus/usb/devices/1-2.3";
constexpr const char* kOurHook = "usr/lib/modprobe.d/plugbridge.conf";

/// Debian 12 with a Kinect 1414 and nothing wrong, until a test breaks something.
class Machine {
public:
    Machine() {
        put("proc/sys/kernel/osrelease", "6.1.0-9-amd64\n");
        put("lib/modules/6.1.0-9-amd64/modules.dep", "updates/dkms/v4l2loopback.ko: kernel/videodev.ko\n");
        put("usr/src/v4l2loopback-0.12.7/dkms.conf");
        put("sys/module/v4l2loopback/initstate", "live\n");
        put("sys/module/snd_aloop/initstate", "live\n");
        put(kOurHook, "install v4l2loopback /usr/libexec/plugbridge/load-v4l2loopback $CMDLINE_OPTS\n");
        for (int number = 41; number <= 47; ++number)
            put(fmt::format("{}/video{}/name", kNodes, number), "plugbridge node\n");
        put("usr/lib/udev/rules.d/71-plugbridge.rules");
        put("etc/group", "audio:x:29:\nvideo:x:44:someone\n");
        setDaemonUser(::geteuid());
        plug("1-2", "0409", "005a");
        plug("1-2.1", "045e", "02ad");
        plug("1-2.2", "045e", "02b0");
        plug("1-2.3", "045e", "02ae");
        put("dev/bus/usb/001/007");
        put("var/lib/plugbridge/firmware/audios.bin");
        setStatus();
    }

    void put(const Path& path, std::string_view content = {}) const { writeText(root_ / path, content); }
    void remove(const Path& path) const { REQUIRE(std::filesystem::remove_all(root_ / path) > 0); }

    void plug(const std::string& port, const char* vendor, const char* product) const {
        const std::map<std::string, const char*> attributes{
            {"idVendor", vendor}, {"idProduct", product},   {"speed", "480"},       {"busnum", "1"},
            {"devnum", "7"},      {"bNumInterfaces", " 1"}, {"power/control", "on"}};
        for (const auto& [name, value] : attributes)
            put(Path{"sys/bus/usb/devices"} / port / name, fmt::format("{}\n", value));
    }

    void setDaemonUser(uid_t id) const {
        put("etc/passwd", fmt::format("plugbridge:x:{}:990::/var/lib/plugbridge:/bin/false\n", id));
    }

    /// `members` is JSON that replaces parts of a status without devices.
    void setStatus(std::string_view members = "{}") {
        auto status = nlohmann::json::parse(R"({"devices": [], "problems": [], "settings_problems": []})");
        status.update(nlohmann::json::parse(members));
        system.daemonStatus = std::make_shared<nlohmann::json>(status);
    }

    Words ids() const {
        Words found;
        for (const Finding& finding : examine())
            found.push_back(finding.id);
        return found;
    }

    /// The one finding, as "severity: message => cure". It must be the one named.
    std::string only(const std::string& id) const {
        REQUIRE(ids() == Words{id});
        CHECK_THAT(textOf("docs/troubleshooting.md"), mentions("`" + id + "`"));
        const Finding finding = examine().front();
        return fmt::format("{}: {} => {}", finding.severity == Severity::Problem ? "problem" : "warning",
                           finding.message, finding.cure);
    }

private:
    Findings examine() const {
        Findings findings;
        for (const Check& check : cli::doctorChecks(deviceTable()))
            check.run(system, findings);
        return findings;
    }

    TempDir root_;

public:
    System system{.root = root_.path(), .kinds = deviceKinds(), .user = {1000, {44}}};
};

} // namespace

TEST_CASE("doctor finds nothing on a healthy machine") {
    CHECK(Machine{}.ids() == Words{});
}

TEST_CASE("doctor names an unconfigured Kinect, one that loses packets, and one in other hands") {
    Machine machine;
    machine.put(Path{kCameraPort} / "bConfigurationValue", "");
    CHECK_THAT(machine.only("kinect-unconfigured"), mentions("problem: the kernel has left"));
    machine.put(Path{kCameraPort} / "bConfigurationValue", "1\n");
    const auto setDetails = [&](const std::string& details) {
        machine.setStatus(R"({"devices": [{"name": "kinect0", "kind": "kinect", "present": true,
                              "last_error": "", "streams": [], "details": )" +
                          details + "}]}");
    };
    setDetails(R"({"depth_loss_percent": 1.25, "video_loss_percent": 0.0})");
    CHECK_THAT(machine.only("kinect-packet-loss"), mentions("kinect0 loses 1.25% of its depth packets"));
    setDetails(R"({"in_use": "another program has the Kinect"})");
    CHECK_THAT(machine.only("kinect-in-use"), mentions("kinect0: another program"));
}

TEST_CASE("doctor tells what keeps a Wii Remote from pairing or working") {
    const Machine machine;
    const Path record = "var/lib/bluetooth/00:11:22:33:44:55/00:1F:32:00:00:01/info";
    const Path remote = "sys/bus/hid/devices/0005:057E:0306.0001";
    const auto installBluez = [&](const std::string& release) {
        machine.put("var/lib/dpkg/status",
                    "Package: a\nVersion: 5.75\n\nPackage: bluez\nVersion: " + release + "\n");
    };
    installBluez("5.80-1");
    machine.put("sys/class/bluetooth/hci0/uevent");
    machine.put("sys/class/misc/uinput/dev");
    machine.put(record, "[General]\nName=Nintendo RVL-CNT-01\nTrusted=true\n\n[LinkKey]\n");
    machine.put(remote / "uevent", "HID_NAME=Nintendo RVL-CNT-01\n");
    machine.put(remote / "hidraw/hidraw0/dev");
    REQUIRE(machine.ids() == Words{});

    SECTION("a BlueZ that cannot give the PIN") {
        installBluez("5.73-1");
        CHECK_THAT(machine.only("bluez-pairing"), mentions("red button"));
    }
    SECTION("no bond") {
        machine.put(record, "[General]\nName=Nintendo RVL-CNT-01-TR\nTrusted=true\n");
        CHECK_THAT(machine.only("wiimote-unbonded"), mentions("=> plugbridge pair"));
    }
    SECTION("no trust") {
        machine.put(record, "[General]\nName=Nintendo RVL-CNT-01\nTrusted=false\n\n[LinkKey]\n");
        CHECK_THAT(machine.only("wiimote-untrusted"), mentions("=> bluetoothctl trust"));
    }
    SECTION("no kernel driver") {
        machine.remove(remote / "hidraw");
        CHECK_THAT(machine.only("wiimote-no-driver"), mentions("modprobe hid-wiimote"));
    }
    SECTION("no uinput") {
        machine.remove("sys/class/misc/uinput");
        CHECK_THAT(machine.only("uinput-missing"), mentions("modprobe uinput"));
    }
    SECTION("a DolphinBar in another mode than 4") {
        machine.plug("1-3", "057e", "0306");
        machine.put("sys/bus/usb/devices/1-3/product", "Mayflash Wiimote PC Adapter\n");
        CHECK(machine.ids() == Words{});
        machine.plug("1-3", "0079", "1802");
        CHECK_THAT(machine.only("dolphinbar-mode"), mentions("light 4"));
    }
}

TEST_CASE("doctor misses evdi and USB 3 only for a display adapter") {
    Machine machine;
    machine.plug("2-1", "0711", "5601");
    machine.put("sys/bus/usb/devices/2-1/speed", "5000\n");
    CHECK_THAT(machine.only("module-missing"), mentions("evdi-dkms"));
    machine.put("sys/module/evdi/initstate");
    machine.put("sys/devices/evdi/add");
    CHECK(machine.ids() == Words{});
    machine.put("sys/bus/usb/devices/2-1/speed", "480\n");
    CHECK_THAT(machine.only("usb-speed"), mentions("warning: the Trigger 6 display adapter at port 2-1"));
    machine.setDaemonUser(::geteuid() + 1);
    CHECK(std::ranges::count(machine.ids(), "evdi-permissions") == 1);
}

TEST_CASE("doctor warns of sway before it refuses to start") {
    const Machine machine;
    machine.put("usr/bin/sway");
    CHECK(machine.ids() == Words{});
    machine.put("sys/devices/evdi/count", "1\n");
    CHECK_THAT(machine.only("sway-refuses-evdi"), mentions("sway --unsupported-gpu"));
    machine.put("proc/7/comm", "sway\n");
    machine.put("proc/7/cmdline", std::string{"sway"} + '\0' + "--unsupported-gpu");
    CHECK(machine.ids() == Words{});
}

TEST_CASE("doctor tells why a monitor is black") {
    Machine machine;
    const auto notice = [&](std::string_view text) {
        const nlohmann::json stream{{"name", "display0"}, {"node", "/dev/dri/card1"}, {"notice", text}};
        const nlohmann::json device{
            {"name", "trigger0"}, {"present", true}, {"last_error", ""}, {"streams", {stream}}};
        machine.setStatus(nlohmann::json{{"devices", {device}}}.dump());
    };
    notice("the desktop has switched this monitor off");
    CHECK(machine.ids() == Words{});
    notice("the desktop has not switched this monitor on");
    CHECK_THAT(machine.only("monitor-unused"), mentions("warning: trigger0-display0"));
    notice("the desktop has not drawn on this monitor");
    CHECK_THAT(machine.only("monitor-not-drawn"), mentions("problem: "));
    notice("the desktop's picture cannot be read: why; how");
    CHECK_THAT(machine.only("monitor-unreadable"), mentions("why => how"));
    notice("the adapter cannot show 4000x480@60; choose another");
    CHECK_THAT(machine.only("monitor-mode"), mentions("4000x480@60 => choose another"));
}

TEST_CASE("a pen with a Trigger's id is left alone") {
    const TempDir device;
    const auto takenWithClass = [&](std::string_view interfaceClass) {
        const std::string head =
            "12010002 00000040 6a059f03 00010102 0001  09021200 01010080 fa  09040000 00";
        replaceFile(device / "descriptors", hex(fmt::format("{}{}000000", head, interfaceClass)));
        return findRow({.vendor = 0x056a, .product = 0x039f, .path = device.path()}, deviceKinds())
            .has_value();
    };
    CHECK(takenWithClass("ff"));
    CHECK_FALSE(takenWithClass("03"));
}

TEST_CASE("doctor misses the sound loopback, which comes with the kernel") {
    Machine machine;
    machine.remove("sys/module/snd_aloop");
    CHECK_THAT(machine.only("module-missing"), mentions("apt install linux-image-"));
    machine.put("lib/modules/6.1.0-9-amd64/modules.dep", "kernel/sound/drivers/snd-aloop.ko:\n");
    machine.put("sys/module/module/parameters/sig_enforce", "Y\n");
    CHECK(machine.ids() == Words{}); // Nothing has sound yet.
    machine.setStatus(R"({"devices": [{"name": "kinect0", "kind": "kinect", "present": false, "details": {},
                                       "streams": [{"type": "audio", "notice": "unplugged"}]}]})");
    CHECK_THAT(machine.only("module-not-loaded"), mentions("=> sudo modprobe snd-aloop"));
}

TEST_CASE("doctor asks nothing for a device that is left alone") {
    Machine machine;
    machine.plug("2-1", "0711", "5601");
    machine.setStatus(R"({"disabled": [{"kind": "trigger", "port": "2-1"}]})");
    CHECK_THAT(machine.only("device-disabled"), mentions("warning: ") && mentions("port 2-1"));
}

TEST_CASE("doctor finds sections and values that would do nothing") {
    const Machine machine;
    const auto [text, expected] = GENERATE(table<const char*, const char*>({
        {"[trigger6]\nencoding = jpeg\n", "=> write [trigger] for every model"},
        {"[kinect]\nview-far = 400\n", "plugbridge.toml:2: view-far = 400 is skipped"},
        {"[kinect]\nmax-depth = 3.0\n", "for 3 m write 3000"},
    }));
    machine.put("etc/plugbridge/plugbridge.toml", text);
    CHECK_THAT(machine.only("settings-invalid"), mentions(expected));
}

TEST_CASE("doctor tells why a module is not loaded") {
    Machine machine;
    machine.remove("sys/module/v4l2loopback");
    CHECK_THAT(machine.only("module-not-loaded"), mentions("=> sudo modprobe v4l2loopback"));

    SECTION("which is no fault before the first device") {
        machine.remove("sys/bus/usb");
        machine.system.daemonStatus = nullptr;
        CHECK_THAT(machine.only("no-device"), mentions("warning"));
    }
    SECTION("Secure Boot") {
        const Path variable = "sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c";
        machine.put(variable, asText(hex("06 00 00 00 00")));
        CHECK(machine.ids() == Words{"module-not-loaded"});
        machine.put(variable, asText(hex("06 00 00 00 01")));
        CHECK_THAT(machine.only("module-secure-boot"),
                   mentions("=> sudo mokutil --import /var/lib/dkms/mok.pub"));
    }
    SECTION("a blacklist") {
        machine.put("etc/modprobe.d/my list.conf", "#blacklist v4l2loopback\n\nblacklist v4l2loopback\n");
        CHECK_THAT(machine.only("module-blacklisted"),
                   mentions("sed -i '3s/^/#/' '/etc/modprobe.d/my list.conf'"));
    }
    SECTION("unbuilt, or not installed at all") {
        machine.put("lib/modules/6.1.0-9-amd64/modules.dep", "kernel/videodev.ko:\n");
        CHECK_THAT(machine.only("module-unbuilt"),
                   mentions("linux-headers-6.1.0-9-amd64 && sudo dkms autoinstall"));
        machine.remove("usr/src");
        CHECK_THAT(machine.only("module-missing"), mentions("v4l2loopback-dkms"));
    }
    SECTION("the kernel has been replaced") {
        machine.put("proc/sys/kernel/osrelease", "6.1.0-8-amd64\n");
        CHECK_THAT(machine.only("kernel-replaced"), mentions("=> sudo reboot"));
    }
}

TEST_CASE("doctor knows what a CubeEye needs") {
    const Machine machine;
    machine.plug("2-1", "3674", "0200");
    machine.put("sys/bus/usb/devices/2-1/speed", "5000\n");
    CHECK_THAT(machine.only("cubeeye-uvcvideo"), mentions("=> sudo modprobe uvcvideo"));
    machine.put("sys/bus/usb/devices/2-1/2-1:1.0/video4linux/video0/index", "0\n");
    CHECK(machine.ids() == Words{});
    machine.plug("2-1", "3674", "0200");
    CHECK_THAT(machine.only("usb-speed"), mentions("USB 3"));
    machine.plug("2-1", "3674", "0100");
    CHECK_THAT(machine.only("cubeeye-model"), mentions("3674:0100"));
}

TEST_CASE("doctor finds module options that overwrite each other") {
    Machine machine;
    machine.put("usr/lib/modprobe.d/obs.conf", "options v4l2loopback card_label=\"OBS Camera\" devices=1\n");
    machine.put("etc/modprobe.d/mine.conf", "options v4l2loopback devices=1 max_buffers=2\n");
    CHECK(machine.ids() == Words{});

    machine.put("etc/modprobe.d/mine.conf", "\noptions v4l2loopback \\\n card-label=\"OBS Other\"\n");
    CHECK_THAT(machine.only("module-options-clash"),
               mentions("/etc/modprobe.d/mine.conf:2 and /usr/lib/modprobe.d/obs.conf:1") &&
                   mentions("card_label"));

    machine.put("etc/modprobe.d/mine.conf",
                std::string(100'000, '\n') + "options v4l2loopback card_label=Other");
    CHECK_THAT(machine.only("module-options-clash"), mentions("mine.conf:100001 "));
    std::filesystem::resize_file(machine.system.locate("/etc/modprobe.d/mine.conf"), (16 << 20) + 1);
    CHECK(machine.ids() == Words{});

    machine.put("etc/modprobe.d/mine.conf", "options v4l2loopback card_label=Other\n");
    machine.put("etc/modprobe.d/obs.conf");
    CHECK(machine.ids() == Words{});
}

TEST_CASE("doctor tells why static video nodes are lacking") {
    Machine machine;
    machine.put("etc/modprobe.d/mine.conf", "options v4l2loopback devices=2\n");
    machine.put(Path{kNodes} / "video47/name", "Dummy video device\n");
    CHECK_THAT(machine.only("few-video-nodes"),
               mentions("6 of") && mentions("sudoedit /etc/modprobe.d/mine.conf"));

    machine.remove(kNodes);
    machine.remove("etc/modprobe.d");
    CHECK_THAT(machine.only("no-video-nodes"), mentions("problem") && mentions("modprobe -r v4l2loopback"));

    machine.put("etc/modprobe.d/plugbridge.conf");
    CHECK_THAT(machine.only("module-hook-bypassed"), mentions("sudo mv /etc/modprobe.d/plugbridge.conf"));
    machine.put("etc/modprobe.d/a.conf", "install v4l2loopback /bin/true\n");
    CHECK_THAT(machine.only("module-hook-bypassed"), mentions("sudoedit /etc/modprobe.d/a.conf"));

    machine.put("dev/v4l2loopback");
    CHECK(machine.ids() == Words{});
}

TEST_CASE("doctor checks permissions") {
    Machine machine;
    SECTION("the user's") {
        machine.system.user.groups = {29};
        CHECK_THAT(machine.only("not-in-video-group"), mentions("=> sudo usermod -aG video $USER"));
        machine.system.user.user = 0;
        CHECK(machine.ids() == Words{});
    }
    SECTION("the rules") {
        machine.remove("usr/lib/udev");
        CHECK_THAT(machine.only("udev-rules-missing"), mentions("tools/install"));
    }
    SECTION("the daemon's user") {
        machine.put("etc/passwd", "plugbridge2:x:5:5::/:/bin/false\n");
        CHECK_THAT(machine.only("daemon-user-missing"), mentions("systemd-sysusers"));
    }
    SECTION("the device's node") {
        machine.setDaemonUser(::geteuid() + 1);
        machine.remove("var/lib/plugbridge");
        machine.remove("sys/bus/usb/devices/1-2.1");
        machine.put("sys/bus/usb/devices/1-2.2/devnum", "6\n");
        CHECK_THAT(machine.only("device-permissions"), mentions("udevadm trigger /dev/bus/usb/001/007"));
    }
    SECTION("the state folder") {
        machine.setDaemonUser(::geteuid() + 1);
        machine.remove("dev/bus");
        CHECK_THAT(machine.only("state-permissions"), mentions("chown -R plugbridge: /var/lib/plugbridge"));
    }
}

TEST_CASE("doctor finds autosuspend, and TLP behind it") {
    const Machine machine;
    machine.put(Path{kCameraPort} / "power/control", "auto\n");
    CHECK_THAT(machine.only("autosuspend"),
               mentions("=> echo on | sudo tee /sys/bus/usb/devices/1-2.3/power/control") &&
                   !mentions("TLP"));
    machine.put("etc/tlp.conf");
    CHECK_THAT(machine.only("autosuspend"), mentions("/etc/tlp.d/"));

    machine.put(Path{kCameraPort} / "power/control", "on\n");
    machine.put("sys/bus/usb/devices/1-2/power/control", "auto\n");
    CHECK_THAT(machine.only("autosuspend"), mentions("tee /sys/bus/usb/devices/1-2/power/control"));
}

TEST_CASE("doctor finds a camera on a slow link") {
    const Machine machine;
    machine.put("sys/bus/usb/devices/1-2.2/speed", "12\n");
    CHECK(machine.ids() == Words{});
    machine.put(Path{kCameraPort} / "speed", "12\n");
    CHECK_THAT(machine.only("usb-speed"), mentions("port 1-2.3 runs at 12 Mbit/s and needs 480"));
}

TEST_CASE("doctor finds a Kinect without its supply beside one that has it") {
    const Machine machine;
    SECTION("a 1414's motor") {
        machine.plug("1-4.2", "045e", "02b0");
        CHECK_THAT(machine.only("kinect-power"), mentions("port 1-4.2") && mentions("12 V"));
    }
    SECTION("a later model's hub") {
        machine.plug("1-4", "045e", "02c2");
        CHECK_THAT(machine.only("kinect-power"), mentions("port 1-4 "));
        machine.plug("1-4.1", "045e", "02bf");
        CHECK(machine.ids() == Words{});
    }
}

TEST_CASE("doctor asks for firmware only while an audio part waits in its boot loader") {
    const Machine machine;
    machine.remove("var/lib/plugbridge/firmware");
    CHECK_THAT(machine.only("kinect-firmware"),
               mentions("warning") && mentions("plugbridge firmware install FILE"));
    machine.put("lib/firmware/kinect/UACFirmware");
    CHECK(machine.ids() == Words{});

    machine.remove("lib/firmware");
    machine.put("usr/local/share/libfreenect/audios.bin");
    CHECK(machine.ids() == Words{});

    machine.remove("usr/local/share/libfreenect");
    machine.put("sys/bus/usb/devices/1-2.1/bNumInterfaces", " 2\n");
    CHECK(machine.ids() == Words{});
}

TEST_CASE("doctor reads the settings and the state folder") {
    const Machine machine;
    machine.put("etc/plugbridge/conf.d/mine.toml", "\n[kinetc]\n");
    CHECK_THAT(machine.only("settings-invalid"),
               mentions("mine.toml:2") && mentions("=> did you mean \"kinect\""));
    machine.remove("etc/plugbridge");
    machine.put("var/lib/plugbridge/units.json.corrupt");
    CHECK_THAT(machine.only("state-corrupt"), mentions("/var/lib/plugbridge/units.json.corrupt"));
}

TEST_CASE("doctor passes on what the daemon knows") {
    Machine machine;
    machine.setStatus(R"({"problems": [{"kind": "kinect", "port": "1-2.3", "error": "busy; close it"}]})");
    CHECK(machine.only("device-failed") == "problem: kinect at port 1-2.3: busy => close it");

    machine.setStatus(R"({"devices": [{"name": "kinect1", "present": true, "streams": [
        {"name": "color", "node": "/dev/video41", "notice": "starting"},
        {"name": "depth", "node": "", "notice": "no free node; add one"}]}]})");
    CHECK(machine.only("stream-unpublished") == "problem: kinect1-depth: no free node => add one");

    machine.system.daemonStatus = nullptr;
    CHECK_THAT(machine.only("daemon-not-running"), mentions("systemctl restart plugbridge"));
}

TEST_CASE("doctor tells a late daemon from a bad link") {
    Machine machine;
    const auto report = [&](const std::string& priority, int overruns) {
        machine.setStatus(
            fmt::format(R"({{"priority": "{}", "devices": [{{"name": "kinect0", "kind": "kinect",
            "present": true, "streams": [], "counters": {{"usb_overruns": {}, "usb_worst_lateness_us": 71400}}}}]}})",
                        priority, overruns));
    };
    report("ordinary", 0);
    CHECK(machine.ids() == Words{});
    report("ordinary", 3);
    CHECK_THAT(machine.only("daemon-late"),
               mentions("3 times, by up to 71 ms") && mentions("as its service"));
    report("real-time", 3);
    CHECK_THAT(machine.only("daemon-late"), mentions("swapping"));
}

TEST_CASE("status gives each fault its count and time") {
    Machine machine;
    machine.setStatus(R"({"devices": [{"name": "k0", "kind": "k", "title": "K", "present": true, "port": "1",
        "streams": [], "serial": "", "counters": {}, "details": {}, "last_error": "dark", "faults": [
        {"error": "jammed", "count": 1, "first_seen": 1000000000, "last_seen": 1000000000, "active": false},
        {"error": "dark", "count": 3, "first_seen": 1000000000, "last_seen": 1100000000, "active": true}]}]})");
    CHECK_THAT(cli::statusText(*machine.system.daemonStatus, deviceTable()),
               mentions("recovered from:  jammed (at 2001-09-0") &&
                   mentions("dark (3 times since 2001-09-0") && mentions(", last at 2004-11-"));
}

TEST_CASE("a device's text cannot steer the terminal") {
    Machine machine;
    machine.setStatus(R"({"problems": [{"kind": "k", "port": "1", "error": "\u001b[2J"}],
        "devices": [{"name": "k0", "kind": "k", "title": "K", "present": true, "port": "1", "streams": [],
                     "serial": "\u001b]0;x\u0007", "last_error": "a\nb", "counters": {},
                     "details": {"monitor": "\u009b2J"}}]})");
    const nlohmann::json& status = *machine.system.daemonStatus;
    CHECK_THAT(cli::listText(status), mentions(R"(\x1b]0;x\x07)"));
    CHECK_THAT(cli::statusText(status, deviceTable()),
               !mentions("\x1b") && mentions(R"(a\x0ab)") && mentions(R"(\xc2\x9b2J)"));
}

} // namespace pb::test
