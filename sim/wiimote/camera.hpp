#pragma once

#include "base/bytes.hpp"
#include "sim/wiimote/scene.hpp"

namespace pb::sim::wii {

/// The camera chip: its registers, and the bytes that it makes of what it sees.
class Camera {
public:
    using Registers = std::array<uint8_t, 0x34>;

    /// Output reports 13 and 1a. The registers are lost when either goes off.
    void connect(bool connected);
    void power(bool powered);
    bool connected() const { return connected_; }
    bool tracking() const;

    /// False if there is no such register.
    bool write(size_t address, Bytes data);
    const Registers& registers() const { return registers_; }

    /// The four slots in the chip's own format, whichever report then carries them.
    ByteVector read(std::span<const Blob> blobs) const;

private:
    bool sees(const Blob& blob) const;

    bool connected_ = false;
    bool powered_ = false;
    Registers registers_{};
};

} // namespace pb::sim::wii
