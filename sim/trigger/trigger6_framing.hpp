#pragma once

#include "base/bytes.hpp"

#include <optional>

namespace pb::sim {

/// Puts a Trigger 6's bulk transfers together into whole payloads. It throws an Error for what would leave
/// the chip waiting or out of step, and then looks for the next header.
class Trigger6Framing {
public:
    static constexpr size_t kHeaderBytes = 32;

    enum class Session : uint32_t { Display = 0, Sound = 3, Flash = 5, RawRect = 7 };

    /// Valid until the next transfer.
    struct Payload {
        Session session = Session::Display;
        Bytes header;
        Bytes data;
    };

    /// With `gaps`, the rest of a payload whose start is missing is passed over.
    Trigger6Framing(size_t packetBytes, bool gaps) : packetBytes_{packetBytes}, gaps_{gaps} {}

    static bool isHeader(Bytes transfer);

    std::optional<Payload> take(Bytes transfer);
    /// A transfer of this length was lost, and its payload with it.
    void skip(size_t length);
    void clear();

private:
    void begin(Bytes header);
    void beginFragment(ByteReader fields);
    std::optional<Payload> end();
    ByteVector& destination() { return session_ == Session::Display ? display_ : other_; }

    size_t packetBytes_;
    bool gaps_;

    ByteVector header_;
    Session session_ = Session::Display;
    size_t awaited_ = 0; ///< Of the block's data.
    bool spoilt_ = false;
    bool lastFragment_ = true;
    uint64_t displayIdentity_ = 0; ///< The length and address that its fragments repeat.
    ByteVector display_;
    ByteVector other_;
};

} // namespace pb::sim
