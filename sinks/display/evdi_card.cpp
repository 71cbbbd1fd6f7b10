#include "sinks/display/evdi_card.hpp"

#include "base/error.hpp"
#include "sinks/display/cursor_mapping.hpp"

#include <drm_fourcc.h>
#include <fcntl.h>
#include <libyuv/convert_from_argb.h>
#include <libyuv/planar_functions.h>
#include <sys/ioctl.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

namespace pb {
namespace {

// The module's interface, which is the same in 1.12 and 1.14.

struct ConnectArguments {
    int32_t connected = 0;
    int32_t deviceIndex = 0;
    const uint8_t* edid = nullptr;
    uint32_t edidLength = 0;
    uint32_t areaLimit = 0;
    uint32_t pixelRateLimit = 0;
};

struct GrabArguments {
    int32_t onlyDamage = 1;
    int32_t width = 0;
    int32_t height = 0;
    int32_t stride = 0;
    uint8_t* pixels = nullptr;
    int32_t rectCount = 0;
    drm_clip_rect* rects = nullptr;
};

struct CursorEventArguments {
    drm_event unused{};
    uint8_t enable = 0;
};

enum Request { Connect = 0, RequestUpdate = 1, GrabPixels = 2, EnableCursorEvents = 4 };
enum Event : uint32_t { UpdateReady = 0x80000000, Dpms, ModeChanged, CrtcState, CursorSet, CursorMove };

constexpr size_t kMostRects = 16;
constexpr size_t kMostCursorHandles = 64;

template <typename Arguments>
int call(int fd, Request request, Arguments& arguments) {
    return drmIoctl(fd, DRM_IOWR(DRM_COMMAND_BASE + request, Arguments), &arguments);
}

bool startsWithRed(uint32_t fourcc) {
    return fourcc == DRM_FORMAT_XBGR8888 || fourcc == DRM_FORMAT_ABGR8888;
}

DisplayMode modeOf(const drmModeModeInfo& mode) {
    return {.clockKhz = static_cast<int>(mode.clock),
            .horizontal = {mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal,
                           (mode.flags & DRM_MODE_FLAG_NHSYNC) == 0},
            .vertical = {mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal,
                         (mode.flags & DRM_MODE_FLAG_NVSYNC) == 0}};
}

} // namespace

/// The buffer that the latest cursor event named.
struct EvdiCard::CursorBuffer {
    uint32_t handle = 0;
    uint32_t width = 0;
    uint32_t height = 0;
    uint32_t length = 0;
    uint32_t fourcc = 0;
    uint32_t stride = 0;
};

EvdiCard::EvdiCard(const Path& node) : fd_{::open(node.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)} {
    if (!fd_)
        throw systemError("open " + node.string(), errno, "use the plugbridge service, or run as root");
    // The first to open a card becomes its master, which would lock the compositor out.
    foundDesktop_ = drmIsMaster(fd()) == 0;
    drmDropMaster(fd());
}

void EvdiCard::connect(const Monitor& monitor) {
    ConnectArguments plug{.connected = 1,
                          .edid = monitor.edid.bytes().data(),
                          .edidLength = static_cast<uint32_t>(monitor.edid.bytes().size()),
                          .areaLimit = static_cast<uint32_t>(monitor.limits.area),
                          .pixelRateLimit = static_cast<uint32_t>(monitor.limits.pixelRate)};
    if (!separateCursor(monitor.separateCursor) || call(fd(), Connect, plug) != 0)
        throw systemError("connect a monitor to the evdi card", errno, "install evdi 1.12 or later");
}

bool EvdiCard::separateCursor(bool separate) {
    separateCursor_ = separate;
    CursorEventArguments arguments{.enable = separate};
    return call(fd(), EnableCursorEvents, arguments) == 0;
}

EvdiCard::~EvdiCard() {
    disconnect();
}

void EvdiCard::disconnect() {
    ConnectArguments unplug;
    call(fd(), Connect, unplug);
}

EvdiCard::Events EvdiCard::readEvents() {
    std::array<uint8_t, 4096> buffer; // All that the kernel queues.
    const ssize_t length = ::read(fd(), buffer.data(), buffer.size());
    if (length < 0 && errno != EAGAIN && errno != EINTR)
        throw systemError("read from the evdi card");

    Events events;
    CursorBuffer cursor;
    for (ByteReader in{Bytes{buffer}.first(std::max<ssize_t>(length, 0))}; !in.rest().empty();) {
        const uint32_t type = in.le32();
        const uint32_t size = in.le32();
        readEvent(type, ByteReader{in.take(size - sizeof(drm_event))}, events, cursor);
    }
    if (events.cursorVisible == true && !(separateCursor_ && copyCursor(cursor))) {
        // The module paints it into the picture from now on.
        separateCursor(false);
        events.cursorVisible = false;
    }
    return events;
}

void EvdiCard::readEvent(uint32_t type, ByteReader in, Events& events, CursorBuffer& cursor) {
    const auto integer = [&] { return static_cast<int32_t>(in.le32()); };
    switch (type) {
    case UpdateReady: events.updateReady = true; break;
    case Dpms: events.power = integer() == DRM_MODE_DPMS_ON; break;
    case CursorMove: events.cursorPosition = CursorPosition{integer(), integer()}; break;
    case ModeChanged:
        events.mode = Events::ModeChange{integer(), integer()};
        redFirst_ = startsWithRed(in.skip(8).le32()); // After the refresh rate and the depth.
        events.power = true;
        break;
    case CursorSet:
        cursor.width = in.skip(8).le32(); // After the hot spot, which positions already allow for.
        cursor.height = in.le32();
        events.cursorVisible = in.u8() != 0;
        cursor.handle = in.skip(3).le32();
        keepHandle(cursor.handle);
        cursor.length = in.le32();
        cursor.fourcc = in.le32();
        cursor.stride = in.le32();
        break;
    default: break;
    }
}

/// A handle keeps its buffer alive, so it has to be closed. But not at once: events that are already queued
/// name the same handle if a cursor comes back.
void EvdiCard::keepHandle(uint32_t handle) {
    if (handle == 0)
        return;
    std::erase(cursorHandles_, handle);
    cursorHandles_.push_back(handle);
    if (cursorHandles_.size() > kMostCursorHandles) {
        drmCloseBufferHandle(fd(), cursorHandles_.front());
        cursorHandles_.erase(cursorHandles_.begin());
    }
}

/// False if the cursor is too large, or its memory cannot be mapped.
bool EvdiCard::copyCursor(const CursorBuffer& buffer) {
    if (std::max(buffer.width, buffer.height) > kCursorSize ||
        uint64_t{buffer.stride} * buffer.height > buffer.length ||
        buffer.stride / Canvas::kPixelBytes < buffer.width)
        return false;
    const CursorMapping mapping{fd(), buffer.handle, buffer.length};
    if (mapping.bytes().empty())
        return false;

    cursorImage_.fill(0);
    const auto copy = startsWithRed(buffer.fourcc) ? libyuv::ARGBToABGR : libyuv::ARGBCopy;
    copy(mapping.bytes().data(), static_cast<int>(buffer.stride), cursorImage_.data(),
         kCursorSize * Canvas::kPixelBytes, static_cast<int>(buffer.width), static_cast<int>(buffer.height));
    return true;
}

std::optional<EvdiCard::Scanout> EvdiCard::scanout() const {
    const Owned<drmModeRes, drmModeFreeResources> resources{drmModeGetResources(fd())};
    if (!resources || resources->count_crtcs < 1)
        return std::nullopt;
    const Owned<drmModeCrtc, drmModeFreeCrtc> crtc{drmModeGetCrtc(fd(), resources->crtcs[0])};
    if (!crtc || crtc->mode_valid == 0 || !modeOf(crtc->mode).valid())
        return std::nullopt;

    const DisplayMode mode = modeOf(crtc->mode);
    // The buffer may be gone already, and its successor is most likely of the picture's size.
    const Owned<drmModeFB, drmModeFreeFB> buffer{drmModeGetFB(fd(), crtc->buffer_id)};
    if (!buffer)
        return Scanout{mode, mode.width(), mode.height()};
    if (buffer->handle != 0) // Only root is given one.
        drmCloseBufferHandle(fd(), buffer->handle);
    return Scanout{mode, static_cast<int>(buffer->width), static_cast<int>(buffer->height),
                   static_cast<int>(crtc->x), static_cast<int>(crtc->y)};
}

bool EvdiCard::requestUpdate() {
    int32_t unused = 0;
    const int result = call(fd(), RequestUpdate, unused);
    if (result < 0)
        throw systemError("ask the evdi card for an update");
    return result == 1;
}

EvdiCard::Grab EvdiCard::grab(const Canvas& canvas, Damage& damage) {
    std::array<drm_clip_rect, kMostRects> rects{};
    GrabArguments arguments{.width = canvas.width,
                            .height = canvas.height,
                            .stride = canvas.stride,
                            .pixels = canvas.pixels,
                            .rects = rects.data()};
    // Not through drmIoctl(), which would spin on the EAGAIN that means "no buffer".
    const auto attempt = [&] {
        arguments.rectCount = kMostRects;
        return ::ioctl(fd(), DRM_IOWR(DRM_COMMAND_BASE + GrabPixels, GrabArguments), &arguments) == 0 ? 0
                                                                                                      : errno;
    };
    int error = attempt();
    // EFAULT also stands for damage that is left from a larger buffer, which the first attempt has dropped.
    if (error == EFAULT)
        error = attempt();
    switch (error) {
    case 0: break;
    case EAGAIN: return Grab::NoBuffer;
    case EINVAL: return Grab::WrongSize;
    case ENODEV: throw systemError("grab from the evdi card", error);
    default: return Grab::Unreadable;
    }
    for (const drm_clip_rect& rect : std::span{rects}.first(arguments.rectCount))
        damage.add(Rect{rect.x1, rect.y1, rect.x2, rect.y2}.within(canvas.bounds()));
    return Grab::Done;
}

} // namespace pb
