#include "decoders/wiimote/gun.hpp"

#include <algorithm>

namespace pb::wiimote {
namespace {

Point withinPicture(Point place) {
    return {std::clamp(place.x, 0.0, 1.0), std::clamp(place.y, 0.0, 1.0)};
}

/// Straight to the edge that `way` leads to most.
Point edgeTowards(Point from, Point way) {
    if (std::abs(way.x) > std::abs(way.y))
        return {way.x > 0 ? 1.0 : 0.0, from.y};
    return {from.x, way.y > 0 ? 1.0 : 0.0};
}

} // namespace

void Gun::configure(const GunScreen& screen, const Options& options) {
    screen_ = screen;
    options_ = options;
}

double Gun::pictureShare() const {
    return std::min(options_.pictureShape.value_or(screen_.shape()) / screen_.shape(), 1.0);
}

Point Gun::onScreen(Point onPicture) const {
    return {0.5 + (onPicture.x - 0.5) * pictureShare(), onPicture.y};
}

std::optional<Gun::Place> Gun::update(const Dots& dots, const std::optional<Acceleration>& acceleration,
                                      TimePoint now) {
    aim_ = bar_.update(dots, acceleration, now);
    std::optional<Point> hit;
    if (aim_) {
        aim_->offset = smoother_.follow(aim_->offset, now, options_.smoothing);
        aim_->instantOffset = instantSmoother_.follow(aim_->instantOffset, now, options_.smoothing);
        // A calibration without distances may be release 0.1.0's, and must give the places that it gave.
        hit = screen_.map(screen_.followsDistance() ? aim_->offset : aim_->instantOffset, aim_->distance);
    }
    if (hit) {
        const Point exact{0.5 + (hit->x - 0.5) / pictureShare(), hit->y};
        const Point shown = withinPicture(exact);
        place_ = Place{shown, (exact - shown).length() > 0, aim_->held};
    } else if (place_) {
        // A quick flick takes the bar out of view between two reports, so darkness itself means off.
        const Point last = place_->onPicture;
        place_ = Place{place_->offScreen ? last : edgeTowards(last, bar_.departure()), true};
    }
    return place_;
}

} // namespace pb::wiimote
