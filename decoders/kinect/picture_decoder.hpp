#pragma once

#include "base/image.hpp"
#include "decoders/image/demosaic.hpp"
#include "decoders/kinect/flip.hpp"
#include "decoders/kinect/frame_assembler.hpp"
#include "decoders/kinect/infrared_levels.hpp"

namespace pb::kinect {

enum class PictureEncoding { Bayer, Uyvy, CompressedYuv, Infrared };

/// A way in which the camera sends colour or infrared.
struct PictureFormat {
    PictureEncoding encoding;
    StreamFormat stream;
    int width;
    int height;

    constexpr ImageFormat decoded() const { return {PixelFormat::Yuyv, width, height}; }
};

constexpr PictureFormat kBayer{PictureEncoding::Bayer, kBayerStream, 640, 480};
constexpr PictureFormat kLargeBayer{PictureEncoding::Bayer, kLargeBayerStream, 1280, 1024};
constexpr PictureFormat kUyvy{PictureEncoding::Uyvy, kUyvyStream, 640, 480};
constexpr PictureFormat kCompressedYuv{PictureEncoding::CompressedYuv, kCompressedYuvStream, 640, 480};
constexpr PictureFormat kInfrared{PictureEncoding::Infrared, kInfraredStream, 640, 488};
constexpr PictureFormat kLargeInfrared{PictureEncoding::Infrared, kLargeInfraredStream, 1280, 1024};

/// Turns the frames of one format into YUYV.
class PictureDecoder {
public:
    explicit PictureDecoder(const PictureFormat& format) : format_{format} {}

    /// Empty if the frame is too short. The picture lasts until the next call.
    Bytes decode(Bytes frame, Demosaic demosaic = Demosaic::Fast, Flip flip = {},
                 InfraredLevels levels = InfraredLevels::Auto);
    /// The same into `yuyv`, which has the picture's size. False if the frame is too short.
    bool decodeInto(MutableBytes yuyv, Bytes frame, Demosaic demosaic, Flip flip, InfraredLevels levels);
    /// Like decode(), for an infrared frame's own values, from 0 to 1023, as Y16.
    Bytes unpackInfrared(Bytes frame, Flip flip = {});

private:
    bool convert(Bytes frame, Demosaic demosaic, InfraredLevels levels, MutableBytes yuyv);

    PictureFormat format_;
    ByteVector yuyv_;
    std::vector<uint16_t> infrared_;
    InfraredToneMap toneMap_;
};

} // namespace pb::kinect
