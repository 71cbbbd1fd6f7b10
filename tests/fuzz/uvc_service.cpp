#include "sinks/uvc/service/controls.hpp"
#include "sinks/uvc/service/descriptors.hpp"
#include "tests/fuzz/target.hpp"

#include <linux/usb/ch9.h>

#include <algorithm>

namespace pb::fuzz::uvc_offers {
namespace {

/// Whatever the offer, the kernel must find nothing in the descriptors but two video interfaces.
void requireOnlyACamera(Bytes configuration) {
    unsigned interfaces = 0;
    for (ByteReader in{configuration}; !in.rest().empty();) {
        const size_t length = in.u8();
        require(length >= 2);
        ByteReader fields{in.take(length - 1)};
        require(in.ok());
        if (fields.u8() == USB_DT_INTERFACE) {
            require(fields.skip(3).u8() == USB_CLASS_VIDEO);
            ++interfaces;
        }
    }
    require(interfaces == 2);
}

void run(uint8_t choice, const Pieces& pieces) {
    const auto message = uvc::decode(pieces[0]);
    const auto* offer = message ? std::get_if<uvc::Offer>(&*message) : nullptr;
    if (offer == nullptr)
        return;
    const UsbSpeed speed = choice % 2 == 0 ? UsbSpeed::Super : UsbSpeed::High;
    requireOnlyACamera(uvc::descriptorOf(*offer, speed, USB_DT_CONFIG, 0).value());
    if (const auto text = uvc::descriptorOf(*offer, speed, USB_DT_STRING, choice / 2 % 5))
        require(text->front() == text->size());
    require(std::ranges::count(offer->modes, uvc::negotiateMode(*offer, piece(pieces, 1))) > 0);
    for (const CameraControl& control : offer->controls)
        require(uvc::parseControl(control, piece(pieces, 1)).value_or(control.min) <= control.max);
}

std::vector<ByteVector> seeds() {
    const uvc::Offer offer{
        .name = "kinect0-color",
        .modes = {{{PixelFormat::Yuyv, 640, 480}, 30}, {{PixelFormat::Yuyv, 1280, 1024}, 10}},
        .controls = {{.kind = ControlKind::Sharpness, .max = 7}, {.kind = ControlKind::Tilt, .min = -9}}};
    return {seed(0, {uvc::encode(offer), uvc::streamingControl(offer, offer.modes[1])}),
            seed(5, {uvc::encode(offer), {6, 0}}),
            seed(0, {uvc::encode(uvc::ControlValues{offer.controls})})};
}

} // namespace
} // namespace pb::fuzz::uvc_offers

const pb::fuzz::Target pb::fuzz::kUvcService{"uvc-service", 20'000, uvc_offers::run, uvc_offers::seeds};
