#pragma once

#include "base/usb.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace pb::recording {

/// What the host sends to begin a transfer.
struct Question {
    UsbTransferType type = UsbTransferType::Control;
    uint8_t endpoint = 0; ///< With its direction, also for control.
    UsbSetup setup;
    ByteVector data;

    bool isIn() const { return (endpoint & kUsbIn) != 0; }
};

/// For people: "request 40 06 0001 0000", or "endpoint 01: 09 20 02 06".
std::string describe(const Question& question);

enum class Traffic {
    Request,   ///< Says all that the device needs to answer it.
    Reply,     ///< Fetches what the device has to say to the last request that the host sent.
    StreamIn,  ///< Comes at the device's pace.
    StreamOut, ///< Pictures and sound, which depend on the desktop and are not compared.
};

/// A number that a command carries and its reply repeats. It differs from one run to the next.
struct TagField {
    uint32_t commandMagic = 0; ///< The magics come first, and are as wide as the tag.
    uint32_t replyMagic = 0;
    size_t offset = 0;
    size_t width = 0; ///< 2 or 4 bytes, or 0 if there are no tags.
};

/// The little that a replay has to know of a part's protocol.
struct Dialect {
    std::string_view role;
    bool controlFetchesReplies = false;
    bool bulkIsStream = false;
    /// Answers share an endpoint with the stream, which must then wait for the requests that came before.
    bool streamAwaitsRequests = false;
    TagField tag;
    /// Clears what may differ between two requests that get the same answer.
    void (*simplify)(Question&) = nullptr;
    /// Whether a request passes on what another program wanted, such as rumble or a cursor, and so is not
    /// replayed.
    bool (*isRelayed)(const UsbSetup& setup, Bytes data) = nullptr;
    /// For the recording of another driver or release: the answer to a request that it lacks, or the reply to
    /// that. Without this such a request is accepted, unless it asks for data.
    ByteVector (*standIn)(const Question&) = nullptr;
    /// With `streamAwaitsRequests`: the first byte of the request that a packet replies to, if it is a reply.
    std::optional<uint8_t> (*requestAnsweredBy)(Bytes packet) = nullptr;

    Traffic classify(UsbTransferType type, uint8_t endpoint, const UsbSetup& setup) const;
    /// Equal for requests that are the same but for their tags.
    ByteVector keyOf(const Question& question) const;
    std::optional<uint32_t> tagOf(const Question& question) const;
    void shiftTag(ByteVector& reply, uint32_t shift) const;
};

} // namespace pb::recording
