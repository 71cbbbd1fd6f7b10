#pragma once

#include <utility>

namespace pb {

/// Asks until two answers in a row are the same. For what has no checksum and is read only once, so that
/// one bad reply does not last until the next replug. If none agree, the last has to do.
template <typename Ask>
auto agreedAnswer(Ask ask) {
    constexpr int kMostRepeats = 3;
    auto answer = ask();
    for (int repeat = 0; repeat < kMostRepeats; ++repeat) {
        auto again = ask();
        if (again == answer)
            break;
        answer = std::move(again);
    }
    return answer;
}

} // namespace pb
