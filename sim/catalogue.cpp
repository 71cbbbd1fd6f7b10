#include "sim/catalogue.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "sim/cubeeye/cubeeye.hpp"
#include "sim/kinect/kinect.hpp"
#include "sim/trigger/trigger.hpp"
#include "sim/wiimote/wiimote.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace pb::sim {
namespace {

constexpr std::array kCatalogue{
    CatalogueEntry{"kinect", "Kinect for Xbox 360, model 1414", kKinectOptions, plugKinect1414},
    CatalogueEntry{"kinect-1473", "Kinect for Xbox 360, model 1473", kKinectOptions, plugKinect1473},
    CatalogueEntry{"kinect-k4w", "Kinect for Windows", kKinectOptions, plugKinectForWindows},
    CatalogueEntry{"cubeeye", "CubeEye I200D depth camera", kCubeEyeOptions, plugCubeEye},
    CatalogueEntry{"wiimote", "Wii Remote on Bluetooth", kWiimoteOptions, plugWiimote},
    CatalogueEntry{"dolphinbar", "Mayflash DolphinBar in mode 4, with its remotes", kDolphinBarOptions,
                   plugDolphinBar},
    CatalogueEntry{"trigger5", "Trigger 5 display adapter", kTrigger5Options, plugTrigger5},
    CatalogueEntry{"trigger6", "Trigger 6 display adapter with HDMI", kTrigger6Options, plugTrigger6},
    CatalogueEntry{"trigger6-dual", "Trigger 6 dock with HDMI and VGA", kTriggerDualOptions,
                   plugTrigger6Dual},
};

std::string modelNames() {
    std::string names;
    for (const CatalogueEntry& entry : kCatalogue)
        names += fmt::format("{}{}", names.empty() ? "" : ", ", entry.name);
    return names;
}

} // namespace

std::span<const CatalogueEntry> catalogue() {
    return kCatalogue;
}

std::unique_ptr<Product> plugModel(std::string_view name, Host& host, const OptionValues& options,
                                   const std::shared_ptr<Journal>& journal) {
    const auto* const entry = std::ranges::find(kCatalogue, name, &CatalogueEntry::name);
    if (entry == kCatalogue.end())
        throw Error{fmt::format("there is no model '{}'", printable(name)), "choose one of: " + modelNames()};
    for (const auto& [option, value] : options)
        if (std::ranges::count(entry->options, option, &ModelOption::name) == 0)
            throw Error{fmt::format("the model {} has no option '{}'", name, printable(option)),
                        fmt::format("see plugbridge-sim plug {} --help", name)};
    return entry->plug(host, options, journal);
}

} // namespace pb::sim
