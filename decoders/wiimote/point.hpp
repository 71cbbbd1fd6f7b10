#pragma once

#include "decoders/wiimote/samples.hpp"

#include <cmath>

namespace pb::wiimote {

/// A place or a step in a plane: in the camera's units, or on a screen from (0, 0) at the top left to (1, 1).
struct Point {
    double x = 0;
    double y = 0;

    Point operator+(Point other) const { return {x + other.x, y + other.y}; }
    Point operator-(Point other) const { return {x - other.x, y - other.y}; }
    Point operator*(double factor) const { return {x * factor, y * factor}; }

    double length() const { return std::hypot(x, y); }
    double dot(Point other) const { return x * other.x + y * other.y; }
    double cross(Point other) const { return x * other.y - y * other.x; }
    /// From the x axis towards the y axis.
    Point rotated(double radians) const {
        return {x * std::cos(radians) - y * std::sin(radians), x * std::sin(radians) + y * std::cos(radians)};
    }
};

inline Point placeOf(const Dot& dot) {
    return {static_cast<double>(dot.x), static_cast<double>(dot.y)};
}

} // namespace pb::wiimote
