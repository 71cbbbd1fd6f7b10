#include "daemon/devices/cubeeye/publisher.hpp"

#include "base/error.hpp"
#include "base/mutex.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/devices/cubeeye/settings.hpp"
#include "decoders/cubeeye/flash.hpp"
#include "decoders/cubeeye/pictures.hpp"

#include <nlohmann/json.hpp>

namespace pb::cubeeye {
namespace {

constexpr VideoFormat kFormat{kPictureFormat, 15};
constexpr const char* kNoLensNotice = "lens values damaged";

Error damagedLens(const Unit& unit) {
    return Error{
        "the camera's lens values fail their checksum, so there is no Z and no undistortion",
        fmt::format("replug it, or run `plugbridge set {} lens=nominal` to use typical values", unit.name())};
}

/// The table takes far longer than a frame to work out, so the last one is kept for a replug or a restart.
std::vector<uint16_t> rememberedZOverRange(const Intrinsics& lens) {
    static Mutex mutex;
    static std::optional<Intrinsics> lastLens;
    static std::vector<uint16_t> table;
    const MutexLock lock{mutex};
    if (lastLens != lens) {
        table = zOverRange(lens);
        lastLens = lens;
    }
    return table;
}

} // namespace

Publisher::Publisher(DriverContext& context, Unit& unit, const LensPage& page, const Task& demandChanged)
    : unit_{unit},
      page_{page},
      depth_{context, unit, kFormat, demandChanged},
      amplitude_{context, unit, "amplitude", kFormat, demandChanged},
      millimetres_(kPixels),
      amplitudes_(kPixels) {
    shape(unit.settings());
}

void Publisher::configure(const Settings& settings) {
    depth_.configure(settings);
    shape(settings);
}

void Publisher::shape(const Settings& settings) {
    const bool nominal = settings.choice(kLens) == LensSource::Nominal || (!page_.lens && !page_.damaged);
    Geometry next{.z = settings.choice(kDepthMeasure) == DepthMeasure::Z,
                  .undistort = settings.flag(kUndistort),
                  .factory = !nominal,
                  .lens = nominal ? kNominalLens : page_.lens};
    const auto last = geometry();
    if (last && last->z == next.z && last->undistort == next.undistort && last->factory == next.factory)
        return;

    if (next.lens && next.z)
        next.zOverRange = rememberedZOverRange(*next.lens);
    if (next.lens && next.undistort)
        next.undistortion.emplace(*next.lens);
    const auto made = std::make_shared<const Geometry>(std::move(next));
    {
        const MutexLock lock{mutex_};
        geometry_ = made;
    }

    const char* source = made->factory ? "factory" : "nominal";
    unit_.setDetail("calibration", made->lens ? source : "damaged");
    if (!made->allowsAmplitude())
        amplitude_.pause(kNoLensNotice);
    if (!made->allowsDepth()) {
        depth_.pause(kNoLensNotice);
        unit_.reportError(damagedLens(unit_).what());
    }
}

std::shared_ptr<const Publisher::Geometry> Publisher::geometry() const {
    const MutexLock lock{mutex_};
    return geometry_;
}

bool Publisher::wanted() const {
    const auto now = geometry();
    return (depth_.wanted() && now->allowsDepth()) || (amplitude_.wanted() && now->allowsAmplitude());
}

CalibrationReport Publisher::calibration() const {
    const auto now = geometry();
    if (!now->lens)
        throw damagedLens(unit_);
    const Intrinsics lens = now->undistort ? pinholeOf(*now->lens) : *now->lens;
    return {.source = now->factory ? "factory" : "nominal",
            .streams = {{"depth", lens, now->z ? PixelMeaning::Z : PixelMeaning::Range},
                        {"depth-view", lens},
                        {"amplitude", lens}},
            .texture = "amplitude"};
}

void Publisher::publish(Bytes frame, TimePoint captured) {
    const auto now = geometry();
    const bool depthWanted = depth_.takesFrames() && now->allowsDepth();
    const bool amplitudeWanted = amplitude_.takesFrames() && now->allowsAmplitude();

    std::span<const uint16_t> amplitudes;
    if ((amplitudeWanted && now->undistortion) || (depthWanted && depth_.filtersNeedAmplitude())) {
        decodeAmplitude(frame, amplitudes_);
        amplitudes = amplitudes_;
    }
    if (depthWanted) {
        if (now->z)
            decodeZ(frame, now->zOverRange, millimetres_);
        else
            decodeRange(frame, millimetres_);
        // Filters come first: undistortion repeats pixels, which would give an outlier company.
        depth_.writeFiltered(straightened(*now, depth_.filter(millimetres_, amplitudes)), captured);
    }
    if (!amplitudeWanted)
        return;
    amplitude_.draw(kPictureFormat, captured, [&](MutableBytes picture) {
        if (now->undistortion)
            now->undistortion->apply(amplitudes, y16PixelsOf(picture));
        else if (!amplitudes.empty())
            copyWhatFits(asBytes(amplitudes), picture); // The filters needed it already.
        else
            decodeAmplitude(frame, y16PixelsOf(picture));
        return true;
    });
}

std::span<const uint16_t> Publisher::straightened(const Geometry& geometry,
                                                  std::span<const uint16_t> picture) {
    if (!geometry.undistortion)
        return picture;
    pinhole_.resize(kPixels);
    geometry.undistortion->apply(picture, pinhole_);
    return pinhole_;
}

void Publisher::countDropped(uint64_t frames) {
    depth_.countDropped(frames);
    if (amplitude_.wanted())
        amplitude_.countDropped(frames);
}

} // namespace pb::cubeeye
