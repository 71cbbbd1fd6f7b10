#pragma once

#include "base/error.hpp"
#include "base/ownership.hpp"
#include "decoders/vector_targets.hpp"
#include "tests/support/catch.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <functional>
#include <random>
#include <span>
#include <vector>

namespace pb::test {

/// Runs `check` once for each instruction set that is compiled in and that this processor has.
inline void forEachVectorTarget(const std::function<void()>& check) {
    struct Restore {
        ~Restore() { hwy::SetSupportedTargetsForTest(0); }
    } const restore;
    const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    REQUIRE_FALSE(targets.empty());
#ifdef __aarch64__
    REQUIRE(std::string_view{hwy::TargetName(targets.front())}.starts_with("NEON"));
#endif
    for (const int64_t target : targets) {
        INFO("instruction set " << hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check();
    }
}

enum class Fence { Before, After };

/// Values that lie against an unmapped page, so that touching one byte too many is a crash.
template <typename T>
class Fenced : Pinned {
public:
    Fenced(const std::vector<T>& values, Fence fence) {
        const auto page = static_cast<size_t>(::sysconf(_SC_PAGESIZE));
        const size_t size = values.size() * sizeof(T);
        const size_t usable = (size / page + 1) * page;
        mappedSize_ = usable + 2 * page;
        mapping_ = ::mmap(nullptr, mappedSize_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (mapping_ == MAP_FAILED)
            throw systemError("map a test buffer");
        uint8_t* start = static_cast<uint8_t*>(mapping_) + page;
        ::mprotect(start, usable, PROT_READ | PROT_WRITE);
        values_ = {reinterpret_cast<T*>(fence == Fence::Before ? start : start + usable - size),
                   values.size()};
        std::ranges::copy(values, values_.begin());
    }
    ~Fenced() { ::munmap(mapping_, mappedSize_); }

    std::span<T> span() const { return values_; }
    std::vector<T> copy() const { return {values_.begin(), values_.end()}; }

private:
    void* mapping_ = nullptr;
    size_t mappedSize_ = 0;
    std::span<T> values_;
};

inline std::vector<uint8_t> randomBytes(size_t count, std::mt19937& random) {
    std::vector<uint8_t> bytes(count);
    for (uint8_t& byte : bytes)
        byte = static_cast<uint8_t>(random());
    return bytes;
}

/// How far apart two equally long runs of samples are at their worst.
template <typename T>
int largestDifference(const std::vector<T>& ours, const std::vector<T>& expected) {
    REQUIRE(ours.size() == expected.size());
    int largest = 0;
    for (size_t index = 0; index < ours.size(); ++index)
        largest = std::max(largest, std::abs(ours[index] - expected[index]));
    return largest;
}

} // namespace pb::test
