#include "sim/wiimote/wiimote.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "sim/wiimote/control_fifo.hpp"
#include "sim/wiimote/dolphinbar.hpp"

#include <fmt/core.h>

#include <algorithm>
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
    if (name == "dark")
        return stillScene({});
    throw Error{fmt::format("there is no scene '{}'", printable(name)), "choose bar, pens or dark"};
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
        remote.setExtension(verb == "attach" ? std::optional{kNunchuk} : std::nullopt);
    else
        throw Error{fmt::format("the model cannot '{}'", printable(verb)),
                    "begin with scene, dots, pens, hold, attach or detach"};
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
