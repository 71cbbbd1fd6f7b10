#pragma once

#include "base/clock.hpp"
#include "base/files.hpp"
#include "base/ownership.hpp"

#include <functional>
#include <optional>

namespace pb::test {

/// Reports the running case as skipped, which must then return.
void skipBecause(const std::string& reason);
/// For the program's main().
void onSkip(std::function<void(const std::string& reason)> handler);

/// The path of a real recording, such as "kinect/lsusb_v_1414.txt", under $PLUGBRIDGE_DATA or
/// ../shared/data. Where that folder is absent it returns nothing, and the test is skipped.
std::optional<Path> recordingPath(const std::string& name);
std::optional<ByteVector> recording(const std::string& name);

/// Bytes from hexadecimal digits. Spaces are ignored.
ByteVector hex(std::string_view digits);

/// Little-endian 16-bit samples.
std::vector<uint16_t> samples16(Bytes bytes);

/// Polls until `condition` holds. The deadline is for a loaded machine, not a measure of speed.
bool eventually(const std::function<bool()>& condition, Duration deadline = 30s);

/// A fresh folder that is removed with its content.
class TempDir : Pinned {
public:
    TempDir();
    ~TempDir();

    const Path& path() const { return path_; }
    Path operator/(const Path& name) const { return path_ / name; }

private:
    Path path_;
};

} // namespace pb::test
