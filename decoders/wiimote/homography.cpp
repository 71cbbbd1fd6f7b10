#include "decoders/wiimote/homography.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

using Vector = std::array<double, 3>;
using Matrix = std::array<Vector, 3>;

/// The sine of the flattest corner, about 9 degrees from a straight line.
constexpr double kFlattestCorner = 0.15;

/// What a quadrilateral must keep to, in its own units.
struct Limits {
    std::string_view noun;
    double farthest = 0;
    double shortestSide = 0;
};

/// Along a shorter side, one of the camera's units is over 2% of the screen.
constexpr Limits kSeenLimits{"points", 2 * kCameraWidth, 50};
constexpr Limits kTargetLimits{"targets", 2, 0.1};

Point sideFrom(const Quadrilateral& corners, size_t corner) {
    return corners[(corner + 1) % corners.size()] - corners[corner % corners.size()];
}

void checkSides(const Quadrilateral& corners, const Limits& limits) {
    if (!std::ranges::all_of(corners, [&](Point each) { return each.length() <= limits.farthest; }))
        throw Error{fmt::format("one of the {} is out of range", limits.noun), "calibrate again"};
    for (size_t corner = 0; corner < corners.size(); ++corner) {
        if (sideFrom(corners, corner).length() < limits.shortestSide)
            throw Error{fmt::format("{} {} and {} are too close together", limits.noun, corner + 1,
                                    (corner + 1) % corners.size() + 1),
                        "move the remote nearer to the screen, and keep other lights out of its view"};
    }
}

void checkCorners(const Quadrilateral& corners, const Limits& limits) {
    int leftTurns = 0;
    for (size_t corner = 0; corner < corners.size(); ++corner) {
        const Point arriving = sideFrom(corners, corner + corners.size() - 1);
        const Point leaving = sideFrom(corners, corner);
        const double sine = arriving.cross(leaving) / (arriving.length() * leaving.length());
        if (std::abs(sine) < kFlattestCorner)
            throw Error{fmt::format("three of the {} are nearly in a line, around number {}", limits.noun,
                                    corner + 1),
                        "let the remote face the screen more squarely"};
        leftTurns += sine > 0 ? 1 : 0;
    }
    if (leftTurns == 2)
        throw Error{fmt::format("the sides between the {} cross", limits.noun),
                    "take them in order: top left, top right, bottom right, bottom left"};
    if (leftTurns % 2 == 1)
        throw Error{fmt::format("one of the {} lies inside the other three", limits.noun),
                    "keep the remote still, and reflections out of its view"};
}

const Quadrilateral& checkedShape(const Quadrilateral& corners, const Limits& limits) {
    checkSides(corners, limits);
    checkCorners(corners, limits);
    return corners;
}

/// Takes the unit square to `corners`, in Heckbert's closed form. Within the square, w is positive.
Matrix fromUnitSquare(const Quadrilateral& corners) {
    const auto& [first, second, third, fourth] = corners;
    const Point skew = first - second + third - fourth;
    const double area = (second - third).cross(fourth - third);
    const double g = skew.cross(fourth - third) / area;
    const double h = (second - third).cross(skew) / area;
    const Point across = second * (1 + g) - first;
    const Point down = fourth * (1 + h) - first;
    return {{{across.x, down.x, first.x}, {across.y, down.y, first.y}, {g, h, 1}}};
}

Matrix inverse(const Matrix& matrix) {
    const auto cofactor = [&](size_t row, size_t column) {
        const auto at = [&](size_t down, size_t right) {
            return matrix[(row + down) % 3][(column + right) % 3];
        };
        return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
    };
    double determinant = 0;
    for (size_t column = 0; column < 3; ++column)
        determinant += matrix[0][column] * cofactor(0, column);
    Matrix result{};
    for (size_t row = 0; row < 3; ++row) {
        for (size_t column = 0; column < 3; ++column)
            result[column][row] = cofactor(row, column) / determinant;
    }
    return result;
}

Vector times(const Matrix& matrix, const Vector& vector) {
    Vector result{};
    std::ranges::transform(matrix, result.begin(), [&](const Vector& row) {
        return row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2];
    });
    return result;
}

} // namespace

Homography::Homography(const Quadrilateral& seen, const Quadrilateral& targets)
    : seen_{checkedShape(seen, kSeenLimits)},
      targets_{checkedShape(targets, kTargetLimits)},
      fromSeen_{inverse(fromUnitSquare(seen_))},
      toTargets_{fromUnitSquare(targets_)} {}

std::optional<Point> Homography::map(Point seen) const {
    const auto [x, y, w] = times(toTargets_, times(fromSeen_, {seen.x, seen.y, 1}));
    return w > 0 ? std::optional{Point{x / w, y / w}} : std::nullopt;
}

Vector Homography::vanishingPoint(Point direction) const {
    return times(inverse(fromSeen_), times(inverse(toTargets_), {direction.x, direction.y, 0}));
}

} // namespace pb::wiimote
