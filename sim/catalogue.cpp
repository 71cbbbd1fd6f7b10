#include "sim/catalogue.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "sim/cubeeye/cubeeye.hpp"
#include "sim/fault_injector.hpp"
#include "sim/kinect/kinect.hpp"
#include "sim/trigger/trigger.hpp"
#include "sim/wiimote/wiimote.hpp"

#include <fmt/format.h>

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

constexpr std::array kFaultOptions{
    ModelOption{"fault", "FAULTS", "Go wrong at these steps, such as stall@control/12+unplug@bulk/40"},
    ModelOption{"fault-seed", "NUMBER",
                "Go wrong every few seconds of streaming, in a way that this number repeats"},
};

/// Null if the options ask for no fault.
std::shared_ptr<FaultInjector> injectorFor(const OptionValues& options,
                                           const std::shared_ptr<Journal>& journal) {
    if (!options.contains("fault") && !options.contains("fault-seed"))
        return nullptr;
    auto faults = std::make_shared<FaultInjector>(journal);
    if (options.contains("fault-seed"))
        faults->planFromSeed(parseFaultNumber(options.at("fault-seed")));
    if (options.contains("fault")) {
        const std::string_view list = options.at("fault");
        for (size_t begin = 0, end = 0; begin <= list.size(); begin = end + 1) {
            end = std::min(list.find('+', begin), list.size());
            faults->plan(parseFault(list.substr(begin, end - begin)));
        }
    }
    return faults;
}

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

std::vector<ModelOption> optionsOf(const CatalogueEntry& entry) {
    std::vector<ModelOption> options{entry.options.begin(), entry.options.end()};
    std::ranges::copy(kFaultOptions, std::back_inserter(options));
    return options;
}

std::unique_ptr<Product> plugModel(std::string_view name, Host& host, const OptionValues& options,
                                   const std::shared_ptr<Journal>& journal) {
    const auto* const entry = std::ranges::find(kCatalogue, name, &CatalogueEntry::name);
    if (entry == kCatalogue.end())
        throw Error{fmt::format("there is no model '{}'", printable(name)), "choose one of: " + modelNames()};
    for (const auto& [option, value] : options)
        if (std::ranges::count(optionsOf(*entry), option, &ModelOption::name) == 0)
            throw Error{fmt::format("the model {} has no option '{}'", name, printable(option)),
                        fmt::format("see plugbridge-sim plug {} --help", name)};

    const auto plug = [entry, options, journal](Host& into) { return entry->plug(into, options, journal); };
    const auto faults = injectorFor(options, journal);
    return faults ? plugWithFaults(host, faults, plug) : plug(host);
}

} // namespace pb::sim
