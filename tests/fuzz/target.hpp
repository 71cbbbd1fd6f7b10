#pragma once

#include "base/error.hpp"
#include "base/files.hpp"

namespace pb::fuzz {

/// An input is cut into pieces at each separator, so a mutation can change one without shifting the others.
/// Each has memory of its own, where ASan sees an overrun.
using Pieces = std::vector<ByteVector>;

struct Target {
    std::string_view name;
    unsigned briefRuns = 0; ///< A few seconds' worth.
    /// `choice` is the input's first byte, and picks a format or a mode. There is at least one piece.
    void (*run)(uint8_t choice, const Pieces& pieces) = nullptr;
    /// Valid inputs, made with seed(), which lead past magic numbers and checksums.
    std::vector<ByteVector> (*seeds)() = nullptr;
};

extern const Target kKinectPackets;
extern const Target kKinectFrames;
extern const Target kCubeEye;
extern const Target kTrigger;
extern const Target kWiimote;
extern const Target kWiimoteChannel;
extern const Target kDriverReplies;
extern const Target kUserFiles;
extern const Target kCaptures;
extern const Target kUvcService;

std::span<const Target* const> allTargets();
void runInput(const Target& target, Bytes input);

ByteVector seed(uint8_t choice, const Pieces& pieces);
ByteVector text(std::string_view letters);

/// Empty if there are fewer.
Bytes piece(const Pieces& pieces, size_t index);
/// Makes a whole frame of a short input. Zeros if `pattern` is empty.
ByteVector tiled(Bytes pattern, size_t size);
/// Puts a file below the working directory.
Path fileWith(const Path& path, Bytes content);

/// Ends the run with a stack trace unless the invariant holds.
void require(bool invariant);

/// Bad input may be refused with an Error. Any other exception is a finding.
template <typename Parse>
void mayRefuse(const Parse& parse) {
    try {
        parse();
    } catch (const Error& error) {
        require(*error.what() != '\0');
    }
}

} // namespace pb::fuzz
