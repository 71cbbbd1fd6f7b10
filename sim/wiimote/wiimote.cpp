#include "sim/wiimote/wiimote.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "sim/wiimote/control_fifo.hpp"
#include "sim/wiimote/dolphinbar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace pb::sim {
namespace wii {
namespace {

using Line = std::istringstream;

std::string valueOr(const OptionValues& options, const std::string& name, const std::string& fallback) {
    return options.contains(name) ? options.at(name) : fallback;
}

std::string nextWord(Line& line) {
    std::string word;
    line >> word;
    return word;
}

Scene sceneNamed(const std::string& name) {
    if (name == "bar")
        return wavingScene();
    if (name == "pens")
        return penScene();
    if (name == "head")
        return headScene();
    if (name == "dark")
        return stillScene({});
    throw Error{fmt::format("there is no scene '{}'", printable(name)), "choose bar, pens, head or dark"};
}

/// The rest of a line such as "1,2 3,4".
std::vector<std::pair<double, double>> readPairs(Line& line, double largestX, double largestY) {
    std::vector<std::pair<double, double>> pairs;
    while (!(line >> std::ws).eof()) {
        auto& [x, y] = pairs.emplace_back();
        char comma = 0;
        if (!(line >> x >> comma >> y) || comma != ',' || x < 0 || x > largestX || y < 0 || y > largestY)
            throw Error{"that is not a list of places",
                        fmt::format("give X,Y pairs from 0,0 to {},{}", largestX, largestY)};
    }
    return pairs;
}

View readDots(Line& line) {
    View view;
    for (const auto& [x, y] : readPairs(line, 1023, 767))
        view.blobs.push_back({static_cast<int>(x), static_cast<int>(y)});
    return view;
}

View readPens(Line& line) {
    std::vector<Place> pens;
    for (const auto& [across, down] : readPairs(line, 1, 1))
        pens.push_back(onScreen(across, down));
    return viewFrom(whiteboardPose(), pens);
}

uint16_t readButtons(Line& line) {
    // By their bits. The gaps are the accelerometer's.
    constexpr std::array<std::string_view, 16> kNames{"left", "right", "down", "up", "plus",  "", "", "",
                                                      "two",  "one",   "b",    "a",  "minus", "", "", "home"};
    unsigned buttons = 0;
    for (std::string name; line >> name;) {
        const auto* const found = std::ranges::find(kNames, name);
        if (found == kNames.end())
            throw Error{fmt::format("there is no button '{}'", printable(name)),
                        "choose from a, b, one, two, minus, plus, home, up, down, left and right"};
        buttons |= 1U << (found - kNames.begin());
    }
    return buttons;
}

std::vector<double> readNumbers(Line& line, size_t count, double largest, std::string_view example) {
    std::vector<double> numbers(count);
    for (double& number : numbers) {
        if (!(line >> number) || std::abs(number) > largest)
            throw Error{fmt::format("that is not {} numbers up to {}", count, largest),
                        fmt::format("give them like '{}'", example)};
    }
    return numbers;
}

View readAim(Line& line) {
    const auto numbers = readNumbers(line, 3, 10, "aim 0.5 0.5 2");
    if (numbers[2] <= 0)
        throw Error{"the remote must be in front of the screen", "give a distance above 0"};
    return viewFrom({{0, 0, numbers[2]}, onScreen(numbers[0], numbers[1])}, sensorBar());
}

View readHead(Line& line) {
    const auto numbers = readNumbers(line, 3, 90, "head 20 -10 0");
    return capView({numbers[0], numbers[1], numbers[2]});
}

uint16_t extensionNamed(const std::string& name) {
    if (!name.empty() && name != "nunchuk" && name != "classic")
        throw Error{fmt::format("there is no extension '{}'", printable(name)), "choose nunchuk or classic"};
    return name == "classic" ? kClassicController : kNunchuk;
}

Grip withSticks(Grip grip, Line& line) {
    std::ranges::copy(readNumbers(line, grip.sticks.size(), 1, "sticks 1 0 0 -0.5"), grip.sticks.begin());
    return grip;
}

Grip withButtons(Grip grip, Line& line) {
    grip.buttons.clear();
    for (std::string name; line >> name; grip.buttons.insert(name)) {
        if (!isExtensionButton(name))
            throw Error{
                fmt::format("no extension has a button '{}'", printable(name)),
                "choose from c, z, a, b, x, y, l, r, zl, zr, minus, plus, home, up, down, left and right"};
    }
    return grip;
}

void obey(Remote& remote, const std::string& verb, Line& line) {
    if (verb == "scene")
        remote.setScene(sceneNamed(nextWord(line)));
    else if (verb == "dots")
        remote.setScene(stillScene(readDots(line)));
    else if (verb == "pens")
        remote.setScene(stillScene(readPens(line)));
    else if (verb == "hold")
        remote.setButtons(readButtons(line));
    else if (verb == "attach" || verb == "detach")
        remote.setExtension(verb == "attach" ? std::optional{extensionNamed(nextWord(line))} : std::nullopt);
    else if (verb == "aim")
        remote.setScene(stillScene(readAim(line)));
    else if (verb == "head")
        remote.setScene(stillScene(readHead(line)));
    else if (verb == "sticks")
        remote.setGrip(withSticks(remote.grip(), line));
    else if (verb == "grip")
        remote.setGrip(withButtons(remote.grip(), line));
    else
        throw Error{fmt::format("the model cannot '{}'", printable(verb)),
                    "begin with scene, dots, pens, aim, head, hold, attach, detach, sticks or grip"};
}

std::string checkedAddress(const std::string& typed) {
    constexpr std::string_view kShape = "xx:xx:xx:xx:xx:xx";
    const auto fits = [](unsigned char letter, char shape) {
        return shape == ':' ? letter == ':' || letter == '-' : std::isxdigit(letter) != 0;
    };
    if (!std::ranges::equal(typed, kShape, fits))
        throw Error{fmt::format("'{}' is not a Bluetooth address", printable(typed)),
                    "give one like 00:1f:32:00:00:02, or with hyphens"};
    std::string address = lowerCase(typed);
    std::ranges::replace(address, '-', ':');
    return address;
}

RemoteOptions remoteOptions(const OptionValues& options) {
    RemoteOptions remote{.scene = sceneNamed(valueOr(options, "scene", "bar"))};
    remote.address = checkedAddress(valueOr(options, "address", remote.address));
    if (options.contains("plus")) {
        remote.product = 0x0330;
        remote.name += "-TR";
    }
    if (options.contains("clone")) {
        remote.vendor = remote.product = 0;
        remote.reportsCameraBit = false;
    }
    return remote;
}

/// A single digit up to `largest`.
size_t digitIn(const std::string& text, size_t largest, std::string_view meaning) {
    if (text.size() != 1 || text[0] < '0' || text[0] > static_cast<char>('0' + largest))
        throw Error{fmt::format("'{}' is not {}", printable(text), meaning),
                    fmt::format("give a number from 0 to {}", largest)};
    return text[0] - '0';
}

std::unique_ptr<ControlFifo> controlFor(const OptionValues& options,
                                        const std::function<void(Line&)>& obeyLine) {
    if (!options.contains("control"))
        return nullptr;
    return std::make_unique<ControlFifo>(options.at("control"), [obeyLine](const std::string& text) {
        Line line{text};
        obeyLine(line);
    });
}

class PairedRemote final : public Product {
public:
    PairedRemote(Host& host, const OptionValues& options, const std::shared_ptr<Journal>& journal)
        : remote_{std::make_shared<Remote>(remoteOptions(options), journal)},
          control_{controlFor(options, [this](Line& line) { obey(*remote_, nextWord(line), line); })},
          plug_{host.plugHid(remote_)} {}

private:
    std::shared_ptr<Remote> remote_;
    std::unique_ptr<ControlFifo> control_;
    std::unique_ptr<Plug> plug_;
};

class BarWithRemotes final : public Product {
public:
    BarWithRemotes(Host& host, const OptionValues& options, const std::shared_ptr<Journal>& journal) {
        const size_t joined =
            digitIn(valueOr(options, "remotes", "1"), DolphinBar::kSlots, "a count of remotes");
        for (size_t slot = 0; slot < DolphinBar::kSlots; ++slot) {
            RemoteOptions remote = remoteOptions(options);
            remote.label = fmt::format("slot {}: ", slot);
            remotes_[slot] = std::make_shared<Remote>(remote, journal);
            if (slot < joined)
                bar_->setRemote(slot, remotes_[slot]);
        }
        control_ = controlFor(options, [this](Line& line) { obeyForSlot(line); });
        plug_ = host.plugUsb(bar_, {});
    }

private:
    void obeyForSlot(Line& line) {
        const size_t slot = digitIn(nextWord(line), DolphinBar::kSlots - 1, "a slot");
        const std::string verb = nextWord(line);
        if (verb == "join" || verb == "leave")
            bar_->setRemote(slot, verb == "join" ? remotes_[slot] : nullptr);
        else
            obey(*remotes_[slot], verb, line);
    }

    std::array<std::shared_ptr<Remote>, DolphinBar::kSlots> remotes_;
    std::shared_ptr<DolphinBar> bar_ = std::make_shared<DolphinBar>();
    std::unique_ptr<ControlFifo> control_;
    std::unique_ptr<Plug> plug_;
};

} // namespace
} // namespace wii

std::unique_ptr<Product> plugWiimote(Host& host, const OptionValues& options,
                                     const std::shared_ptr<Journal>& journal) {
    return std::make_unique<wii::PairedRemote>(host, options, journal);
}

std::unique_ptr<Product> plugDolphinBar(Host& host, const OptionValues& options,
                                        const std::shared_ptr<Journal>& journal) {
    return std::make_unique<wii::BarWithRemotes>(host, options, journal);
}

} // namespace pb::sim
