#include "daemon/core/outputs/depth_nodes.hpp"

#include "base/error.hpp"
#include "daemon/core/unit.hpp"

#include <algorithm>

namespace pb {
namespace {

/// After a gap this long, the temporal filter does not carry on from the last picture.
constexpr Duration kLongestFrameGap = 1s;

VideoFormat viewOf(VideoFormat format) {
    format.image.pixels = PixelFormat::Yuyv;
    return format;
}

DepthColourMap coloursFor(const Settings& settings) {
    const int near = settings.integer(kViewNear);
    const int far = settings.integer(kViewFar);
    return {static_cast<uint16_t>(near), static_cast<uint16_t>(far)};
}

/// The value of the kind's own copy of `setting`. Empty if that is a word, or if the kind has no such
/// setting.
template <typename Value>
std::optional<Value> declaredValue(SettingList declared, const Settings& settings, const Setting& setting) {
    const auto own = std::ranges::find(declared, setting.key, &Setting::key);
    const Value* value = own != declared.end() ? std::get_if<Value>(&settings.value(**own)) : nullptr;
    return value != nullptr ? std::optional{*value} : std::nullopt;
}

DepthFilterChoice filtersFor(SettingList declared, const Settings& settings) {
    const auto isOn = [&](const Setting& setting) {
        return declaredValue<bool>(declared, settings, setting) == true;
    };
    const auto number = [&](const Setting& setting, unsigned ifOff) {
        return static_cast<uint16_t>(declaredValue<int64_t>(declared, settings, setting).value_or(ifOff));
    };
    const DepthFilterChoice off;
    const DepthFilterChoice choice{.nearestMm = number(kMinDepth, off.nearestMm),
                                   .farthestMm = number(kMaxDepth, off.farthestMm),
                                   .leastAmplitude = number(kMinAmplitude, off.leastAmplitude),
                                   .scatteringPercent = number(kScatteringFilter, off.scatteringPercent),
                                   .deadPixel = isOn(kDeadPixelFilter),
                                   .median = isOn(kMedianFilter),
                                   .outlier = isOn(kOutlierFilter),
                                   .flyingPixel = isOn(kFlyingPixelFilter),
                                   .temporal = isOn(kTemporalFilter),
                                   .edgePercent = number(kEdgeThreshold, off.edgePercent)};
    return choice;
}

} // namespace

DepthNodes::DepthNodes(DriverContext& context, Unit& unit, const VideoFormat& format,
                       const Task& demandChanged, const CameraBindings& bindings)
    : declared_{unit.kind().settings},
      depthImage_{format.image},
      viewImage_{viewOf(format).image},
      depth_{context, unit, "depth", format, demandChanged, bindings},
      view_{context, unit, "depth-view", viewOf(format), demandChanged, bindings},
      filters_{format.image.width, format.image.height},
      colours_{coloursFor(Settings{declared_})},
      choice_{filtersFor(declared_, Settings{declared_})} {
    try {
        configure(unit.settings());
    } catch (const Error& error) {
        unit.reportError(error.what()); // The defaults serve meanwhile.
    }
}

void DepthNodes::configure(const Settings& settings) {
    checkDepthSettings(settings);
    DepthColourMap colours = coloursFor(settings);
    const DepthFilterChoice filters = filtersFor(declared_, settings);
    const MutexLock lock{mutex_};
    colours_ = std::move(colours);
    choice_ = filters;
}

DepthFilterChoice DepthNodes::choice() const {
    const MutexLock lock{mutex_};
    return choice_;
}

void DepthNodes::countDropped(uint64_t frames) {
    for (VideoLease* stream : {&depth_, &view_}) {
        if (stream->wanted())
            stream->countDropped(frames);
    }
}

void DepthNodes::pause(const std::string& notice) {
    depth_.pause(notice);
    view_.pause(notice);
}

DepthNodes::Picture DepthNodes::filter(Picture millimetres, Picture amplitude) {
    const TimePoint now = Clock::now();
    if (now - std::exchange(lastFiltered_, now) > kLongestFrameGap)
        filters_.forget();
    return filters_.apply(choice(), millimetres, amplitude);
}

void DepthNodes::draw(TimePoint captured, const std::function<bool(std::span<uint16_t>)>& decode) {
    if (depth_.takesFrames() && !view_.takesFrames() && !choice().any()) {
        filters_.forget();
        depth_.draw(depthImage_, captured, [&](MutableBytes frame) { return decode(y16PixelsOf(frame)); });
        return;
    }
    decoded_.resize(depthImage_.size() / sizeof(uint16_t));
    if (decode(decoded_))
        write(decoded_, captured);
    else
        countDropped(1);
}

void DepthNodes::write(Picture millimetres, Picture raw, TimePoint captured) {
    if (depth_.takesFrames())
        depth_.write(asBytes(raw), captured);
    if (view_.takesFrames())
        writeView(filter(millimetres), captured);
}

void DepthNodes::writeFiltered(Picture millimetres, TimePoint captured) {
    if (depth_.takesFrames())
        depth_.write(asBytes(millimetres), captured);
    if (view_.takesFrames())
        writeView(millimetres, captured);
}

void DepthNodes::writeView(Picture millimetres, TimePoint captured) {
    const MutexLock lock{mutex_};
    view_.draw(viewImage_, captured, [&](MutableBytes yuyv) PB_REQUIRES(mutex_) {
        colours_.paint(millimetres, yuyv);
        return true;
    });
}

} // namespace pb
