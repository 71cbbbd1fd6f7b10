#include "decoders/wiimote/gun_calibration.hpp"

#include <utility>

namespace pb::wiimote {
namespace {

/// Shares of the screen. The marks begin one step in from its edges.
constexpr double kMarkStep = 0.1;
constexpr int kMostMarkSteps = 3;
/// A calibration that was begun by accident gives the pointer back.
constexpr Duration kMarkPatience = 30s;

} // namespace

Point Marks::place(size_t corner) const {
    const int steps = steps_.at(corner / 2);
    // The view is wider than it is tall, and marks that stay apart measure better.
    const Point inset{kMarkStep * (1 + steps / 2.0), kMarkStep * (1 + steps)};
    const Point outer = kScreenCorners.at(corner);
    return {outer.x + inset.x * (1 - 2 * outer.x), outer.y + inset.y * (1 - 2 * outer.y)};
}

bool Marks::moveInwards(size_t corner) {
    int& steps = steps_.at(corner / 2);
    if (steps == kMostMarkSteps)
        return false;
    ++steps;
    return true;
}

std::optional<ScreenFit> CalibrationByRemote::update(uint16_t buttons, const Gun& gun, TimePoint now) {
    const unsigned pressed = buttons & ~std::exchange(buttons_, buttons);
    if (buttons != kChord)
        chordSince_.reset();
    else if (pressed != 0)
        chordSince_ = now;
    if (chordSince_ && now - *chordSince_ >= kHoldTime) {
        chordSince_.reset();
        run_ = Run{.lastShot = now};
    }
    if (run_ && ((pressed & Home) != 0 || now - run_->lastShot > kMarkPatience))
        run_.reset();
    if (!run_ || (pressed & B) == 0)
        return std::nullopt;

    run_->lastShot = now;
    shoot(*run_, gun);
    if (run_->corner < kScreenCorners.size())
        return std::nullopt;
    const ScreenFit fit = run_->fit;
    run_.reset();
    return fit;
}

void CalibrationByRemote::shoot(Run& run, const Gun& gun) {
    const auto& aim = gun.aim();
    if (!aim || aim->halfSeen) {
        run.marks.moveInwards(run.corner);
        return;
    }
    if (aim->distance && !run.fit.distances) {
        // What the earlier shots took for a single light was one end of a bar.
        run.corner = 0;
        run.fit.distances.emplace();
        return;
    }
    run.fit.seen.at(run.corner) = aim->offset;
    run.fit.targets.at(run.corner) = gun.onScreen(run.marks.place(run.corner));
    if (aim->distance && run.fit.distances)
        run.fit.distances->at(run.corner) = *aim->distance;
    else
        run.fit.distances.reset();
    ++run.corner;
}

std::optional<Point> CalibrationByRemote::mark() const {
    return run_ ? std::optional{run_->marks.place(run_->corner)} : std::nullopt;
}

} // namespace pb::wiimote
