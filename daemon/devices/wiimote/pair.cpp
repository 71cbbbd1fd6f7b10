#include "daemon/cli/text/terminal.hpp"
#include "daemon/devices/wiimote/bluez.hpp"
#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/devices/wiimote/limited_inquiry.hpp"
#include "decoders/wiimote/replies.hpp"

#include <fmt/format.h>

#include <charconv>
#include <optional>
#include <set>
#include <thread>

namespace pb::wiimote {
namespace {

constexpr Duration kScanPoll = 200ms;
/// The kernel asks for names only when its inquiry ends, after 10.24 s.
constexpr Duration kScanTime = 14s;
constexpr Duration kNameTime = 3s;
constexpr std::string_view kPressAgain =
    "press the red button by the batteries again, hold the remote near the adapter, and run this again";

std::string_view pairingCure(const BluezError& error) {
    const std::string& name = error.name();
    if (name == "ServiceUnknown" || name == "NameHasNoOwner" || name == "NoSuchUnit" || name == "TimedOut")
        return "bluetoothd is not running. Plug in an adapter, and run `sudo apt install bluez` and `sudo "
               "systemctl start bluetooth`";
    if (name == "AccessDenied" || name == "NotAuthorized")
        return "run this with sudo, or join the group bluetooth";
    if (name == "AuthenticationFailed" || name == "AuthenticationRejected" ||
        name == "AuthenticationCanceled")
        return "use the red button by the batteries, not 1+2. BlueZ 5.73 to 5.79 cannot give a remote its "
               "PIN, which `plugbridge doctor` checks";
    if (name == "InProgress" || name == "Busy")
        return "close other programs that scan or pair, such as the desktop's Bluetooth settings";
    return {};
}

/// Says what was being done, and the cure, when BlueZ refuses.
template <typename Call>
auto pairingStep(std::string_view action, std::string_view usualCure, const Call& call) {
    try {
        return call();
    } catch (const BluezError& error) {
        const std::string_view cure = pairingCure(error);
        throw Error{fmt::format("cannot {}: {}", action, error.what()), cure.empty() ? usualCure : cure};
    }
}

class Pairing {
public:
    explicit Pairing(bool sessionBus) : bluez_{sessionBus}, inquires_{!sessionBus} {}

    void run(const std::string& adapterName, std::chrono::seconds timeout) {
        chooseAdapter(adapterName);
        for (const Bluez::Device& device : devices()) {
            if (device.connected)
                inUse_.insert(device.address);
        }
        say("Press the red button by the remote's batteries, not 1+2. Searching...");
        const TimePoint deadline = Clock::now() + timeout;
        std::optional<Bluez::Device> remote;
        while (!remote && Clock::now() < deadline) {
            remote = findByLimitedInquiry();
            if (!remote)
                remote = findByScan(std::min(Clock::now() + kScanTime, deadline));
        }
        if (!remote)
            throw Error{
                fmt::format("no Wii Remote answered within {} s", timeout.count()),
                "its lights must be blinking, which they do for 20 s after the red button. Switch off "
                "a Wii or DolphinBar that it knows, and try fresh batteries"};

        // A remote that is not connected within 5 s of pairing switches off, and never comes back.
        say(fmt::format("Found {} at {}. Pairing...", remote->name, remote->address));
        pairingStep("pair", kPressAgain, [&] { bluez_.pair(*remote); });
        pairingStep("trust the remote", kPressAgain, [&] { bluez_.trust(*remote); });
        say("Paired and trusted. Connecting...");
        pairingStep("connect", kPressAgain, [&] { connect(*remote); });
        say("Connected. From now on any button wakes it. See `plugbridge list`.");
    }

private:
    void say(const std::string& line) {
        if (said_.insert(line).second)
            fmt::print("{}\n", line);
        cli::flushOutput();
    }

    std::vector<Bluez::Device> devices() {
        return pairingStep("list Bluetooth devices", {}, [&] { return bluez_.devices(adapter_); });
    }

    void connect(const Bluez::Device& remote) {
        try {
            bluez_.connect(remote);
        } catch (const BluezError& error) {
            if (error.name() != "AlreadyConnected")
                throw;
        }
    }

