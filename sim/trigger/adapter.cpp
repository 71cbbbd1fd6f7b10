#include "sim/trigger/adapter.hpp"

#include <libyuv/convert_from_argb.h>

#include <algorithm>

namespace pb::sim {
namespace {

constexpr size_t kEdidBlock = 128;

int signedCoordinate(uint16_t wire) {
    const int value = static_cast<int16_t>(wire);
    return value < 0 ? value + 1 : value;
}

} // namespace

void TriggerAdapter::setMonitor(size_t output, PluggedMonitor monitor) {
    const auto held = lock();
    monitors_.at(output) = std::move(monitor);
    monitorChanged(output);
    pictureChanged();
    wake();
}

bool TriggerAdapter::hasMonitor(size_t output) const {
    const auto held = lock();
    return monitors_.at(output).has_value();
}

void TriggerAdapter::setPinStuckLow(bool stuck) {
    const auto held = lock();
    pinStuckLow_ = stuck;
    monitorChanged(0);
    wake();
}

void TriggerAdapter::pauseBulk(bool paused) {
    const auto held = lock();
    paused_ = paused;
    wake();
}

std::optional<Image> TriggerAdapter::picture(size_t output) const {
    auto held = lock();
    CanvasBuffer buffer = scanOut(output);
    const Canvas canvas = buffer.canvas();
    if (canvas.bounds().empty())
        return std::nullopt;
    if (cursors_.at(output).visible)
        drawCursor(cursors_[output], canvas);
    held.unlock();

    Image image{.format = {PixelFormat::Rgb24, canvas.width, canvas.height}};
    image.data.resize(image.format.size());
    libyuv::ARGBToRAW(canvas.pixels, canvas.stride, image.data.data(),
                      static_cast<int>(image.format.stride()), canvas.width, canvas.height);
    return image;
}

void TriggerAdapter::drawCursor(const Cursor& cursor, const Canvas& canvas) {
    constexpr int kOpaque = 255;
    const int left = signedCoordinate(cursor.x);
    const int top = signedCoordinate(cursor.y);
    const Rect shown = canvas.bounds().within({left, top, left + cursor.width, top + cursor.height});
    for (int y = shown.top; y < shown.bottom; ++y) {
        for (int x = shown.left; x < shown.right; ++x) {
            const size_t pixel = (y - top) * cursor.width + (x - left);
            const Bytes over = Bytes{cursor.pixels}.subspan(pixel * Canvas::kPixelBytes);
            uint8_t* under = canvas.at(x, y);
            for (size_t channel = 0; channel < 3; ++channel) {
                const int blended = over[channel] + under[channel] * (kOpaque - over[3]) / kOpaque;
                under[channel] = static_cast<uint8_t>(std::min(blended, kOpaque));
            }
        }
    }
}

uint64_t TriggerAdapter::changes() const {
    const auto held = lock();
    return changes_;
}

uint64_t TriggerAdapter::awaitChange(uint64_t seen, const std::stop_token& stop) const {
    auto held = lock();
    changed_.wait(held, stop, [&] { return changes_ != seen; });
    return changes_;
}

uint64_t TriggerAdapter::bulkBytes() const {
    const auto held = lock();
    return bulkBytes_;
}

void TriggerAdapter::missBulk(size_t length) {
    const auto held = lock();
    skipBulk(length);
}

void TriggerAdapter::powerOn() {
    const auto held = lock();
    wedged_ = false;
    cursors_ = {};
    restart();
    pictureChanged();
}

template <typename Step>
UsbAnswer TriggerAdapter::judged(Step step) {
    const auto held = lock();
    try {
        return step();
    } catch (const Refusal&) {
        journal_->event("bulk input stalled");
        return kStall;
    } catch (const Violation& violation) {
        journal_->violation(violation.what());
        return kStall;
    }
}

UsbAnswer TriggerAdapter::controlIn(const UsbSetup& setup, MutableBytes buffer) {
    return judged([&] {
        const auto reply = answer(setup);
        return reply ? replyWith(*reply, buffer) : kStall;
    });
}

UsbAnswer TriggerAdapter::controlOut(const UsbSetup& setup, Bytes data) {
    return judged([&] { return obey(setup, data) ? UsbResult{.length = data.size()} : kStall; });
}

UsbAnswer TriggerAdapter::dataIn(uint8_t endpoint, MutableBytes buffer) {
    const auto held = lock();
    const auto message = nextMessage(endpoint);
    return message ? UsbAnswer{replyWith(*message, buffer)} : std::nullopt;
}

UsbAnswer TriggerAdapter::dataOut(uint8_t /*endpoint*/, Bytes data) {
    return judged([&]() -> UsbAnswer {
        if (paused_ || wedged_)
            return std::nullopt;
        bulkBytes_ += data.size();
        wedged_ = !options_.replaying; // It stays so if the transfer is a violation.
        takeBulk(data);
        wedged_ = false;
        return UsbResult{.length = data.size()};
    });
}

ByteVector TriggerAdapter::edidBlock(size_t output, size_t block) const {
    constexpr uint8_t kLeftover = 0x5b;
    const ByteVector edid = monitors_.at(output).value_or(ByteVector{});
    const Bytes found = ByteReader{edid}.skip(block * kEdidBlock).take(kEdidBlock);
    return found.empty() ? ByteVector(kEdidBlock, kLeftover) : ByteVector{found.begin(), found.end()};
}

void TriggerAdapter::pictureChanged() {
    ++changes_;
    changed_.notify_all();
}

} // namespace pb::sim
