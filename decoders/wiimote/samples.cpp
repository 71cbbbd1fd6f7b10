#include "decoders/wiimote/samples.hpp"

#include <algorithm>

namespace pb::wiimote {
namespace {

constexpr uint8_t kFirstHalf = 0x3e;
constexpr uint8_t kSecondHalf = 0x3f;
constexpr uint8_t kFirstReply = 0x20;
constexpr uint8_t kLastReply = 0x22;
/// The other bits belong to the accelerometer.
constexpr uint16_t kButtonBits = 0x9f1f;

constexpr size_t kBasicPairSize = 5;
constexpr size_t kExtendedSize = 3;
constexpr size_t kFullSize = 9;

struct Layout {
    uint8_t id = 0;
    size_t length = 0;
    bool hasAcceleration = false;
    std::optional<DotFormat> format;
    size_t dotsAt = 0;
    size_t extensionAt = 0;
};

constexpr auto kLayouts = std::to_array<Layout>({
    {0x30, 3},
    {0x31, 6, true},
    {0x32, 11, false, {}, 0, 3},
    {0x33, 18, true, DotFormat::Extended, 6},
    {0x34, 22, false, {}, 0, 3},
    {0x35, 22, true, {}, 0, 6},
    {0x36, 22, false, DotFormat::Basic, 3, 13},
    {0x37, 22, true, DotFormat::Basic, 6, 16},
    {kFirstHalf, 22, false, DotFormat::Full, 4},
    {kSecondHalf, 22, false, DotFormat::Full, 4},
});

int twoBits(uint8_t byte, int lowest) {
    return byte >> lowest & 3;
}

/// `high` holds the top bits of x at `shift` and those of y above them.
std::optional<Dot> position(uint8_t lowX, uint8_t lowY, uint8_t high, int shift) {
    const Dot dot{.x = twoBits(high, shift) << 8 | lowX, .y = twoBits(high, shift + 2) << 8 | lowY};
    // An unused slot is all ones. A camera that started badly gives zeros.
    if (dot.y >= kCameraHeight || (dot.x == 0 && dot.y == 0))
        return std::nullopt;
    return dot;
}

std::optional<Dot> extendedDot(Bytes slot) {
    auto dot = position(slot[0], slot[1], slot[2], 4);
    if (dot)
        dot->size = slot[2] & kLargestDotSize;
    return dot;
}

std::optional<Dot> fullDot(Bytes slot) {
    auto dot = extendedDot(slot);
    if (dot) {
        std::ranges::transform(slot.subspan(kExtendedSize, dot->box.size()), dot->box.begin(),
                               [](uint8_t edge) { return edge & 0x7f; });
        dot->intensity = slot[kFullSize - 1];
    }
    return dot;
}

Dots dotsIn(Bytes data, DotFormat format) {
    ByteReader in{data};
    Dots dots;
    switch (format) {
    case DotFormat::Basic:
        for (size_t slot = 0; slot < kDotSlots; slot += 2) {
            const Bytes pair = in.take(kBasicPairSize);
            dots[slot] = position(pair[0], pair[1], pair[2], 4);
            dots[slot + 1] = position(pair[3], pair[4], pair[2], 0);
        }
        break;
    case DotFormat::Extended:
        for (auto& dot : dots)
            dot = extendedDot(in.take(kExtendedSize));
        break;
    case DotFormat::Full:
        dots[0] = fullDot(in.take(kFullSize));
        dots[1] = fullDot(in.take(kFullSize));
        break;
    }
    return dots;
}

RawAcceleration accelerationIn(Bytes report) {
    return {report[3] << 2 | twoBits(report[1], 5), report[4] << 2 | (report[2] >> 5 & 1) << 1,
            report[5] << 2 | (report[2] >> 6 & 1) << 1};
}

/// Each half carries four bits of Z among its buttons.
int nibbleOfZ(Bytes half) {
    return twoBits(half[2], 5) << 2 | twoBits(half[1], 5);
}

const Layout* layoutOf(Bytes report) {
    const auto* const found = std::ranges::find(kLayouts, ByteReader{report}.u8(), &Layout::id);
    return found == kLayouts.end() ? nullptr : found;
}

std::optional<Sample> buttonsIn(Bytes report) {
    ByteReader in{report};
    const Sample sample{.buttons = static_cast<uint16_t>(in.skip(1).le16() & kButtonBits)};
    return in.ok() ? std::optional{sample} : std::nullopt;
}

} // namespace

std::string_view nameOf(DotFormat format) {
    constexpr std::array kNames{"basic", "extended", "full"};
    return kNames.at(static_cast<size_t>(format));
}

uint8_t reportModeFor(DotFormat format) {
    constexpr std::array<uint8_t, 3> kModes{0x37, 0x33, kFirstHalf};
    return kModes.at(static_cast<size_t>(format));
}

size_t inputReportLength(uint8_t id) {
    constexpr std::array<size_t, 3> kReplyLengths{7, 22, 5};
    constexpr uint8_t kExtensionOnly = 0x3d;
    if (id >= kFirstReply && id <= kLastReply)
        return kReplyLengths.at(id - kFirstReply);
    if (id == kExtensionOnly)
        return kLayouts.back().length;
    const Layout* const layout = layoutOf({&id, 1});
    return layout != nullptr ? layout->length : 0;
}

bool carriesDots(uint8_t id) {
    const Layout* const layout = layoutOf({&id, 1});
    return layout != nullptr && layout->format;
}

std::optional<uint8_t> modeOf(Bytes report) {
    const uint8_t id = ByteReader{report}.u8();
    if (id < kButtonsMode || id > kSecondHalf)
        return std::nullopt;
    return id == kSecondHalf ? kFirstHalf : id;
}

std::optional<Sample> SampleDecoder::push(Bytes report) {
    std::optional<Sample> sample = buttonsIn(report);
    const Layout* layout = layoutOf(report);
    if (layout == nullptr)
        return sample && report[0] >= kFirstReply && report[0] <= kLastReply ? sample : std::nullopt;

    const bool whole = sample && report.size() >= layout->length;
    if (!whole || layout->id != kSecondHalf)
        forgetHalf();
    if (!sample || !whole) {
        ++damaged_;
        return sample;
    }

    if (layout->hasAcceleration)
        sample->acceleration = accelerationIn(report);
    if (layout->extensionAt != 0)
        copyWhatFits(report.subspan(layout->extensionAt), sample->extension.emplace());
    sample->format = layout->format;
    if (layout->format)
        sample->dots = dotsIn(report.subspan(layout->dotsAt), *layout->format);
    return layout->format == DotFormat::Full ? joinHalves(*sample, report) : sample;
}

Sample SampleDecoder::joinHalves(Sample half, Bytes report) {
    // The halves have the top eight of the accelerometer's ten bits.
    const int ownAxis = report[3] << 2;
    if (report[0] == kFirstHalf) {
        half.acceleration = {ownAxis, 0, nibbleOfZ(report) << 6};
        firstHalf_ = half;
        return {.buttons = half.buttons};
    }

    const std::optional<Sample> first = std::exchange(firstHalf_, std::nullopt);
    if (!first) {
        ++damaged_;
        return {.buttons = half.buttons};
    }
    const RawAcceleration begun = first->acceleration.value_or(RawAcceleration{});
    half.acceleration = {begun[0], ownAxis, begun[2] | nibbleOfZ(report) << 2};
    half.dots = {first->dots[0], first->dots[1], half.dots[0], half.dots[1]};
    return half;
}

void SampleDecoder::forgetHalf() {
    if (std::exchange(firstHalf_, std::nullopt))
        ++damaged_;
}

} // namespace pb::wiimote
