#include "sinks/file/frame_encoder.hpp"

#include "base/png.hpp"

#include <fmt/format.h>
#include <libyuv/planar_functions.h>

namespace pb {

FrameEncoder::FrameEncoder(FileFormat file, const VideoFormat& video) : file_{file}, video_{video} {
    if (file_ == FileFormat::Auto)
        file_ = video.image.pixels == PixelFormat::Yuyv ? FileFormat::Y4m : FileFormat::Raw;
}

std::string_view FrameEncoder::extension() const {
    switch (file_) {
    case FileFormat::Y4m: return ".y4m";
    case FileFormat::Png: return ".png";
    default: return ".raw";
    }
}

Bytes FrameEncoder::encode(Bytes frame) {
    switch (file_) {
    case FileFormat::Y4m: encodeY4m(frame); return encoded_;
    case FileFormat::Png: encoded_ = encodePng(video_.image, frame); return encoded_;
    default: return frame;
    }
}

void FrameEncoder::encodeY4m(Bytes frame) {
    const auto [pixels, width, height] = video_.image;
    const bool first = encoded_.empty();
    encoded_.clear();
    ByteWriter out{encoded_};
    if (first)
        out.bytes(asBytes(fmt::format("YUV4MPEG2 W{} H{} F{}:1 Ip A1:1 {}\n", width, height, video_.frameRate,
                                      pixels == PixelFormat::Yuyv ? "C422 XCOLORRANGE=LIMITED" : "Cmono16")));
    out.bytes(asBytes(std::string_view{"FRAME\n"}));
    if (pixels != PixelFormat::Yuyv) {
        out.bytes(frame);
        return;
    }

    out.zeros(frame.size());
    const MutableBytes planes = MutableBytes{encoded_}.last(frame.size());
    const size_t lumaSize = frame.size() / 2;
    libyuv::YUY2ToI422(frame.data(), width * 2, planes.data(), width, &planes[lumaSize], width / 2,
                       &planes[lumaSize + lumaSize / 2], width / 2, width, height);
}

} // namespace pb
