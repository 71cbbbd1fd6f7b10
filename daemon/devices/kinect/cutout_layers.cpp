#include "daemon/devices/kinect/cutout_layers.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

namespace pb::kinect {
namespace {

/// The pixels follow. The number is the format's version.
constexpr std::string_view kLayerHeader = "plugbridge cutout 1\n";

} // namespace

const CutoutLayer* cutoutLayerOf(std::string_view request) {
    for (const CutoutLayer* layer : {&kCutoutPicture, &kCutoutMask}) {
        if (layer->request == request)
            return layer;
    }
    return nullptr;
}

Path CutoutStore::fileOf(const CutoutLayer& layer) const {
    return folder_ / fmt::format("{}.{}", unit_, layer.name);
}

ByteVector CutoutStore::load(const CutoutLayer& layer) const {
    const Path path = fileOf(layer);
    if (std::error_code absent; !std::filesystem::is_regular_file(path, absent))
        return {};
    ByteVector file = readFile(path, kLayerHeader.size() + layer.size);
    if (!asText(file).starts_with(kLayerHeader) || file.size() != kLayerHeader.size() + layer.size)
        throw Error{path.string() + " is damaged or from a later version",
                    fmt::format("run `plugbridge cutout {} {} FILE` again", layer.name, unit_)};
    file.erase(file.begin(), file.begin() + kLayerHeader.size());
    return file;
}

void CutoutStore::save(const CutoutLayer& layer, Bytes data) const {
    const Path path = fileOf(layer);
    std::error_code error;
    if (data.empty()) {
        if (!std::filesystem::remove(path, error) && error)
            throw systemError("remove " + path.string(), error.value());
        return;
    }
    if (data.size() != layer.size)
        throw Error{fmt::format("the cutout's {} has {} bytes, not {}", layer.name, layer.size, data.size()),
                    fmt::format("give it with `plugbridge cutout {}`", layer.name)};
    std::filesystem::create_directories(folder_, error); // If this fails, writing says why.
    ByteVector file;
    ByteWriter{file}.bytes(asBytes(kLayerHeader)).bytes(data);
    replaceFile(path, file, Durability::OnDisk);
}

} // namespace pb::kinect
