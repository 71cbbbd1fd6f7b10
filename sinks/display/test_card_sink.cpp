#include "sinks/display/test_card_sink.hpp"

#include "sinks/video/placeholder.hpp"

#include <libyuv/convert_argb.h>
#include <libyuv/planar_functions.h>

namespace pb {
namespace {

void fill(const Canvas& canvas, const Rect& rect, uint32_t colour) {
    libyuv::ARGBRect(canvas.pixels, canvas.stride, rect.left, rect.top, rect.width(), rect.height(), colour);
}

/// Colour bars above a grey ramp, and the name below.
Damage drawTestCard(const Canvas& canvas, const std::string& name) {
    constexpr auto kBars = std::to_array<uint32_t>(
        {0xffffff, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff, 0x000000});
    constexpr int kBarCount = kBars.size();
    constexpr uint32_t kGreyStep = 0x010101;
    const int rampTop = canvas.height / 2;
    const int nameTop = canvas.height * 5 / 8;
    for (int x = 0; x < canvas.width; ++x) {
        fill(canvas, {x, 0, x + 1, rampTop}, kBars[x * kBarCount / canvas.width]);
        fill(canvas, {x, rampTop, x + 1, nameTop}, x * 256 / canvas.width * kGreyStep);
    }

    const ImageFormat format{PixelFormat::Yuyv, canvas.width / 2 * 2, canvas.height - nameTop};
    libyuv::YUY2ToARGB(drawPlaceholder(format, name).data.data(), static_cast<int>(format.stride()),
                       canvas.at(0, nameTop), canvas.stride, format.width, format.height);
    return Damage{canvas.bounds()};
}

class TestCardSink : public DisplaySink {
public:
    explicit TestCardSink(std::string name) : name_{std::move(name)} {}

    std::string location() const override { return "test card"; }

    void connect(const Monitor& monitor, Screen& screen, Failed /*failed*/) override {
        screen.setMode(monitor.edid.preferredMode().value());
        screen.paint([this](const Canvas& canvas) { return drawTestCard(canvas, name_); });
        screen.setPower(true);
    }

    void disconnect() override {}

private:
    std::string name_;
};

} // namespace

std::unique_ptr<DisplaySink> TestCardSinks::open(const std::string& name) {
    return std::make_unique<TestCardSink>(name);
}

} // namespace pb
