#pragma once

#include "base/image.hpp"
#include "decoders/image/intrinsics.hpp"
#include "decoders/wiimote/samples.hpp"

namespace pb::wiimote {

/// What the camera sees, as a webcam behind an infrared filter would show it: white discs on black.
/// Their edges are shaded, so that a disc's centre of brightness keeps all of the camera's precision.
class DotPicture {
public:
    static constexpr ImageFormat kFormat{PixelFormat::Yuyv, 640, 480};
    static Intrinsics lens();

    DotPicture();

    /// Valid until the next call.
    Bytes draw(const Dots& dots);

private:
    void paint(const Dots& dots, bool lit);

    ByteVector pixels_;
    Dots drawn_;
};

} // namespace pb::wiimote
