#include "sim/trigger/trigger6_memory.hpp"

#include "base/error.hpp"

#include <fmt/format.h>
#include <libyuv/convert_argb.h>
#include <libyuv/planar_functions.h>
#include <sys/mman.h>
#include <turbojpeg.h>

#include <algorithm>

namespace pb::sim {
namespace {

using Format = Trigger6Memory::Format;
using Plane = Trigger6Memory::Plane;
using Surface = Trigger6Memory::Surface;

constexpr size_t kCommandBytes = 48;
constexpr size_t kJpegPadding = 1024;
constexpr int kPlaneAlignment = 16;
constexpr int kLongestSide = 4096;

struct Extent {
    int rowBytes = 0;
    int rows = 0;
};

/// Of each plane that the format has.
std::vector<Extent> extentsOf(const Surface& surface) {
    const Extent full{surface.width, surface.height};
    const Extent quarter{(full.rowBytes + 1) / 2, (full.rows + 1) / 2};
    switch (surface.format) {
    case Format::Planar420: return {full, quarter, quarter};
    case Format::Nv12: return {full, {2 * quarter.rowBytes, quarter.rows}};
    case Format::Bgrx: return {{4 * full.rowBytes, full.rows}};
    case Format::Bgr: return {{3 * full.rowBytes, full.rows}};
    case Format::Planar444: return {full, full, full};
    case Format::Jpeg: break;
    }
    throw Error{fmt::format("format {} cannot be shown", static_cast<uint32_t>(surface.format))};
}

uint64_t endOf(const Plane& plane, const Extent& extent) {
    return plane.address + static_cast<uint64_t>(plane.pitch) * std::max(extent.rows - 1, 0) +
           extent.rowBytes;
}

/// For a capture that began after the mode was set.
Rect inferSize(const Surface& surface, size_t dataBytes) {
    const Plane& first = surface.planes[0];
    const int pixelBytes = extentsOf({surface.format, {}, 1, 1}).front().rowBytes;
    const uint64_t planeBytes = pixelBytes == 1 ? surface.planes[1].address - first.address : dataBytes;
    const uint64_t rows = planeBytes / std::max(first.pitch, 1);
    if (rows == 0 || rows > kLongestSide || first.pitch / pixelBytes > kLongestSide)
        throw Error{"the size of a picture is unknown, as its mode was set before the capture"};
    return {0, 0, first.pitch / pixelBytes, static_cast<int>(rows)};
}

void checkPadding(Bytes data) {
    // Within the entropy-coded data, 0xff is always escaped, so the first end marker after it is the end.
    const std::string_view text = asText(data);
    const size_t end = text.find("\xff\xd9", text.find("\xff\xda"));
    if (end == std::string_view::npos || data.size() - end - 2 < kJpegPadding)
        throw Error{"a JPEG has less than 1 KiB of padding after its end"};
}

} // namespace

Trigger6Memory::Trigger6Memory(size_t bytes, bool cutJpegs) : cutJpegs_{cutJpegs} {
    void* mapping = ::mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        throw std::bad_alloc{};
    memory_ = {static_cast<uint8_t*>(mapping), bytes};
}

Trigger6Memory::~Trigger6Memory() {
    ::munmap(memory_.data(), memory_.size());
}

void Trigger6Memory::setMode(size_t output, const std::optional<Rect>& size) {
    outputs_.at(output) = {.mode = size};
}

Trigger6Memory::Outcome Trigger6Memory::runCommand(uint32_t address, Bytes payload) {
    enum : uint32_t { FlipFirst = 3, FlipSecond = 4, Patch = 7 };
    ByteReader in{payload};
    ByteReader fields{in.take(kCommandBytes)};
    const Bytes data = in.rest();
    const uint32_t code = fields.le32();
    if (fields.le32() != data.size() || !in.ok())
        throw Error{"a command's length is not that of its payload"};
    Outcome outcome{.fence = fields.le32()};
    const Surface surface{.format = static_cast<Format>(fields.le32())};

    const auto length = static_cast<int>(payload.size());
    noteRawWrite({address, length}, length, 1);
    writeRows({address, length}, length, payload);
    if (code == Patch) {
        patch(surface, fields, data);
    } else if (code == FlipFirst || code == FlipSecond) {
        outcome.flipped = code - FlipFirst;
        flip(outputs_[*outcome.flipped], surface, fields, data);
    } else {
        throw Error{fmt::format("there is no display command {}", code)};
    }
    return outcome;
}

void Trigger6Memory::flip(Output& output, Surface surface, ByteReader fields, Bytes data) {
    const int firstPitch = fields.le16();
    const int otherPitch = fields.le16();
    surface.planes = {
        {{fields.le32(), firstPitch}, {fields.le32(), otherPitch}, {fields.le32(), otherPitch}}};
    const auto sent = static_cast<Format>(fields.le32());
    if (sent != Format::Jpeg && sent != surface.format)
        throw Error{"raw data is not in its surface's format"};

    Rect size;
    if (sent == Format::Jpeg && !data.empty()) {
        decodeJpeg(data, surface);
        size = output.mode.value_or(Rect{0, 0, surface.width, surface.height});
    } else if (output.mode) {
        size = *output.mode;
    } else if (output.visible && data.empty()) {
        size = {0, 0, output.visible->width, output.visible->height};
    } else {
        size = inferSize(surface, data.size());
    }
    surface.width = size.width();
    surface.height = size.height();

    const auto extents = extentsOf(surface);
    for (size_t index = 0; index < extents.size(); ++index) {
        checkWithin(surface.planes[index], extents[index].rowBytes, extents[index].rows);
        if (surface.planes[index].address % kPlaneAlignment != 0)
            throw Error{"a plane's address is no multiple of 16"};
    }
    output.visible = surface;
}

void Trigger6Memory::patch(Surface surface, ByteReader fields, Bytes data) {
    constexpr int kColumnStep = 32;
    const int width = fields.le16();
    const int height = fields.le16();
    const int lumaPitch = fields.le16();
    const int chromaPitch = fields.le16();
    surface.planes = {{{fields.le32(), lumaPitch}, {fields.le32(), chromaPitch}}};
    if (static_cast<Format>(fields.skip(4).le32()) != Format::Jpeg || width % kColumnStep != 0)
        throw Error{"a patch is no JPEG, or its width is no multiple of 32"};
    decodeJpeg(data, surface);
    if (surface.width != width || surface.height != height)
        throw Error{"a patch's JPEG is not of the size that its command says"};
}

void Trigger6Memory::decodeJpeg(Bytes data, Surface& surface) {
    checkPadding(data);
    const Owned<void, tjDestroy> decoder{tjInitDecompress()};
    const auto check = [&](int result) {
        if (result != 0)
            throw Error{fmt::format("a JPEG cannot be decoded: {}", tjGetErrorStr2(decoder.get()))};
    };
    int sampling = 0;
    int colours = 0;
    check(tjDecompressHeader3(decoder.get(), data.data(), data.size(), &surface.width, &surface.height,
                              &sampling, &colours));
    if (sampling != TJSAMP_420 || surface.format != Format::Nv12 ||
        std::max(surface.width, surface.height) > kLongestSide)
        throw Error{"a JPEG is too large, is not 4:2:0, or has another target than NV12"};

    const int width = roundUp(surface.width, 2);
    const size_t lumaBytes = static_cast<size_t>(width) * roundUp(surface.height, 2);
    ByteVector planar(lumaBytes * 3 / 2);
    const int result = tjDecompressToYUV2(decoder.get(), data.data(), data.size(), planar.data(), 0, 1, 0, 0);
    if (!cutJpegs_ || tjGetErrorCode(decoder.get()) != TJERR_WARNING)
        check(result);
    ByteVector pairs(lumaBytes / 2);
    libyuv::MergeUVPlane(&planar[lumaBytes], width / 2, &planar[lumaBytes * 5 / 4], width / 2, pairs.data(),
                         width, width / 2, (surface.height + 1) / 2);
    writeRows(surface.planes[0], width, Bytes{planar}.first(lumaBytes));
    writeRows(surface.planes[1], width, pairs);
}

void Trigger6Memory::copyRawRect(Bytes header, Bytes data) {
    ByteReader in{header.subspan(8)};
    Plane first{in.le32()};
    Plane second{in.le32()};
    first.pitch = in.le16();
    second.pitch = in.le16();
    const int rowBytes = in.le16();
    const int rows = in.le16();
    const size_t firstBytes = static_cast<size_t>(rowBytes) * rows;
    if (rows % 2 != 0 || data.size() != firstBytes * 3 / 2)
        throw Error{"a raw rectangle's length does not match its size"};
    if ((first.address | second.address | rowBytes) % kPlaneAlignment != 0)
        throw Error{"a raw rectangle's address or width is no multiple of 16"};
    noteRawWrite(first, rowBytes, rows);
    noteRawWrite(second, rowBytes, rows / 2);
    writeRows(first, rowBytes, data.first(firstBytes));
    writeRows(second, rowBytes, data.subspan(firstBytes));
}

void Trigger6Memory::writeRows(const Plane& plane, int rowBytes, Bytes rows) {
    const auto count = static_cast<int>(rows.size() / rowBytes);
    checkWithin(plane, rowBytes, count);
    libyuv::CopyPlane(rows.data(), rowBytes, &memory_[plane.address], plane.pitch, rowBytes, count);
}

void Trigger6Memory::checkWithin(const Plane& plane, int rowBytes, int rows) const {
    if (plane.pitch < rowBytes || endOf(plane, {rowBytes, rows}) > memory_.size())
        throw Error{fmt::format("a plane at {:#x} overruns its pitch or the video memory", plane.address)};
}

void Trigger6Memory::noteRawWrite(const Plane& plane, int rowBytes, int rows) {
    for (const Output& output : outputs_) {
        const auto extents = output.visible ? extentsOf(*output.visible) : std::vector<Extent>{};
        for (size_t index = 0; index < extents.size(); ++index) {
            const Plane& shown = output.visible->planes[index];
            if (plane.address < endOf(shown, extents[index]) &&
                shown.address < endOf(plane, {rowBytes, rows}))
                ++tears_;
        }
    }
}

CanvasBuffer Trigger6Memory::scanOut(size_t output) const {
    const std::optional<Surface>& surface = visible(output);
    if (!surface)
        return {};
    CanvasBuffer buffer{surface->width, surface->height};
    const auto [out, stride, width, height] = buffer.canvas();
    const auto plane = [&](size_t index) { return &memory_[surface->planes[index].address]; };
    const int pitch = surface->planes[0].pitch;
    const int chroma = surface->planes[1].pitch;
    switch (surface->format) {
    case Format::Bgr: libyuv::RGB24ToARGB(plane(0), pitch, out, stride, width, height); break;
    case Format::Bgrx: libyuv::ARGBCopy(plane(0), pitch, out, stride, width, height); break;
    case Format::Planar420:
        libyuv::J420ToARGB(plane(0), pitch, plane(1), chroma, plane(2), chroma, out, stride, width, height);
        break;
    case Format::Planar444:
        libyuv::J444ToARGB(plane(0), pitch, plane(1), chroma, plane(2), chroma, out, stride, width, height);
        break;
    default:
        libyuv::NV12ToARGBMatrix(plane(0), pitch, plane(1), chroma, out, stride, &libyuv::kYuvJPEGConstants,
                                 width, height);
    }
    return buffer;
}

} // namespace pb::sim
