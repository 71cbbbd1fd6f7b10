#pragma once

#include "base/clock.hpp"
#include "daemon/transport/device_part.hpp"
#include "daemon/transport/uvc_link.hpp"
#include "decoders/cubeeye/commands.hpp"
#include "decoders/cubeeye/flash.hpp"

namespace pb::cubeeye {

/// The driver's only way to the device. It keeps the link to itself, so nothing but a Command is ever sent.
/// Calls block, and throw when the camera fails. The device's thread only.
class Camera {
public:
    explicit Camera(const DevicePart& part) : link_{part.transports->openUvc(part)} {}

    /// Tries twice.
    void send(const Command& command);

    std::string readSerial();
    /// `command` reads one of the two versions.
    uint16_t readVersion(const Command& command);
    Page readPage(uint16_t number);
    /// A page that passes its checksum, or else one that reads the same three times, since the checksum's
    /// rule is a guess. Empty if the reads differ.
    std::optional<Page> readCheckedPage(uint16_t number);

    /// Keeps the next command waiting for this long.
    void rest(Duration time) { readyAt_ = Clock::now() + time; }

    std::unique_ptr<UvcCapture> capture(UvcCapture::Handlers handlers);

private:
    void sendOnce(const Command& command);
    ByteVector ask(const Command& command);

    std::unique_ptr<UvcLink> link_;
    TimePoint readyAt_;
};

} // namespace pb::cubeeye
