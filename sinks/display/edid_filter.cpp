#include "sinks/display/edid_filter.hpp"

#include "sinks/display/standard_timings.hpp"

#include <algorithm>

namespace pb::edid {
namespace {

constexpr size_t kRevisionOffset = 19;
constexpr size_t kFeaturesOffset = 24;
constexpr size_t kEstablishedOffset = 35;
constexpr size_t kStandardOffset = 38;
constexpr uint8_t kContinuousFrequency = 0x01;
constexpr uint8_t kHasPreferredTiming = 0x02;
constexpr uint8_t kCtaExtension = 0x02;
constexpr uint8_t kDisplayIdExtension = 0x70;
constexpr size_t kCtaHeaderBytes = 4;
constexpr size_t kUsableBlockBytes = kEdidBlockBytes - 1; ///< The last is the checksum.

enum DataBlock : unsigned { Audio = 1, Video = 2, Vendor = 3, Speakers = 4, Extended = 7 };

/// The CTA-861 codes of the 4K modes that an HDMI 1.4 vendor block lists by numbers of its own.
ByteVector hdmiVideoFormats(ByteReader in) {
    constexpr std::array<uint8_t, 5> kCodes{0, 95, 94, 93, 98};
    const unsigned present = in.u8();
    in.skip(2 * std::popcount(present >> 6)); // Latencies.
    ByteVector codes;
    for (const uint8_t number : in.take((present & 0x20) != 0 ? in.skip(1).u8() >> 5 : 0))
        codes.push_back(number < kCodes.size() ? kCodes[number] : 0);
    return codes;
}

SyncTiming readDisplayIdAxis(ByteReader& in) {
    const int active = in.le16() + 1;
    const int total = active + in.le16() + 1;
    const int porch = in.le16();
    const int start = active + (porch & 0x7fff) + 1;
    return SyncTiming{active, start, start + in.le16() + 1, total, (porch & 0x8000) != 0}.withBackPorch();
}

} // namespace

Filtered::Filtered(const Edid& edid, ModeTest passes) : passes_{std::move(passes)} {
    const Bytes bytes = edid.bytes();
    base_.assign(bytes.begin(), bytes.begin() + kDescriptorsOffset);
    filterBase();
    for (size_t slot = 0; slot < kBaseDescriptors; ++slot)
        readDescriptor(descriptorAt(bytes, kDescriptorsOffset + slot * kDescriptorBytes));
    for (size_t offset = kEdidBlockBytes; offset < bytes.size(); offset += kEdidBlockBytes) {
        const Bytes block = bytes.subspan(offset, kUsableBlockBytes);
        if (block[0] == kCtaExtension)
            readCta(block);
        else if (block[0] == kDisplayIdExtension)
            readDisplayId(block);
    }
}

bool Filtered::admit(const DisplayMode& mode) {
    if (!mode.valid() || !passes_(mode))
        return false;
    modes_.push_back(mode);
    return true;
}

void Filtered::filterBase() {
    constexpr uint8_t kUnusedTiming = 0x01;
    base_[kFeaturesOffset] = (base_[kFeaturesOffset] & ~kContinuousFrequency) | kHasPreferredTiming;
    for (size_t index = 0; index < kEstablishedModes; ++index) {
        uint8_t& bits = base_[kEstablishedOffset + index / 8];
        const unsigned bit = 0x80U >> index % 8;
        if ((bits & bit) != 0 && !admit(establishedMode(index)))
            bits &= ~bit;
    }
    for (size_t offset = kStandardOffset; offset < kDescriptorsOffset; offset += 2) {
        const uint16_t code = ByteReader{base_}.skip(offset).be16();
        // Some monitors fill unused places with spaces.
        if (base_[offset] <= kUnusedTiming || code == 0x2020 || !admit(standardMode(code)))
            base_[offset] = base_[offset + 1] = kUnusedTiming;
    }
}

void Filtered::readDescriptor(Descriptor descriptor) {
    const auto tag = tagOf(descriptor);
    if (!tag) {
        const DisplayMode mode = readDetailedTiming(descriptor);
        if (!firstTiming_) {
            firstTiming_ = descriptor;
            native_ = mode;
        }
        if (admit(mode))
            detailed_.push_back(mode);
        return;
    }
    if (tag == Tag::Ranges) {
        ranges_ = readRanges(descriptor);
        // From EDID 1.4 on, only a monitor of continuous frequency may name a timing formula.
        constexpr std::string_view kNoFormula = "\x01\n      ";
        if (base_[kRevisionOffset] >= 4)
            std::ranges::copy(kNoFormula, descriptor.end() - kNoFormula.size());
    }
    if (*tag >= Tag::Name)
        labels_.push_back(descriptor);
}

void Filtered::readCta(Bytes block) {
    if (ctaHeader_.empty())
        ctaHeader_.assign(block.begin(), block.begin() + kCtaHeaderBytes);
    const size_t timingsOffset = block[2];
    if (timingsOffset < kCtaHeaderBytes || timingsOffset > block.size())
        return;
    for (ByteReader in{block.first(timingsOffset).subspan(kCtaHeaderBytes)}; !in.rest().empty();) {
        const unsigned head = in.u8();
        if (const Bytes payload = in.take(head & 0x1f); !payload.empty())
            readDataBlock(head >> 5, payload);
    }
    for (size_t offset = timingsOffset; offset + kDescriptorBytes <= block.size();
         offset += kDescriptorBytes) {
        if (const Descriptor descriptor = descriptorAt(block, offset); !tagOf(descriptor))
            readDescriptor(descriptor);
    }
}

void Filtered::readDataBlock(unsigned tag, Bytes payload) {
    constexpr std::string_view kHdmi{"\x03\x0c\x00", 3};
    constexpr size_t kHdmiBasicsBytes = 7; // Up to the fastest clock. Further modes and 3D follow.
    constexpr uint8_t kVideoCapability = 0;
    if (tag == Video) {
        addVideoFormats(payload);
    } else if (tag == Vendor && asText(payload).starts_with(kHdmi)) {
        addDataBlock(tag, payload.first(std::min(payload.size(), kHdmiBasicsBytes)));
        addVideoFormats(hdmiVideoFormats(ByteReader{payload}.skip(kHdmiBasicsBytes)));
    } else if (tag == Audio || tag == Speakers || (tag == Extended && payload[0] == kVideoCapability)) {
        addDataBlock(tag, payload);
    }
}

void Filtered::addDataBlock(unsigned tag, Bytes payload) {
    if (!payload.empty() && kCtaHeaderBytes + dataBlocks_.size() + 1 + payload.size() <= kUsableBlockBytes)
        ByteWriter{dataBlocks_}.u8(tag << 5 | payload.size()).bytes(payload);
}

void Filtered::addVideoFormats(Bytes codes) {
    constexpr uint8_t kFirstNative = 129; // These are the codes from 1 on, marked as native.
    constexpr uint8_t kLastNative = 192;
    ByteVector kept;
    for (const uint8_t code : codes) {
        const unsigned number = code >= kFirstNative && code <= kLastNative ? code & 0x7f : code;
        if (videoCodes_.insert(number).second && admit(videoFormat(number)))
            kept.push_back(code);
    }
    addDataBlock(Video, kept);
}

/// Its timings become detailed timings, and the rest is left out.
void Filtered::readDisplayId(Bytes block) {
    enum : uint8_t { TimingsIn10Khz = 0x03, TimingsInKhz = 0x22, Interlaced = 0x10, Preferred = 0x80 };
    constexpr size_t kSectionHeaderBytes = 5;
    constexpr size_t kDisplayIdTimingBytes = 20;
    for (ByteReader in{block.subspan(kSectionHeaderBytes)}; !in.rest().empty();) {
        const uint8_t tag = in.u8();
        ByteReader timings{in.take(in.skip(1).u8())};
        while ((tag == TimingsIn10Khz || tag == TimingsInKhz) &&
               timings.rest().size() >= kDisplayIdTimingBytes) {
            const uint32_t clockAndFlags = timings.le32();
            const uint32_t flags = clockAndFlags >> 24;
            const int clock = static_cast<int>(clockAndFlags & 0xffffff) + 1;
            const DisplayMode mode{tag == TimingsInKhz ? clock : clock * 10, readDisplayIdAxis(timings),
                                   readDisplayIdAxis(timings)};
            if ((flags & Interlaced) != 0)
                continue;
            // The base block cannot hold a size of 4096 or more, and then names a smaller one.
            if ((flags & Preferred) != 0 && mode.bounds().area() > native_.bounds().area())
                native_ = mode;
            if (admit(mode))
                detailed_.push_back(mode);
        }
    }
}

Edid Filtered::assemble(const DisplayMode& preferred) const {
    const Descriptor model = firstTiming_.value_or(Descriptor{});
    std::vector<Descriptor> timings{writeDetailedTiming(preferred, model).value()};
    for (const DisplayMode& mode : detailed_) {
        const auto timing = writeDetailedTiming(mode, model);
        if (timing && std::ranges::count(timings, *timing) == 0)
            timings.push_back(*timing);
    }

    ByteVector bytes = base_;
    ByteWriter out{bytes};
    const size_t labels = std::min(labels_.size(), kBaseDescriptors - 1);
    size_t written = 0;
    for (; written < std::min(timings.size(), kBaseDescriptors - labels); ++written)
        out.bytes(timings[written]);
    for (size_t slot = 0; written + slot < kBaseDescriptors; ++slot)
        out.bytes(slot < labels ? labels_[slot] : unusedDescriptor());
    bytes.resize(kEdidBlockBytes);

    if (!ctaHeader_.empty()) {
        const size_t nativeTimings = std::min<size_t>(ctaHeader_[3] & 0x0f, 1);
        out.u8(kCtaExtension).u8(ctaHeader_[1]).u8(kCtaHeaderBytes + dataBlocks_.size());
        out.u8((ctaHeader_[3] & 0xf0) | nativeTimings).bytes(dataBlocks_);
        for (; written < timings.size() && bytes.size() + kDescriptorBytes < 2 * kEdidBlockBytes; ++written)
            out.bytes(timings[written]);
        bytes.resize(2 * kEdidBlockBytes);
    }
    return Edid::sealed(std::move(bytes));
}

} // namespace pb::edid
