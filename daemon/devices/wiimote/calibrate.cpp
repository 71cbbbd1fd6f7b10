#include "base/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/text/terminal.hpp"
#include "daemon/devices/wiimote/calibration_store.hpp"
#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/devices/wiimote/requests.hpp"
#include "daemon/devices/wiimote/target_capture.hpp"
#include "decoders/wiimote/gun_calibration.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/ioctl.h>

#include <charconv>
#include <thread>

namespace pb::cli {
namespace {

using Json = nlohmann::json;

constexpr Duration kLookInterval = 20ms;
constexpr std::array kCornerNames{"top left", "top right", "bottom right", "bottom left"};
constexpr int kFewestRows = 12;
constexpr int kFewestColumns = 40;

/// Shows the user each target in turn.
class Guide : Pinned {
public:
    virtual ~Guide() = default;

    /// Returns where the target is on the screen.
    virtual wiimote::Point show(size_t target, const std::string& hint) = 0;
    /// The camera cannot see the bar from this target.
    virtual void moveInwards(size_t /*target*/) {}
};

/// Plain lines, for targets that need no drawing: the screen's own corners.
class CornerGuide : public Guide {
public:
    explicit CornerGuide(std::string verb) : verb_{std::move(verb)} {}

    wiimote::Point show(size_t target, const std::string& hint) override {
        if (std::exchange(target_, target) != target)
            fmt::print("{} of 4: {} the screen's {} corner.\n", target + 1, verb_, kCornerNames.at(target));
        if (std::exchange(hint_, hint) != hint)
            fmt::print("  {}\n", hint);
        flushOutput();
        return wiimote::kScreenCorners.at(target);
    }

private:
    std::string verb_;
    std::optional<size_t> target_;
    std::string hint_;
};

/// Draws marks in a terminal that fills the screen. It follows the terminal's size, which may still change.
class MarkGuide : public Guide {
public:
    explicit MarkGuide(std::string verb) : verb_{std::move(verb)} {}
    ~MarkGuide() override { redrawScreen(""); }

    wiimote::Point show(size_t target, const std::string& hint) override {
        winsize size{};
        if (::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < kFewestRows ||
            size.ws_col < kFewestColumns)
            throw Error{"the terminal is too small for the marks",
                        "make it fill the screen, or use --corners"};
        const wiimote::Point mark = marks_.place(target);
        const auto column = static_cast<size_t>(mark.x * size.ws_col);
        const auto row = static_cast<size_t>(mark.y * size.ws_row);

        Words lines(size.ws_row);
        lines[row - 1] = lines[row + 1] = std::string(column, ' ') + "|";
        lines[row] = std::string(column - 2, ' ') + "--+--";
        const Words message{"This terminal must fill the screen (F11).",
                            fmt::format("{} of 4: {} the +", target + 1, verb_),
                            hint == kBarOutOfView && movable_ ? hint + ", or hold B to move the mark" : hint};
        for (size_t line = 0; line < message.size(); ++line)
            lines[size.ws_row / 2 - 1 + line] =
                fmt::format("{:^{}.{}}", message[line], size.ws_col - 1, size.ws_col - 1);
        if (const std::string picture = joined(lines, "\n"); std::exchange(picture_, picture) != picture)
            redrawScreen(picture);
        flushOutput();
        // The middle of the mark's cell.
        return {(static_cast<double>(column) + 0.5) / size.ws_col,
                (static_cast<double>(row) + 0.5) / size.ws_row};
    }

