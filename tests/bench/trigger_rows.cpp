#include "decoders/trigger/change_finder.hpp"
#include "decoders/trigger/trigger5_encoder.hpp"
#include "decoders/trigger/trigger6_encoders.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/bench/desktop_script.hpp"
#include "tests/bench/row.hpp"
#include "tests/pipeline/trigger/pictures.hpp"

#include <turbojpeg.h>

#include <cmath>

namespace pb::bench {
namespace {

namespace t5 = trigger::t5;
namespace t6 = trigger::t6;

constexpr Rect kScreen = kDesktopBounds;
constexpr Rect kSmallDamage{640, 480, 704, 544};
constexpr int kVendorQuality = 95;

/// RGB has to be exact. 4:2:0 blurs the colour at edges, but not the brightness, in which one stale letter
/// would show.
bool looksLike(const Image& shown, const Canvas& canvas, bool lossy) {
    constexpr double kLeastDecibels = 35;
    constexpr int kWorstBrightness = 16;
    const test::Likeness likeness = test::compare(shown, test::toRgb(canvas));
    return lossy ? likeness.decibels >= kLeastDecibels && likeness.worstBrightness <= kWorstBrightness
                 : std::isinf(likeness.decibels);
}

/// Returns the bytes that crossed USB.
size_t feed(sim::TriggerAdapter& model, const trigger::Update& update) {
    size_t bytes = 0;
    for (size_t index = 0; index < update.blockCount(); ++index) {
        for (const Bytes transfer : {update.block(index).header, update.block(index).data}) {
            model.dataOut(0, transfer);
            bytes += transfer.size();
        }
    }
    return bytes;
}

/// Our side: an encoder in its steady state, with a model that has seen all that it sent until then.
class Adapter : Pinned {
public:
    /// Without a format, it is a Trigger 5.
    Adapter(std::optional<t6::Format> format, const Rect& damage)
        : damage_{damage}, lossy_{format == t6::Format::Nv12} {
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
            feed(*model_, update_);
        }
    }

    Canvas canvas() { return desktop_.canvas(); }
    Bytes encodeDamage() { return encode(canvas(), damage_); }

    /// Whether the last update leaves the monitor showing the desktop.
    bool showsDesktop() {
        feed(*model_, update_);
        return looksLike(model_->picture(0).value(), canvas(), lossy_);
    }

private:
    Bytes encode(const Canvas& source, const Rect& rect) {
        update_.clear();
        encoder_->encode(source, Damage{rect}, update_);
        return update_.data();
    }

    CanvasBuffer desktop_ = drawDesktop();
    Rect damage_;
    bool lossy_;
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

bool jpegLooksLike(Bytes jpeg, const Canvas& canvas) {
    const Owned<void, tjDestroy> decoder{tjInitDecompress()};
    const ImageFormat format{PixelFormat::Rgb24, canvas.width, canvas.height};
    Image decoded{format, ByteVector(format.size())};
    return tjDecompress2(decoder.get(), jpeg.data(), jpeg.size(), decoded.data.data(), canvas.width, 0,
                         canvas.height, TJPF_RGB, 0) == 0 &&
           looksLike(decoded, canvas, true);
}

/// What the daemon does with a desktop that reports the whole screen for every frame.
class ComparingSender : Pinned {
public:
    ComparingSender(bool jpeg, const Canvas& first) : finder_{first, true} {
        const t6::Target target{0, kScreen.width(), kScreen.height(), {0, 58 << 20}, &fence_};
        encoder_ =
            jpeg ? t6::makeJpegEncoder(target, kVendorQuality) : t6::makeRawEncoder(target, t6::Format::Bgr);
        encoder_->encode(first, Damage{kScreen}, update_);
    }

    const trigger::Update& last() const { return update_; }
    const trigger::Update& send(const Canvas& canvas) {
        update_.clear();
        encoder_->encode(canvas, finder_.narrow(canvas, Damage{kScreen}), update_);
        return update_;
    }

private:
    uint32_t fence_ = 0;
    trigger::ChangeFinder finder_;
    std::unique_ptr<trigger::Encoder> encoder_;
    trigger::Update update_;
};

/// The bytes of a frame, on average over a pass after the first. Empty if either side's picture of any frame
/// is wrong.
std::optional<UsbBytes> checkScript(bool jpeg, std::vector<CanvasBuffer>& script) {
    sim::Trigger6 model{{.replaying = true}};
    model.powerOn();
    ComparingSender ours{jpeg, script.back().canvas()};
    feed(model, ours.last());
    for (CanvasBuffer& frame : script)
        feed(model, ours.send(frame.canvas()));

    WholeJpeg peer;
    UsbBytes total;
    for (CanvasBuffer& frame : script) {
        total.ours += feed(model, ours.send(frame.canvas()));
        const Bytes whole = peer.encode(frame.canvas());
        total.peers += whole.size();
        if (!looksLike(model.picture(0).value(), frame.canvas(), jpeg) ||
            !jpegLooksLike(whole, frame.canvas()))
            return std::nullopt;
    }
    return UsbBytes{total.ours / script.size(), total.peers / script.size()};
}

/// One round is the whole script.
Row desktopRow(const std::string& name, bool jpeg) {
    const auto script = std::make_shared<std::vector<CanvasBuffer>>(drawDesktopScript());
    const std::optional<UsbBytes> checked = checkScript(jpeg, *script);
    const auto ours = std::make_shared<ComparingSender>(jpeg, script->back().canvas());
    const auto peer = std::make_shared<WholeJpeg>();
    const auto play = [script](const auto& encode) {
        return [script, encode] {
            Bytes last;
            for (CanvasBuffer& frame : *script)
                last = encode(frame.canvas());
            return last;
        };
    };
    return {.name = name,
            .peer = "TurboJPEG",
            .runOurs = play([ours](const Canvas& canvas) { return ours->send(canvas).data(); }),
            .runPeer = play([peer](const Canvas& canvas) { return peer->encode(canvas); }),
            .agree = [checked](Bytes, Bytes) { return checked.has_value(); },
            .framesPerRound = script->size(),
            .usbBytes = checked};
}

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
    row.agree = [ours](Bytes, Bytes jpeg) {
        return ours->showsDesktop() && jpegLooksLike(jpeg, ours->canvas());
    };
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
        [] { return desktopRow("trigger6-desktop-jpeg", true); },
        [] { return desktopRow("trigger6-desktop-rgb", false); },
        trigger5Row,
    };
}

} // namespace pb::bench
