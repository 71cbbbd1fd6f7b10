#pragma once

#include "base/bytes.hpp"
#include "base/ownership.hpp"
#include "base/words.hpp"

namespace pb::kinect {

/// The streams of a Windows installer, among them its cabinets. They are read by msitools' msiinfo, which
/// keeps GLib out of the daemon. Everything throws an Error with the cure.
class MsiStreams {
public:
    explicit MsiStreams(Bytes file);

    Words names() const;
    ByteVector read(const std::string& name) const;

private:
    ByteVector runMsiinfo(const char* action, const char* stream) const;

    UniqueFd file_;
};

} // namespace pb::kinect
