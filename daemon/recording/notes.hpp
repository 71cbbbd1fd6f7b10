#pragma once

#include "base/display.hpp"
#include "daemon/recording/format.hpp"
#include "daemon/transport/device_part.hpp"
#include "daemon/transport/uvc_link.hpp"

#include <nlohmann/json_fwd.hpp>

#include <optional>

// How a recording spells what is not plain USB traffic. The readers throw if a note is malformed.
namespace pb::recording {

/// How a call of a link ended.
struct CallOutcome {
    std::string result;
    std::string error;               ///< Empty unless it threw.
    std::optional<UsbStatus> status; ///< If that was a UsbError.
    bool busy = false;               ///< If it was an InterfaceBusy.
};

nlohmann::json plugNote(UsbAddress address, const DevicePart& part);
nlohmann::json unplugNote(UsbAddress address);
nlohmann::json descriptorsNote(UsbAddress address, const std::string& digits);
nlohmann::json callNote(UsbAddress address, std::string_view name, const CallOutcome& outcome);
nlohmann::json modeNote(std::string_view stream, uint32_t monitorId, const std::optional<DisplayMode>& mode);

UsbAddress addressIn(const nlohmann::json& note);
DevicePart partIn(const nlohmann::json& note);
CallOutcome outcomeIn(const nlohmann::json& note);
std::optional<DisplayMode> modeIn(const nlohmann::json& note);
/// Through printable().
std::string textIn(const nlohmann::json& note, const char* key);

/// The request that reads or writes an extension unit's control.
UsbSetup uvcRequest(UvcControl control, bool read);

} // namespace pb::recording
