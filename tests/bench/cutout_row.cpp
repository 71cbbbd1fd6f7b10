#include "tests/bench/row.hpp"
#include "tests/unit/image/cutout_scenes.hpp"

#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace pb::bench {
namespace {

using cutout::kHeight;
using cutout::kWidth;

/// It cuts through the room's furniture and floor, so there are more edges than a sitter has.
constexpr uint16_t kCutoutDepthMm = 2900;

/// The usual few lines: a threshold, closed and opened, over a box blur of about our width. Its edges are
/// hard, and heed neither the colour picture nor the last frame.
class OpenCvCutout {
public:
    Bytes apply(test::Shot& shot) {
        cv::inRange(cv::Mat(kHeight, kWidth, CV_16UC1, shot.millimetres.data()), 1, kCutoutDepthMm, near_);
        cv::morphologyEx(near_, near_, cv::MORPH_CLOSE, brush_);
        cv::morphologyEx(near_, near_, cv::MORPH_OPEN, brush_);
        cv::blur(cv::Mat(kHeight, kWidth / 2, CV_8UC4, shot.yuyv.data()), picture_, {19, 37});
        cv::Mat(kHeight, kWidth, CV_8UC2, shot.yuyv.data()).copyTo(picture_.reshape(2), near_);
        return {picture_.data, shot.yuyv.size()};
    }

private:
    cv::Mat brush_ = cv::getStructuringElement(cv::MORPH_RECT, {5, 5});
    cv::Mat near_;
    cv::Mat picture_;
};

size_t summedDifference(Bytes a, Bytes b) {
    size_t sum = 0;
    for (size_t index = 0; index < a.size(); ++index)
        sum += std::abs(a[index] - b[index]);
    return sum;
}

} // namespace

/// From a colour picture and registered depth of the model's room, with noise, to the blurred cutout.
Row cutoutRow() {
    cv::setNumThreads(0);
    const auto shots = std::make_shared<std::vector<test::Shot>>(4);
    std::ranges::generate(*shots, [camera = test::RoomCamera{700ms}, random = std::mt19937{1}]() mutable {
        return camera.shoot(test::Noise::Real, random);
    });
    return {
        .name = "kinect-cutout",
        .peer = "OpenCV",
        .runOurs =
            [shots, cutout = std::make_shared<Cutout>()] {
                return cutout->apply(shots->front().yuyv, shots->front().millimetres,
                                     {.depthMm = kCutoutDepthMm});
            },
        .runPeer = [shots, peer = OpenCvCutout{}]() mutable { return peer.apply(shots->front()); },
        // The two blurs and edges differ, but far less than either does from the uncut picture.
        .agree =
            [shots](Bytes ours, Bytes peers) {
                return 2 * summedDifference(ours, peers) < summedDifference(shots->front().yuyv, peers);
            },
        .prepare = [shots] { std::ranges::rotate(*shots, shots->begin() + 1); },
    };
}

} // namespace pb::bench
