#include "daemon/bus/bus_message.hpp"

#include "base/bytes.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "daemon/bus/bus_call.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb {
namespace {

using Json = nlohmann::json;

void written(int result) {
    checked(result, "write a D-Bus message");
}

int wasRead(int result) {
    return checked(result, "read a D-Bus message");
}

template <typename Fill>
void appendContainer(sd_bus_message* message, char type, const char* contents, const Fill& fill) {
    written(sd_bus_message_open_container(message, type, contents));
    fill();
    written(sd_bus_message_close_container(message));
}

void appendArray(sd_bus_message* message, const Json& array) {
    appendContainer(message, SD_BUS_TYPE_ARRAY, "v", [&] {
        for (const Json& element : array)
            appendVariant(message, element);
    });
}

void appendBinary(sd_bus_message* message, Bytes bytes) {
    written(sd_bus_message_append_array(message, SD_BUS_TYPE_BYTE, bytes.data(), bytes.size()));
}

template <typename Basic>
Basic readBasic(sd_bus_message* message, char type) {
    Basic value{};
    if (wasRead(sd_bus_message_read_basic(message, type, static_cast<void*>(&value))) == 0)
        throw Error{"a D-Bus message ends too soon"};
    return value;
}

Json readBinary(sd_bus_message* message) {
    const void* data = nullptr;
    size_t size = 0;
    wasRead(sd_bus_message_read_array(message, SD_BUS_TYPE_BYTE, &data, &size));
    const Bytes bytes{static_cast<const uint8_t*>(data), size};
    return Json::binary({bytes.begin(), bytes.end()});
}

Json readContainer(sd_bus_message* message, char type, std::string_view contents) {
    if (type == SD_BUS_TYPE_ARRAY && contents == "y")
        return readBinary(message);
    const bool isDictionary = type == SD_BUS_TYPE_ARRAY && contents.starts_with("{s");

    Json items = Json::array();
    wasRead(sd_bus_message_enter_container(message, 0, nullptr));
    while (wasRead(sd_bus_message_at_end(message, 0)) == 0)
        items.push_back(readValue(message));
    wasRead(sd_bus_message_exit_container(message));

    if (type == SD_BUS_TYPE_VARIANT)
        return std::move(items.at(0));
    if (!isDictionary)
        return items;
    Json object = Json::object();
    for (Json& entry : items)
        object[entry.at(0).get<std::string>()] = std::move(entry.at(1));
    return object;
}

/// Adds the values up to the end of the current container to `size`.
void measureArguments(sd_bus_message* call, size_t& size) {
    constexpr size_t kLargestCall = 64 << 10;
    constexpr size_t kValueBytes = 16;
    constexpr std::string_view kTextTypes = "sog";
    char type = 0;
    const char* contents = nullptr;
    while (wasRead(sd_bus_message_peek_type(call, &type, &contents)) > 0) {
        size += kValueBytes;
        if (type == SD_BUS_TYPE_ARRAY && std::string_view{contents} == "y") {
            const void* data = nullptr;
            size_t length = 0;
            wasRead(sd_bus_message_read_array(call, SD_BUS_TYPE_BYTE, &data, &length));
            size += length / kValueBytes; // They stay bytes, so a picture fits.
        } else if (contents != nullptr) {
            wasRead(sd_bus_message_enter_container(call, type, contents));
            measureArguments(call, size);
            wasRead(sd_bus_message_exit_container(call));
        } else if (kTextTypes.find(type) != std::string_view::npos) {
            size += std::string_view{readBasic<const char*>(call, type)}.size();
        } else {
            readBasic<uint64_t>(call, type);
        }
        if (size > kLargestCall)
            throw BusError{SD_BUS_ERROR_INVALID_ARGS,
                           fmt::format("the arguments are larger than the limit of {} bytes", kLargestCall),
                           "check that they are the right ones"};
    }
}

} // namespace

