#include "sinks/uvc/messages.hpp"

#include <algorithm>
#include <bitset>

namespace pb::uvc {
namespace {

constexpr uint8_t kMessageVersion = 1;
constexpr size_t kLongestName = 40;
constexpr size_t kLongestReason = 900;
constexpr size_t kMostModes = 8;
constexpr int kLongestSide = 2048;
constexpr unsigned kHighestRate = 240;

void putText(ByteWriter& out, std::string_view text) {
    out.le16(text.size()).bytes(asBytes(text));
}

void putMode(ByteWriter& out, const VideoFormat& mode) {
    out.u8(static_cast<uint8_t>(mode.image.pixels)).le16(mode.image.width).le16(mode.image.height);
    out.u8(mode.frameRate);
}

void putControls(ByteWriter& out, const std::vector<CameraControl>& controls) {
    out.u8(controls.size());
    for (const CameraControl& control : controls) {
        out.u8(static_cast<uint8_t>(control.kind)).le32(control.min).le32(control.max).le32(control.step);
        out.le32(control.defaultValue).le32(control.value);
    }
}

struct FieldWriter {
    ByteWriter& out;

    void operator()(const Refusal& refusal) const { putText(out, refusal.reason.substr(0, kLongestReason)); }
    void operator()(const Offer& offer) const {
        putText(out, offer.name);
        out.u8(offer.modes.size());
        for (const VideoFormat& mode : offer.modes)
            putMode(out, mode);
        putControls(out, offer.controls);
    }
    void operator()(const ControlValues& values) const { putControls(out, values.controls); }
    void operator()(const ControlAnswer& answer) const { out.le32(answer.request).u8(answer.accepted); }
    void operator()(const Started& started) const { putMode(out, started.mode); }
    void operator()(const ControlRequest& set) const {
        out.le32(set.request).u8(static_cast<uint8_t>(set.kind)).le32(set.value);
    }
    template <typename WithoutFields>
        requires std::is_empty_v<WithoutFields>
    void operator()(const WithoutFields& /*message*/) const {}
};

class FieldReader {
public:
    explicit FieldReader(Bytes bytes) : in_{bytes} {}

    std::optional<Message> message() {
        require(in_.u8() == kMessageVersion);
        Message message = fields(in_.u8());
        return valid_ && in_.ok() && in_.rest().empty() ? std::optional{std::move(message)} : std::nullopt;
    }

private:
    Message fields(unsigned type) {
        switch (type) {
        case 0: return Refusal{text()};
        case 1: return offer();
        case 2: return FrameReady{};
        case 3: return ControlValues{controls()};
        case 4: return ControlAnswer{in_.le32(), in_.u8() != 0};
        case 5: return Attached{};
        case 6: return Started{mode()};
        case 7: return Stopped{};
        case 8: return ControlRequest{in_.le32(), kind(), number()};
        default: require(false); return {};
        }
    }

    void require(bool holds) { valid_ = valid_ && holds; }
    int32_t number() { return static_cast<int32_t>(in_.le32()); }
    std::string text() { return std::string{asText(in_.take(in_.le16()))}; }

    ControlKind kind() {
        const unsigned kind = in_.u8();
        require(kind < kControlKinds);
        return static_cast<ControlKind>(kind % kControlKinds);
    }

    VideoFormat mode() {
        const VideoFormat mode{{static_cast<PixelFormat>(in_.u8()), in_.le16(), in_.le16()}, in_.u8()};
        const auto [pixels, width, height] = mode.image;
        require(pixels == PixelFormat::Yuyv || pixels == PixelFormat::Y16);
        require(width > 0 && width <= kLongestSide && width % 2 == 0 && height > 0 && height <= kLongestSide);
        require(mode.frameRate > 0 && mode.frameRate <= kHighestRate);
        return mode;
    }

    std::vector<CameraControl> controls() {
        std::vector<CameraControl> controls(in_.u8());
        std::bitset<kControlKinds> seen;
        for (CameraControl& control : controls) {
            control = {kind(), number(), number(), number(), number(), number()};
            const auto position = static_cast<size_t>(control.kind);
            require(!seen[position] && control.min <= control.max && control.step > 0);
            seen[position] = true;
        }
        return controls;
    }

    Offer offer() {
        Offer offer{.name = text()};
        require(!offer.name.empty() && offer.name.size() <= kLongestName &&
                offer.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string::npos);
        offer.modes.resize(in_.u8());
        require(!offer.modes.empty() && offer.modes.size() <= kMostModes);
        for (VideoFormat& each : offer.modes) {
            each = mode();
            require(each.image.pixels == offer.modes.front().image.pixels);
        }
        offer.controls = controls();
        return offer;
    }

    ByteReader in_;
    bool valid_ = true;
};

} // namespace

size_t Offer::largestFrame() const {
    size_t largest = 0;
    for (const VideoFormat& mode : modes)
        largest = std::max(largest, mode.image.size());
    return largest;
}

ByteVector encode(const Message& message) {
    ByteVector bytes;
    ByteWriter out{bytes};
    out.u8(kMessageVersion).u8(message.index());
    std::visit(FieldWriter{out}, message);
    return bytes;
}

std::optional<Message> decode(Bytes bytes) {
    return FieldReader{bytes}.message();
}

} // namespace pb::uvc
