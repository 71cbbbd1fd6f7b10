#include "tests/pipeline/faults/holdings.hpp"

#include <malloc.h>

#include <atomic>
#include <filesystem>
#include <new>

namespace pb::test {
namespace {

// Relaxed, or every allocation would order the threads and hide their races from TSan.
std::atomic<int64_t> heldBlocks;
std::atomic<int64_t> heldBytes;

void countBlock(void* block, int64_t sign) {
    if (block == nullptr)
        return;
    heldBlocks.fetch_add(sign, std::memory_order_relaxed);
    heldBytes.fetch_add(sign * static_cast<int64_t>(::malloc_usable_size(block)), std::memory_order_relaxed);
}

void* takeBlock(size_t size) noexcept {
    void* block = std::malloc(std::max<size_t>(size, 1)); // NOLINT(cppcoreguidelines-no-malloc)
    countBlock(block, 1);
    return block;
}

void* takeBlockOrThrow(size_t size) {
    if (void* block = takeBlock(size))
        return block;
    throw std::bad_alloc{};
}

void returnBlock(void* block) noexcept {
    countBlock(block, -1);
    std::free(block); // NOLINT(cppcoreguidelines-no-malloc)
}

int64_t entriesOf(const char* folder) {
    return std::distance(std::filesystem::directory_iterator{folder}, {});
}

} // namespace

Holdings Holdings::now() {
    return {heldBlocks, heldBytes, entriesOf("/proc/self/fd"), entriesOf("/proc/self/task")};
}

} // namespace pb::test

// All the forms, since a sanitizer's own do not call the plain ones.
// clang-format off
void* operator new(size_t size) { return pb::test::takeBlockOrThrow(size); }
void* operator new[](size_t size) { return pb::test::takeBlockOrThrow(size); }
void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept { return pb::test::takeBlock(size); }
void* operator new[](size_t size, const std::nothrow_t& /*tag*/) noexcept { return pb::test::takeBlock(size); }
void operator delete(void* block) noexcept { pb::test::returnBlock(block); }
void operator delete[](void* block) noexcept { pb::test::returnBlock(block); }
void operator delete(void* block, size_t /*size*/) noexcept { pb::test::returnBlock(block); }
void operator delete[](void* block, size_t /*size*/) noexcept { pb::test::returnBlock(block); }
// clang-format on