BusMessage newMethodCall(sd_bus* bus, const BusAddress& to, const char* method) {
    sd_bus_message* message = nullptr;
    written(sd_bus_message_new_method_call(bus, &message, to.service, to.path, to.interface, method));
    return BusMessage{message};
}

void appendText(sd_bus_message* message, std::string_view text) {
    written(sd_bus_message_append(message, "s", printable(text).c_str()));
}

void appendVariant(sd_bus_message* message, const Json& value) {
    const auto wrap = [&](const char* signature, const auto& fill) {
        appendContainer(message, SD_BUS_TYPE_VARIANT, signature, fill);
    };
    if (value.is_object())
        wrap("a{sv}", [&] { appendDictionary(message, value); });
    else if (value.is_array())
        wrap("av", [&] { appendArray(message, value); });
    else if (value.is_binary())
        wrap("ay", [&] { appendBinary(message, value.get_binary()); });
    else if (value.is_boolean())
        written(sd_bus_message_append(message, "v", "b", static_cast<int>(value.get<bool>())));
    else if (value.is_number_unsigned())
        written(sd_bus_message_append(message, "v", "t", value.get<uint64_t>()));
    else if (value.is_number_integer())
        written(sd_bus_message_append(message, "v", "x", value.get<int64_t>()));
    else if (value.is_number_float())
        written(sd_bus_message_append(message, "v", "d", value.get<double>()));
    else
        wrap("s", [&] { appendText(message, value.is_null() ? "" : value.get<std::string>()); });
}

void appendDictionary(sd_bus_message* message, const Json& object) {
    appendContainer(message, SD_BUS_TYPE_ARRAY, "{sv}", [&] {
        for (const auto& member : object.items()) {
            if (member.value().is_null())
                continue;
            appendContainer(message, SD_BUS_TYPE_DICT_ENTRY, "sv", [&] {
                appendText(message, member.key());
                appendVariant(message, member.value());
            });
        }
    });
}

void checkCallSize(sd_bus_message* call) {
    size_t size = 0;
    measureArguments(call, size);
    wasRead(sd_bus_message_rewind(call, 1));
}

std::string readText(sd_bus_message* message) {
    return readBasic<const char*>(message, SD_BUS_TYPE_STRING);
}

Json readValue(sd_bus_message* message) {
    char type = 0;
    const char* contents = nullptr;
    wasRead(sd_bus_message_peek_type(message, &type, &contents));
    switch (type) {
    case SD_BUS_TYPE_BOOLEAN: return readBasic<int>(message, type) != 0;
    case SD_BUS_TYPE_BYTE: return readBasic<uint8_t>(message, type);
    case SD_BUS_TYPE_INT16: return readBasic<int16_t>(message, type);
    case SD_BUS_TYPE_UINT16: return readBasic<uint16_t>(message, type);
    case SD_BUS_TYPE_INT32: return readBasic<int32_t>(message, type);
    case SD_BUS_TYPE_UINT32: return readBasic<uint32_t>(message, type);
    case SD_BUS_TYPE_INT64: return readBasic<int64_t>(message, type);
    case SD_BUS_TYPE_UINT64: return readBasic<uint64_t>(message, type);
    case SD_BUS_TYPE_DOUBLE: return readBasic<double>(message, type);
    case SD_BUS_TYPE_STRING:
    case SD_BUS_TYPE_OBJECT_PATH:
    case SD_BUS_TYPE_SIGNATURE: return readBasic<const char*>(message, type);
    case SD_BUS_TYPE_ARRAY:
    case SD_BUS_TYPE_VARIANT:
    case SD_BUS_TYPE_STRUCT:
    case SD_BUS_TYPE_DICT_ENTRY: return readContainer(message, type, contents);
    case SD_BUS_TYPE_UNIX_FD: readBasic<int>(message, type); return nullptr;
    default: throw Error{"a D-Bus message ends too soon"};
    }
}

} // namespace pb
