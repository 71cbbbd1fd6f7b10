#include "sinks/display/cursor_mapping.hpp"

#include <fcntl.h>
#include <linux/dma-buf.h>
#include <sys/mman.h>
#include <xf86drm.h>

#include <cerrno>

namespace pb {

CursorMapping::CursorMapping(int card, uint32_t handle, size_t length) {
    if (int exported = -1; drmPrimeHandleToFD(card, handle, DRM_CLOEXEC, &exported) == 0)
        shared_ = UniqueFd{exported};
    if (!shared_)
        return;
    if (map(shared_.get(), 0, length)) {
        synchronise(DMA_BUF_SYNC_START);
    } else if (errno == ENOSYS) {
        // Before Linux 6.6, evdi's own buffers can be mapped only through the card.
        if (drm_mode_map_dumb place{.handle = handle}; drmIoctl(card, DRM_IOCTL_MODE_MAP_DUMB, &place) == 0)
            map(card, place.offset, length);
    }
}

CursorMapping::~CursorMapping() {
    if (bytes_.empty())
        return;
    synchronise(DMA_BUF_SYNC_END);
    ::munmap(bytes_.data(), bytes_.size());
}

bool CursorMapping::map(int fd, uint64_t offset, size_t length) {
    void* start = ::mmap(nullptr, length, PROT_READ, MAP_SHARED, fd, static_cast<off_t>(offset));
    if (start != MAP_FAILED)
        bytes_ = {static_cast<uint8_t*>(start), length};
    return start != MAP_FAILED;
}

void CursorMapping::synchronise(uint64_t flags) const {
    dma_buf_sync request{flags | DMA_BUF_SYNC_READ};
    drmIoctl(shared_.get(), DMA_BUF_IOCTL_SYNC, &request);
}

} // namespace pb
