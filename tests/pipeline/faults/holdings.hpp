#pragma once

#include <cstdint>

namespace pb::test {

/// What this process holds. Blocks and bytes are those of operator new, which is replaced to count them
/// exactly. What a C library leaks is for LeakSanitizer to find.
struct Holdings {
    int64_t blocks = 0;
    int64_t bytes = 0;
    int64_t descriptors = 0;
    int64_t threads = 0;

    static Holdings now();
};

} // namespace pb::test
