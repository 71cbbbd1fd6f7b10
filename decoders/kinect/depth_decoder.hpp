#pragma once

#include "decoders/kinect/flip.hpp"
#include "decoders/kinect/registration.hpp"

namespace pb::kinect {

enum class DepthEncoding { Packed11, Packed10, Compressed };

enum class DepthValues {
    Millimetres,
    Raw,        ///< Disparity, with kNoDisparity for no reading in every encoding.
    Registered, ///< Millimetres, as the colour camera would see them.
};

/// Turns the depth frames of one mode into pictures. It allocates only when it first meets a kind of values.
class DepthDecoder {
public:
    DepthDecoder(DepthEncoding encoding, const Calibration& calibration)
        : encoding_{encoding}, calibration_{calibration} {}

    /// False if the frame is too short. What it made lasts until the next call.
    [[nodiscard]] bool decode(Bytes frame, DepthValues values, Flip flip = {});
    /// The same, but the distances go to the caller's picture of kDepthPixels, and not to millimetres().
    [[nodiscard]] bool decodeInto(std::span<uint16_t> millimetres, Bytes frame, DepthValues values,
                                  Flip flip);

    std::span<const uint16_t> millimetres() const { return millimetres_; }
    /// Only after a decode() to raw values.
    std::span<const uint16_t> raw() const { return raw_; }

private:
    bool readDisparity(Bytes frame);
    bool readMillimetres(std::span<uint16_t> millimetres, Bytes frame, bool keepRaw);

    DepthEncoding encoding_;
    Calibration calibration_;
    std::optional<Registration> registration_;
    std::vector<uint16_t> raw_;
    std::vector<uint16_t> millimetres_;
};

} // namespace pb::kinect
