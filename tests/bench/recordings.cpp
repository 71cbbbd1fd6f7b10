#include "tests/bench/recordings.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "decoders/kinect/frame_assembler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace pb::bench {
namespace {

ByteVector recordingOrNoise(const std::string& name, size_t size) {
    const char* configured = std::getenv("PLUGBRIDGE_DATA");
    const Path path = Path{configured != nullptr ? configured : "../shared/data"} / name;
    if (std::filesystem::exists(path)) {
        ByteVector content = readFile(path, size);
        if (content.size() != size)
            throw Error{fmt::format("{} is shorter than {} bytes", path.string(), size), "fetch it again"};
        return content;
    }

    fmt::print(stderr, "bench: {} is absent; using a synthetic frame\n", path.string());
    ByteVector noise(size);
    std::ranges::generate(noise, std::mt19937{});
    return noise;
}

} // namespace

ByteVector bayerFrame() {
    return recordingOrNoise("kinect/bayer_grbg_640x480_room.raw", kinect::kBayerStream.frameSize);
}

ByteVector depthFrame() {
    return recordingOrNoise("kinect/derived_block2_packed11.raw", kinect::kDepth11Stream.frameSize);
}

} // namespace pb::bench
