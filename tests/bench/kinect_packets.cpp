#include "tests/bench/kinect_packets.hpp"

#include <algorithm>

namespace pb::bench {
namespace {

constexpr size_t kHeaderSize = 12;
constexpr size_t kDepthPayload = 1748;
constexpr size_t kVideoPayload = 1908;
constexpr uint32_t kFirst = 1;
constexpr uint32_t kMiddle = 2;
constexpr uint32_t kLast = 5;

} // namespace

KinectPackets::KinectPackets(kinect::StreamKind kind, Bytes frame) {
    const size_t fullPayload = kind == kinect::StreamKind::Depth ? kDepthPayload : kVideoPayload;
    ByteWriter out{buffer_};
    for (ByteReader in{frame}; !in.rest().empty();) {
        const Bytes payload = in.take(std::min(fullPayload, in.rest().size()));
        const uint32_t position = sizes_.empty() ? kFirst : (in.rest().empty() ? kLast : kMiddle);
        const size_t size = sizes_.emplace_back(kHeaderSize + payload.size());
        out.u8('R').u8('B').u8(0).u8(static_cast<uint32_t>(kind) | position).le16(0).be16(size).le32(0);
        out.bytes(payload).zeros(kStride - size);
    }
}

void KinectPackets::advance() {
    for (size_t index = 0; index < count(); ++index)
        (*this)[index][kSequenceOffset] = sequence_++;
}

} // namespace pb::bench
