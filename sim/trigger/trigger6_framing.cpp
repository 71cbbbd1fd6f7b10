#include "sim/trigger/trigger6_framing.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::sim {
namespace {

constexpr uint32_t kLongestPayload = 64 << 20;

} // namespace

bool Trigger6Framing::isHeader(Bytes transfer) {
    ByteReader in{transfer};
    const auto session = static_cast<Session>(in.le32());
    const uint32_t length = in.le32();
    const bool known = session == Session::Display || session == Session::Sound ||
                       session == Session::Flash || session == Session::RawRect;
    return transfer.size() == kHeaderBytes && known && length > 0 && length <= kLongestPayload;
}

std::optional<Trigger6Framing::Payload> Trigger6Framing::take(Bytes transfer) {
    if (awaited_ == 0) {
        begin(transfer);
        return std::nullopt;
    }
    if (transfer.size() > awaited_ || (transfer.size() < awaited_ && transfer.size() % packetBytes_ != 0)) {
        const size_t lacked = awaited_;
        clear();
        if (gaps_ && isHeader(transfer))
            begin(transfer);
        throw Error{fmt::format("a block lacked {} bytes, and {} came", lacked, transfer.size())};
    }
    ByteWriter{destination()}.bytes(transfer);
    awaited_ -= transfer.size();
    return awaited_ == 0 ? end() : std::nullopt;
}

void Trigger6Framing::skip(size_t length) {
    if (awaited_ == 0)
        return;
    spoilt_ = true;
    awaited_ -= std::min(length, awaited_);
    if (awaited_ == 0)
        end();
}

void Trigger6Framing::clear() {
    awaited_ = 0;
    display_.clear();
    lastFragment_ = true;
}

void Trigger6Framing::begin(Bytes header) {
    if (!isHeader(header))
        throw Error{fmt::format("{} bytes came where a block's header belongs", header.size())};
    header_.assign(header.begin(), header.end());
    ByteReader in{header};
    session_ = static_cast<Session>(in.le32());
    spoilt_ = false;
    other_.clear();
    if (session_ == Session::Flash)
        throw Error{"a write to the flash memory can ruin the adapter"};
    if (session_ == Session::Display) {
        beginFragment(in);
        return;
    }
    if (session_ == Session::RawRect && !lastFragment_ && !gaps_)
        throw Error{"a rectangle came between the fragments of a picture"};
    awaited_ = in.le32();
}

void Trigger6Framing::beginFragment(ByteReader fields) {
    const uint64_t total = fields.le32();
    const uint64_t identity = total << 32 | fields.le32();
    const uint64_t length = fields.le32();
    const uint64_t offset = fields.le32();
    const bool more = fields.le32() != 0;
    if (length == 0 || offset + length > total || more != (offset + length < total))
        throw Error{"a fragment's length, offset and flag disagree"};

    const bool fits = lastFragment_ ? offset == 0 : identity == displayIdentity_ && offset == display_.size();
    if (!fits && !gaps_)
        throw Error{"a fragment does not follow the one before"};
    if (offset == 0)
        display_.clear();
    spoilt_ = !fits && offset != 0;
    displayIdentity_ = identity;
    lastFragment_ = !more;
    awaited_ = length;
}

std::optional<Trigger6Framing::Payload> Trigger6Framing::end() {
    if (spoilt_)
        destination().clear();
    if (spoilt_ || (session_ == Session::Display && !lastFragment_))
        return std::nullopt;
    return Payload{session_, header_, destination()};
}

} // namespace pb::sim
