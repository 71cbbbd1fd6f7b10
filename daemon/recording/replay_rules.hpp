#pragma once

#include "daemon/core/device_kind.hpp"
#include "daemon/recording/dialect.hpp"

#include <memory>
#include <span>

namespace pb {
struct UsbEvent;
}

namespace pb::recording {

class ScriptBuilder;

/// Finds a device in another driver's usbmon capture, which nothing names.
class ForeignSurvey : Pinned {
public:
    virtual ~ForeignSurvey() = default;

    virtual void take(const UsbEvent& event) = 0;
    /// Begins the script with the parts that it has seen. False if the device is not in the capture.
    virtual bool plugInto(ScriptBuilder& builder) const = 0;
};

/// All that a replay has to know of one kind of device.
struct ReplayRules {
    const DeviceKind* kind = nullptr;
    /// A part without one has requests and streams alone.
    std::span<const Dialect> dialects;
    /// Those of Driver::request() that talk to the device, and so are made again.
    std::span<const std::string_view> requests;
    std::unique_ptr<ForeignSurvey> (*makeSurvey)() = nullptr;
    std::string_view surveyFinds; ///< Completes "a usbmon capture of ...".
};

} // namespace pb::recording
