#include "decoders/trigger/trigger5_encoder.hpp"
#include "decoders/trigger/trigger6_encoders.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/bench/row.hpp"

#include <libyuv/compare.h>
#include <libyuv/convert_from_argb.h>
#include <turbojpeg.h>

#include <random>

namespace pb::bench {
namespace {

namespace t5 = trigger::t5;
namespace t6 = trigger::t6;

constexpr Rect kScreen{0, 0, 1920, 1080};
constexpr Rect kSmallDamage{640, 480, 704, 544};
constexpr int kVendorQuality = 95;

/// A smooth wallpaper with one window of text-like marks. Smooth pictures are the JPEG peer's best case.
CanvasBuffer drawDesktop() {
    constexpr Rect kWindow{400, 300, 1200, 800};
    constexpr int kLineHeight = 20;
    CanvasBuffer buffer{kScreen.width(), kScreen.height()};
    const Canvas canvas = buffer.canvas();
    std::minstd_rand random;
    for (int y = 0; y < canvas.height; ++y) {
        for (int x = 0; x < canvas.width; ++x) {
            std::array colour{140 + x / 20, 60 + y / 10, 10};
            if (!kWindow.within({x, y, x + 1, y + 1}).empty())
                colour.fill(y % kLineHeight < kLineHeight / 2 && random() % 4 == 0 ? 30 : 250);
            std::ranges::copy(colour, canvas.at(x, y));
        }
    }
    return buffer;
}

/// Our side: an encoder in its steady state, with a model that has seen all that it sent until then.
class Adapter : Pinned {
public:
    /// Without a format, it is a Trigger 5.
    Adapter(std::optional<t6::Format> format, const Rect& damage) : damage_{damage} {
        const sim::TriggerOptions replay{.replaying = true};
        if (format) {
            encoder_ =
                t6::makeRawEncoder({0, kScreen.width(), kScreen.height(), {0, 58 << 20}, &fence_}, *format);
            model_ = std::make_unique<sim::Trigger6>(replay);
        } else {
            encoder_ = std::make_unique<t5::PictureEncoder>(packets_, false);
            model_ = std::make_unique<sim::Trigger5>(replay);
        }
        model_->powerOn();
        // Every buffer starts out without the damaged part, so only the timed update can bring it.
        CanvasBuffer before = desktop_;
        for (int y = damage.top; y < damage.bottom; ++y)
            std::fill(before.canvas().at(damage.left, y), before.canvas().at(damage.right, y), 0);
        for (size_t buffer = 0; buffer < t6::kFrameBuffers; ++buffer) {
            encode(before.canvas(), buffer == 0 ? kScreen : damage);
            feedModel();
        }
    }

    Canvas canvas() { return desktop_.canvas(); }
    Bytes encodeDamage() { return encode(canvas(), damage_); }

    /// Whether the last update leaves the monitor within 35 dB of the desktop.
    bool showsDesktop() {
        feedModel();
        const ByteVector shown = model_->picture(0).value().data;
        ByteVector wanted(shown.size());
        libyuv::ARGBToRAW(canvas().pixels, canvas().stride, wanted.data(), kScreen.width() * 3,
                          kScreen.width(), kScreen.height());
        const uint64_t squares =
            libyuv::ComputeSumSquareError(shown.data(), wanted.data(), static_cast<int>(shown.size()));
        return libyuv::SumSquareErrorToPsnr(squares, shown.size()) >= 35;
    }

private:
    Bytes encode(const Canvas& source, const Rect& rect) {
        update_.clear();
        encoder_->encode(source, Damage{rect}, update_);
        return update_.data();
    }

    void feedModel() {
        for (size_t index = 0; index < update_.blockCount(); ++index) {
            model_->dataOut(0, update_.block(index).header);
            model_->dataOut(0, update_.block(index).data);
        }
    }

    CanvasBuffer desktop_ = drawDesktop();
    Rect damage_;
    uint32_t fence_ = 0;
    t5::PacketWriter packets_;
    std::unique_ptr<trigger::Encoder> encoder_;
    std::unique_ptr<sim::TriggerAdapter> model_;
    trigger::Update update_;
};

/// The vendor driver's method: the whole picture as a JPEG, whatever changed.
class WholeJpeg {
public:
    Bytes encode(const Canvas& canvas) {
        uint8_t* start = jpeg_.data();
        unsigned long length = jpeg_.size();
        if (tjCompress2(compressor_.get(), canvas.pixels, canvas.width, canvas.stride, canvas.height,
                        TJPF_BGRX, &start, &length, TJSAMP_420, kVendorQuality, TJFLAG_NOREALLOC) != 0)
            throw Error{tjGetErrorStr2(compressor_.get())};
        return Bytes{jpeg_}.first(length);
    }

private:
    Owned<void, tjDestroy> compressor_{tjInitCompress()};
    ByteVector jpeg_ = ByteVector(tjBufSize(kScreen.width(), kScreen.height(), TJSAMP_420));
};

Row adapterRow(const std::string& name, const std::shared_ptr<Adapter>& ours) {
    return {.name = name,
            .runOurs = [ours] { return ours->encodeDamage(); },
            .agree = [ours](Bytes, Bytes) { return ours->showsDesktop(); }};
}

Row trigger6Row(const std::string& name, t6::Format format, const Rect& damage) {
    const auto ours = std::make_shared<Adapter>(format, damage);
    Row row = adapterRow(name, ours);
    row.peer = "TurboJPEG";
    row.runPeer = [ours, peer = std::make_shared<WholeJpeg>()] { return peer->encode(ours->canvas()); };
    return row;
}

Row trigger5Row() {
    const auto ours = std::make_shared<Adapter>(std::nullopt, kScreen);
    const auto copy = std::make_shared<ByteVector>(kScreen.area() * Canvas::kPixelBytes);
    Row row = adapterRow("trigger5-frame", ours);
    row.peer = "memcpy";
    row.runPeer = [ours, copy] {
        std::copy_n(ours->canvas().pixels, copy->size(), copy->begin());
        return Bytes{*copy};
    };
    return row;
}

} // namespace

std::vector<RowMaker> triggerRows() {
    return {
        [] { return trigger6Row("trigger6-frame", t6::Format::Bgr, kScreen); },
        [] { return trigger6Row("trigger6-frame-yuv", t6::Format::Nv12, kScreen); },
        [] { return trigger6Row("trigger6-damage", t6::Format::Bgr, kSmallDamage); },
        trigger5Row,
    };
}

} // namespace pb::bench