    void moveInwards(size_t target) override { movable_ = marks_.moveInwards(target); }

private:
    std::string verb_;
    wiimote::Marks marks_;
    bool movable_ = true;
    std::string picture_;
};

bool usesCorners(const Arguments& arguments) {
    return arguments.has("--corners") || ::isatty(STDOUT_FILENO) == 0;
}

std::unique_ptr<Guide> guideFor(const Arguments& arguments, bool byAiming) {
    const std::string verb = byAiming ? "aim at" : "hold the lit pen on";
    if (usesCorners(arguments))
        return std::make_unique<CornerGuide>(verb);
    return std::make_unique<MarkGuide>(verb);
}

wiimote::ScreenFit guideUser(DaemonClient& daemon, const Arguments& arguments) {
    const bool byAiming = arguments.text("--role") == "pointer";
    const std::chrono::seconds timeout{arguments.integer("--timeout", 1, 3600)};
    const auto guide = guideFor(arguments, byAiming);
    TargetCapture capture{byAiming, !usesCorners(arguments)};
    wiimote::ScreenFit fit{.distances = wiimote::Distances{}};
    for (size_t target = 0; target < fit.targets.size();) {
        const TimePoint deadline = Clock::now() + timeout;
        std::optional<TargetCapture::Marked> marked;
        while (!marked) {
            if (Clock::now() > deadline)
                throw Error{fmt::format("the {} target was not marked within {} s", kCornerNames.at(target),
                                        timeout.count()),
                            capture.hint()};
            std::this_thread::sleep_for(kLookInterval);
            const Json sight =
                daemon.request(arguments.text("DEVICE"), std::string{wiimote::kSightRequest}, Json::object());
            marked = capture.push(sight, Clock::now());
            if (capture.takeMiss())
                guide->moveInwards(target);
            fit.targets[target] = guide->show(target, capture.hint());
        }
        if (marked->distance && !fit.distances) {
            // What the earlier marks took for a single light was one end of a bar.
            target = 0;
            fit.distances.emplace();
            continue;
        }
        fit.seen[target] = marked->place;
        if (marked->distance && fit.distances)
            fit.distances->at(target) = *marked->distance;
        else
            fit.distances.reset();
        ++target;
    }
    return fit;
}

Json typedCorners(const std::string& text) {
    const Words numbers = splitWords(text, " ,");
    wiimote::Quadrilateral seen;
    const auto read = [&](size_t index, double& value) {
        const std::string& word = numbers[index];
        const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
        return error == std::errc{} && end == word.data() + word.size() && std::isfinite(value);
    };
    bool valid = numbers.size() == 2 * seen.size();
    for (size_t corner = 0; valid && corner < seen.size(); ++corner)
        valid = read(2 * corner, seen[corner].x) && read(2 * corner + 1, seen[corner].y);
    if (!valid)
        throw UsageError{fmt::format("'{}' is not four points", printable(text)),
                         "give them like --points '100,700 900,650 900,100 100,50'"};
    return wiimote::toJson({.seen = seen, .targets = wiimote::kScreenCorners});
}

int calibrate(const Arguments& arguments) {
    const std::string device = arguments.text("DEVICE");
    const std::string role = arguments.text("--role");
    const bool reset = arguments.has("--reset");
    if (reset && arguments.has("--points"))
        throw UsageError{"--reset and --points contradict each other", "give one of them"};
    Json request =
        arguments.has("--points") ? typedCorners(arguments.text("--points")) : Json{{"reset", reset}};

    DaemonClient daemon{arguments};
    if (daemon.device(device).at("kind") != "wiimote")
        throw Error{device + " is not a Wii Remote", "for a camera's lens, see `plugbridge calibration`"};
    if (!reset && !arguments.has("--points"))
        request = wiimote::toJson(guideUser(daemon, arguments));
    request["role"] = role;
    const Json answer = daemon.request(device, std::string{wiimote::kCalibrateRequest}, request);

    fmt::print("{} the {} calibration of {}.\n", reset ? "Forgot" : "Saved", role, device);
    if (!reset && role == "pointer" && !answer.value("follows_distance", false))
        fmt::print("It holds at this distance only, as the remote does not see both ends of a bar.\n");
    if (!reset && daemon.settings(device).at(role).at("value") != true)
        fmt::print("To use it: plugbridge set {} {}=on --save\n", device, role);
    return kExitSuccess;
}

} // namespace

Command calibrateCommand() {
    Parameter device = deviceParameter();
    device.help = "A Wii Remote from `plugbridge list`, such as wiimote0";
    return {
        .name = "calibrate",
        .summary = "Fit a Wii Remote's whiteboard or pointer to the screen",
        .description =
            "Make the terminal fill the screen, and it shows four marks in turn. For touch, stand the "
            "remote where it sees the whole screen, and hold a lit pen on each mark. For pointer, aim "
            "at each and hold B; a mark moves inwards if the bar is then out of view. Nothing is clicked "
            "meanwhile. With no terminal, hold + and - for 3 s and shoot the pointer four times.\n"
            "The result is saved for that remote. Points that cannot be a screen are refused with the "
            "reason, and the earlier calibration stays.",
        .parameters =
            {
                device,
                {.name = "--role",
                 .help = "What to calibrate",
                 .value = "ROLE",
                 .choices = "touch pointer",
                 .defaultText = "touch"},
                {.name = "--corners",
                 .help =
                     "Use the screen's own corners and draw no marks, as when the output is not a terminal"},
                {.name = "--points",
                 .help = "Ask nothing: where the remote sees the corners, clockwise from the top left. For "
                         "pointer, they hold at the distance from which it sees the bar now",
                 .value = "POINTS"},
                {.name = "--timeout",
                 .help = "How long to wait for each target",
                 .value = "SECONDS",
                 .defaultText = "120"},
                {.name = "--reset", .help = "Forget the calibration"},
            },
        .examples = {{"plugbridge calibrate wiimote0", "Set up a whiteboard."},
                     {"plugbridge calibrate wiimote0 --role pointer", "Line up a light gun's sights."}},
        .run = calibrate,
    };
}

} // namespace pb::cli
