#pragma once

#include "sim/host.hpp"
#include "sim/usb_engine.hpp"

namespace pb::sim {

/// Serves one model to the USB/IP client at the other end of a stream socket.
class UsbipServer final : public Plug {
public:
    /// `onHangUp` is called on another thread if the client ends the connection or breaks the protocol.
    UsbipServer(UniqueFd socket, std::shared_ptr<UsbModel> model, std::function<void()> onHangUp);
    ~UsbipServer() override;

private:
    struct Header;

    /// Kept for reuse once it has been answered.
    struct Request {
        UsbTransfer transfer;
        ByteVector data;
        std::vector<uint32_t> packetOffsets; ///< In the client's buffer.
        bool pending = false;
        uint32_t sequence = 0;
        std::optional<uint32_t> unlinkSequence;
    };

    bool serveCommand();
    bool submit(const Header& header, ByteReader& in);
    bool receivePackets(Request& request, size_t count);
    Request& spareRequest(uint32_t sequence);
    void unlink(uint32_t sequence, uint32_t target);
    void answer(Request& request);
    void writeCompletion(const Request& request);
    void writeUnlinked(uint32_t sequence, int status);
    bool receive(MutableBytes bytes);
    void sendReply();

    const UniqueFd socket_;
    ByteVector received_; ///< The reader's scratch space.

    std::mutex mutex_;
    std::vector<std::unique_ptr<Request>> requests_;
    ByteVector reply_;

    UsbEngine engine_;
    std::jthread reader_;
};

} // namespace pb::sim
