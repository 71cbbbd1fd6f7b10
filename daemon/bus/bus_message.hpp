#pragma once

#include "base/ownership.hpp"

#include <nlohmann/json_fwd.hpp>
#include <systemd/sd-bus.h>

#include <string>

namespace pb {

using BusHandle = Owned<sd_bus, sd_bus_close_unref>;
using BusMessage = Owned<sd_bus_message, sd_bus_message_unref>;

struct BusAddress {
    const char* service;
    const char* path;
    const char* interface;
};

constexpr BusAddress kBusItself{"org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"};

BusMessage newMethodCall(sd_bus* bus, const BusAddress& to, const char* method);

// Values travel in D-Bus's own types: an object as a{sv}, an array as av and binary data as ay. D-Bus has
// no null, so such a member is left out and such an element is "". Text goes through printable().

void appendText(sd_bus_message* message, std::string_view text);
/// As v.
void appendVariant(sd_bus_message* message, const nlohmann::json& value);
/// As a{sv}.
void appendDictionary(sd_bus_message* message, const nlohmann::json& object);

/// Throws a BusError if a call's arguments exceed 64 KiB, where each value counts as 16 bytes and its text.
/// It stops reading there, and otherwise leaves the message at its start.
void checkCallSize(sd_bus_message* call);

std::string readText(sd_bus_message* message);
/// The next argument, whatever its type. A descriptor reads as null.
nlohmann::json readValue(sd_bus_message* message);

} // namespace pb
