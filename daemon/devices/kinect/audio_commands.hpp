#pragma once

#include "daemon/devices/kinect/shared_part.hpp"
#include "decoders/kinect/audio_firmware.hpp"

#include <array>
#include <functional>

namespace pb::kinect {

/// The audio part's bulk protocol, for the boot loader and for every firmware. Each call waits for the
/// device's verdict, and throws if that is a refusal. The caller holds a claim on the part.
class AudioCommands : Pinned {
public:
    explicit AudioCommands(SharedPart& part) : part_{part}, usb_{part.usb()} {}

    /// The last transfer timed out, or the device may still wait for data and take any command for that.
    bool stuck() const { return timedOut_ || dataOwed_; }

    /// A command with one argument and no data.
    void order(uint32_t command, uint32_t argument);
    /// A command that is answered with `length` bytes.
    ByteVector query(uint32_t command, uint32_t length);

    /// Ends by starting the image, upon which the device leaves the bus and returns.
    void upload(const FirmwareImage& image);
    void uploadCemd(Bytes data);

private:
    struct Request {
        uint32_t command = 0;
        uint32_t length = 0; ///< Of the data, in either direction.
        uint32_t argument = 0;
        size_t size = 0; ///< On the wire. Each family of commands has its own.
    };

    void drain();
    void send(const Request& request);
    void run(const Request& request, Bytes data = {});
    void writePieces(Request request, Bytes data);
    void checkStatus(uint32_t command, Bytes status);
    void write(Bytes data);
    Bytes receive();
    void noteTimeout(const std::function<void()>& transfer);

    const SharedPart& part_;
    UsbDevice& usb_;
    uint64_t lastClaim_ = 0;
    uint32_t tag_ = 0;
    bool inStep_ = false; ///< No reply is left unread, by us or by another program.
    bool timedOut_ = false;
    bool dataOwed_ = false;
    std::array<uint8_t, 512> reply_{};
};

} // namespace pb::kinect
