#pragma once

#include "base/display.hpp"
#include "base/ownership.hpp"

#include <optional>

namespace pb::sim {

/// A Trigger 6's video memory, and the commands that fill and show it. Throws an Error for a bad command.
class Trigger6Memory : Pinned {
public:
    enum class Format : uint32_t { Planar420 = 4, Nv12 = 6, Bgrx = 8, Bgr = 9, Planar444 = 11, Jpeg = 13 };

    struct Plane {
        uint64_t address = 0;
        int pitch = 0;
    };

    struct Surface {
        Format format = Format::Nv12;
        std::array<Plane, 3> planes;
        int width = 0;
        int height = 0;
    };

    struct Outcome {
        uint32_t fence = 0;
        std::optional<size_t> flipped; ///< The output.
    };

    /// With `cutJpegs`, a JPEG that ends early is decoded as far as it goes.
    Trigger6Memory(size_t bytes, bool cutJpegs);
    ~Trigger6Memory();

    /// Without a mode, an output's size is inferred from what it is sent.
    void setMode(size_t output, const std::optional<Rect>& size);
    Outcome runCommand(uint32_t address, Bytes payload);
    void copyRawRect(Bytes header, Bytes data);

    const std::optional<Surface>& visible(size_t output) const { return outputs_.at(output).visible; }
    /// Of no size before the first flip.
    CanvasBuffer scanOut(size_t output) const;
    /// Raw writes that hit a visible buffer, which the eye would catch.
    unsigned tears() const { return tears_; }

private:
    struct Output {
        std::optional<Rect> mode;
        std::optional<Surface> visible;
    };

    void flip(Output& output, Surface surface, ByteReader fields, Bytes data);
    void patch(Surface surface, ByteReader fields, Bytes data);
    /// Sets the surface's size to the JPEG's.
    void decodeJpeg(Bytes data, Surface& surface);
    void writeRows(const Plane& plane, int rowBytes, Bytes rows);
    void checkWithin(const Plane& plane, int rowBytes, int rows) const;
    void noteRawWrite(const Plane& plane, int rowBytes, int rows);

    const bool cutJpegs_;
    MutableBytes memory_; ///< Mapped, so that only the pages in use cost anything.
    std::array<Output, 2> outputs_;
    unsigned tears_ = 0;
};

} // namespace pb::sim
