#pragma once

#include "base/files.hpp"
#include "daemon/core/driver.hpp"

namespace pb::trigger {

/// A file that says "this adapter may be in the middle of a block", for the driver that follows a killed one.
/// A chip cannot be asked: it takes whatever comes for the rest of the block, and then pixels for a header.
/// Nor can every driver start with an abort, as that takes some adapters off the bus for three seconds.
class PipeMark {
public:
    /// Sets the mark, or warns that it cannot.
    PipeMark(DriverContext& context, const DevicePart& part);

    /// It was set already, and the adapter has not left the bus since.
    bool inherited() const { return inherited_; }
    void remove() const;

private:
    Path path_;
    bool inherited_ = false;
};

} // namespace pb::trigger
