#pragma once

#include "base/error.hpp"
#include "base/words.hpp"

namespace pb {

/// D-Bus callers get it under an error name of its own.
class NoSuchDevice : public Error {
public:
    NoSuchDevice(const std::string& name, const Words& known)
        : Error{"there is no device \"" + name + "\"",
                known.empty() ? "plug one in, or run `plugbridge doctor`" : suggestion(name, known)} {}
};

} // namespace pb