    void chooseAdapter(const std::string& name) {
        auto adapters =
            pairingStep("reach BlueZ", "see `systemctl status bluetooth`", [&] { return bluez_.adapters(); });
        std::erase_if(adapters,
                      [&](const auto& each) { return !name.empty() && !each.path.ends_with("/" + name); });
        if (adapters.empty())
            throw Error{name.empty() ? "there is no Bluetooth adapter"
                                     : "there is no Bluetooth adapter " + name,
                        "plug one in and see `bluetoothctl list`. A DolphinBar pairs by its own SYNC button"};
        adapter_ = std::ranges::max(adapters, {}, &Bluez::Adapter::powered);
        if (adapter_.powered)
            return;
        say("Switching the Bluetooth adapter on.");
        pairingStep("switch the adapter on", "run `rfkill unblock bluetooth`",
                    [&] { bluez_.powerOn(adapter_); });
    }

    /// A remote that is ready to be paired, among those that have answered.
    std::optional<Bluez::Device> readyRemote(const std::string& introduced = {}) {
        for (const Bluez::Device& device : devices()) {
            if ((!device.heard && device.address != introduced) || inUse_.contains(device.address))
                continue;
            if (!namesRemote(device.name)) {
                if (isPadClass(device.deviceClass) && !device.name.empty())
                    say(fmt::format("Passing over {}, which is not a Wii Remote.", device.name));
                else if (isPadClass(device.deviceClass))
                    say(fmt::format("Waiting for the name of {}...", device.address));
            } else if (device.paired) {
                say(fmt::format("Forgetting the earlier pairing of {}.", device.address));
                pairingStep("forget the earlier pairing", {}, [&] { bluez_.forget(adapter_, device); });
                forgot_ = true;
            } else {
                return device;
            }
        }
        return std::nullopt;
    }

    /// Ends early when a pairing has been forgotten, as the remote must then be found anew.
    std::optional<Bluez::Device> awaitRemote(TimePoint deadline, const std::string& introduced = {}) {
        forgot_ = false;
        auto remote = readyRemote(introduced);
        for (; !remote && !forgot_ && Clock::now() < deadline; remote = readyRemote(introduced))
            std::this_thread::sleep_for(kScanPoll);
        return remote;
    }

    std::optional<Bluez::Device> findByScan(TimePoint deadline) {
        pairingStep("scan", "see `journalctl -u bluetooth`", [&] { bluez_.startScan(adapter_); });
        auto remote = awaitRemote(deadline);
        pairingStep("stop the scan", {}, [&] { bluez_.stopScan(adapter_); });
        return remote;
    }

    std::optional<Bluez::Device> findByLimitedInquiry() {
        for (bool again = true; std::exchange(again, false);) {
            for (const std::string& address : limitedAnswers()) {
                link_ = introduceToBluez(adapter_.address, address);
                if (!link_)
                    continue;
                auto remote = awaitRemote(Clock::now() + kNameTime, address);
                if (remote)
                    return remote;
                again = again || (forgot_ && forgotten_.insert(address).second);
                link_ = {};
            }
        }
        return std::nullopt;
    }

    std::vector<std::string> limitedAnswers() {
        unsigned number = 0;
        const std::string_view path = adapter_.path;
        std::from_chars(path.begin() + path.find_last_not_of("0123456789") + 1, path.end(), number);
        try {
            return inquires_ ? inquireLimited(number) : std::vector<std::string>{};
        } catch (const Error& error) {
            say(fmt::format("Some clones may not be found: {}.", error.what()));
            return {};
        }
    }

    Bluez bluez_;
    const bool inquires_; ///< A BlueZ on another bus is not this kernel's.
    Bluez::Adapter adapter_;
    std::set<std::string> inUse_;
    std::set<std::string> forgotten_;
    std::set<std::string> said_;
    bool forgot_ = false;
    UniqueFd link_;
};

} // namespace
} // namespace pb::wiimote

namespace pb::cli {

Command pairCommand() {
    return {
        .name = "pair",
        .summary = "Find a Wii Remote over Bluetooth, and pair, trust and connect it",
        .description =
            "Run it, and press the red button by the remote's batteries. It needs BlueZ, but not the daemon. "
            "It also finds the clones that BlueZ's own scan misses. A remote that was paired before is "
            "paired anew, and other devices are left alone.",
        .parameters =
            {
                {.name = "--adapter", .help = "The Bluetooth adapter, such as hci1", .value = "NAME"},
                {.name = "--timeout", .help = "How long to search", .value = "SECONDS", .defaultText = "60"},
            },
        .examples = {{"plugbridge pair", "Connect a new remote."}},
        .run =
            [](const Arguments& arguments) {
                const std::chrono::seconds timeout{arguments.integer("--timeout", 1, 3600)};
                wiimote::Pairing{arguments.text("--bus") == "session"}.run(arguments.text("--adapter"),
                                                                           timeout);
                return kExitSuccess;
            },
    };
}

} // namespace pb::cli
