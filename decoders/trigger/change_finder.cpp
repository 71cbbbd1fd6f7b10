#include "decoders/trigger/change_finder.hpp"

#include <cstring>

namespace pb::trigger {
namespace {

constexpr int kTileWidth = 128;
constexpr int kTileHeight = 32;

} // namespace

ChangeFinder::ChangeFinder(const Canvas& canvas) : seen_{canvas.width, canvas.height} {
    refresh(canvas, canvas.bounds());
}

Damage ChangeFinder::narrow(const Canvas& canvas, const Damage& reported) {
    Damage changed;
    for (const Rect& rect : reported.rects()) {
        for (int top = rect.top; top < rect.bottom; top += kTileHeight) {
            for (int left = rect.left; left < rect.right; left += kTileWidth) {
                const Rect tile = rect.within({left, top, left + kTileWidth, top + kTileHeight});
                if (refresh(canvas, tile))
                    changed.add(tile);
            }
        }
    }
    return changed;
}

bool ChangeFinder::refresh(const Canvas& canvas, const Rect& tile) {
    const Canvas seen = seen_.canvas();
    const size_t rowBytes = static_cast<size_t>(tile.width()) * Canvas::kPixelBytes;
    bool differs = false;
    for (int y = tile.top; y < tile.bottom; ++y) {
        differs = differs || std::memcmp(seen.at(tile.left, y), canvas.at(tile.left, y), rowBytes) != 0;
        if (differs)
            std::memcpy(seen.at(tile.left, y), canvas.at(tile.left, y), rowBytes);
    }
    return differs;
}

} // namespace pb::trigger
