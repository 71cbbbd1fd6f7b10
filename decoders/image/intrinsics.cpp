#include "decoders/image/intrinsics.hpp"

#include <array>
#include <cmath>

namespace pb {
namespace {

/// Both points are on the plane z = 1.
Point2 distort(const Distortion& lens, const Point2& ideal) {
    const auto [x, y] = ideal;
    const double r2 = x * x + y * y;
    const double radial = 1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3));
    return {x * radial + 2 * lens.p1 * x * y + lens.p2 * (r2 + 2 * x * x),
            y * radial + 2 * lens.p2 * x * y + lens.p1 * (r2 + 2 * y * y)};
}

/// Newton's method, which unlike plain iteration also settles in the corners of a wide lens.
std::optional<Point2> undistort(const Distortion& lens, const Point2& seen) {
    constexpr int kMostSteps = 20;
    constexpr double kCloseEnough = 1e-8;
    constexpr double kNudge = 1e-6;

    Point2 ideal = seen;
    for (int step = 0; step < kMostSteps; ++step) {
        const Point2 here = distort(lens, ideal);
        const Point2 miss{seen.x - here.x, seen.y - here.y};
        if (std::abs(miss.x) + std::abs(miss.y) < kCloseEnough)
            return ideal;

        const auto slopeTowards = [&](const Point2& nudged) {
            const Point2 there = distort(lens, nudged);
            return Point2{(there.x - here.x) / kNudge, (there.y - here.y) / kNudge};
        };
        const Point2 byX = slopeTowards({ideal.x + kNudge, ideal.y});
        const Point2 byY = slopeTowards({ideal.x, ideal.y + kNudge});
        const double determinant = byX.x * byY.y - byY.x * byX.y;
        if (determinant <= 0 || byX.x <= 0) // The polynomial has folded back on itself.
            break;
        ideal.x += (miss.x * byY.y - miss.y * byY.x) / determinant;
        ideal.y += (miss.y * byX.x - miss.x * byX.y) / determinant;
    }
    return std::nullopt;
}

/// Linear least squares, by the normal equations.
template <size_t kUnknowns>
class LeastSquares {
public:
    using Row = std::array<double, kUnknowns>;

    void add(const Row& factors, double result) {
        for (size_t row = 0; row < kUnknowns; ++row) {
            for (size_t column = 0; column < kUnknowns; ++column)
                matrix_[row][column] += factors[row] * factors[column];
            results_[row] += factors[row] * result;
        }
    }

    /// Gauss-Jordan. The matrix is positive definite, so no rows need to change places.
    Row solve() {
        for (size_t pivot = 0; pivot < kUnknowns; ++pivot) {
            for (size_t row = 0; row < kUnknowns; ++row) {
                const double share = row == pivot ? 0 : matrix_[row][pivot] / matrix_[pivot][pivot];
                for (size_t column = 0; column < kUnknowns; ++column)
                    matrix_[row][column] -= share * matrix_[pivot][column];
                results_[row] -= share * results_[pivot];
            }
        }
        Row unknowns{};
        for (size_t row = 0; row < kUnknowns; ++row)
            unknowns[row] = results_[row] / matrix_[row][row];
        return unknowns;
    }

private:
    std::array<Row, kUnknowns> matrix_{};
    Row results_{};
};

} // namespace

Point2 Intrinsics::project(const Point3& point) const {
    const Point2 seen = distort(distortion, {point.x / point.z, point.y / point.z});
    return {cx + fx * seen.x, cy + fy * seen.y};
}

std::optional<Point3> Intrinsics::ray(const Point2& pixel) const {
    const auto ideal = undistort(distortion, {(pixel.x - cx) / fx, (pixel.y - cy) / fy});
    if (!ideal)
        return std::nullopt;
    return Point3{ideal->x, ideal->y, 1};
}

Intrinsics Intrinsics::mirrored() const {
    Intrinsics other = *this;
    other.cx = width - 1 - cx;
    other.distortion.p2 = 0 - distortion.p2; // Plain negation would make a zero print as -0.
    return other;
}

Intrinsics fitIntrinsics(int width, int height, std::span<const Sighting> sightings) {
    // A pixel is linear in the centre, the focal length f, and f times each distortion.
    LeastSquares<6> problem;
    for (const auto& [direction, pixel] : sightings) {
        const auto [x, y] = direction;
        const double r2 = x * x + y * y;
        problem.add({1, 0, x, x * r2, 2 * x * y, r2 + 2 * x * x}, pixel.x);
        problem.add({0, 1, y, y * r2, r2 + 2 * y * y, 2 * x * y}, pixel.y);
    }
    const auto [cx, cy, f, k1, p1, p2] = problem.solve();
    return {width, height, f, f, cx, cy, {.k1 = k1 / f, .p1 = p1 / f, .p2 = p2 / f}};
}

} // namespace pb
