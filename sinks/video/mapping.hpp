#pragma once

#include "base/bytes.hpp"
#include "base/error.hpp"

#include <sys/mman.h>

#include <memory>

namespace pb {

/// Owns a shared, writable mapping of a file.
class Mapping {
public:
    Mapping(int fd, size_t size, off_t offset = 0) : start_{map(fd, size, offset), Unmapper{size}} {}

    MutableBytes bytes() const { return {start_.get(), start_.get_deleter().size}; }

private:
    struct Unmapper {
        size_t size;
        void operator()(uint8_t* start) const { ::munmap(start, size); }
    };

    static uint8_t* map(int fd, size_t size, off_t offset) {
        void* start = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset);
        if (start == MAP_FAILED)
            throw systemError("map a video buffer", errno, "free some memory");
        return static_cast<uint8_t*>(start);
    }

    std::unique_ptr<uint8_t, Unmapper> start_;
};

} // namespace pb
