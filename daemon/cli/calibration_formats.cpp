#include "daemon/cli/calibration_formats.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <vector>

namespace pb::cli {
namespace {

struct Matrix {
    size_t rows;
    std::vector<double> values;
};

Matrix cameraMatrix(const Intrinsics& lens) {
    return {3, {lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1}};
}

Matrix distortionOf(const Intrinsics& lens) {
    const auto& [k1, k2, p1, p2, k3] = lens.distortion;
    return {1, {k1, k2, p1, p2, k3}};
}

/// Never with an exponent, which some YAML readers take for text.
std::string fieldsOf(const Matrix& matrix) {
    return fmt::format("  rows: {}\n  cols: {}\n  data: [{:.8f}]\n", matrix.rows,
                       matrix.values.size() / matrix.rows, fmt::join(matrix.values, ", "));
}

std::string sizeOf(const Intrinsics& lens) {
    return fmt::format("image_width: {}\nimage_height: {}\n", lens.width, lens.height);
}

} // namespace

std::string rosCameraInfo(std::string name, const Intrinsics& lens) {
    std::ranges::replace(name, '-', '_'); // ROS allows no hyphen in a camera's name.
    const Matrix identity{3, {1, 0, 0, 0, 1, 0, 0, 0, 1}};
    const Matrix projection{3, {lens.fx, 0, lens.cx, 0, 0, lens.fy, lens.cy, 0, 0, 0, 1, 0}};

    std::string text = sizeOf(lens);
    text += "camera_name: " + name + "\n";
    text += "camera_matrix:\n" + fieldsOf(cameraMatrix(lens));
    text += "distortion_model: plumb_bob\n";
    text += "distortion_coefficients:\n" + fieldsOf(distortionOf(lens));
    text += "rectification_matrix:\n" + fieldsOf(identity);
    text += "projection_matrix:\n" + fieldsOf(projection);
    return text;
}

std::string openCvCalibration(const Intrinsics& lens) {
    const std::string ofDoubles = ": !!opencv-matrix\n  dt: d\n";
    std::string text = "%YAML:1.0\n---\n" + sizeOf(lens);
    text += "camera_matrix" + ofDoubles + fieldsOf(cameraMatrix(lens));
    text += "distortion_coefficients" + ofDoubles + fieldsOf(distortionOf(lens));
    return text;
}

} // namespace pb::cli
