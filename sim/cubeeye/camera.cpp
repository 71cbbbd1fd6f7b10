#include "sim/cubeeye/camera.hpp"

#include "base/thread.hpp"
#include "sim/cubeeye/uvc_function.hpp"

#include <fmt/format.h>
#include <linux/usb/video.h>

#include <algorithm>
#include <array>

namespace pb::sim {
namespace {

constexpr uint64_t kEmptyFramesAtStart = 4;
constexpr size_t kMostRememberedCommands = 1000;

constexpr uint16_t kExtensionUnitIndex = kCubeEyeExtensionUnit << 8 | kCubeEyeControlInterface;
constexpr uint32_t kAskForVersion = 0x0010000d;
/// The reason that is given for every stall.
constexpr std::array<uint8_t, 1> kInvalidRequest{0x07};

uint8_t selectorOf(const UsbSetup& setup) {
    return setup.value >> 8;
}

bool negotiatesStream(const UsbSetup& setup) {
    return setup.index == kCubeEyeStreamingInterface &&
           (selectorOf(setup) == UVC_VS_PROBE_CONTROL || selectorOf(setup) == UVC_VS_COMMIT_CONTROL);
}

/// A plausible picture that a driver must not show.
CubeEyeSamples decoy() {
    constexpr uint16_t kAnything = 777;
    CubeEyeSamples samples;
    std::ranges::fill(samples.range, kAnything);
    std::ranges::fill(samples.amplitude, kAnything);
    return samples;
}

} // namespace

CubeEyeCamera::CubeEyeCamera(const CubeEyeOptions& options, std::shared_ptr<Journal> journal)
    : UsbModel{describeCubeEye()},
      journal_{std::move(journal)},
      refusesVersion_{options.refusesVersion},
      firmware_{options.serial, options.lensPage, journal_},
      scene_{options.view},
      alarm_{startThread("cubeeye-model", [this](const std::stop_token& stop) { ringAlarm(stop); })} {}

bool CubeEyeCamera::laserOn() const {
    const std::lock_guard lock{mutex_};
    return firmware_.laserOn();
}

bool CubeEyeCamera::sensorOn() const {
    const std::lock_guard lock{mutex_};
    return firmware_.sensorOn();
}

std::vector<std::string> CubeEyeCamera::takeCommands() {
    const std::lock_guard lock{mutex_};
    return std::exchange(commands_, {});
}

void CubeEyeCamera::sendFrames(std::vector<CubeEyeFrame> cycle) {
    const std::lock_guard lock{mutex_};
    cycle_ = std::move(cycle);
}

void CubeEyeCamera::hang() {
    const std::lock_guard lock{mutex_};
    hung_ = true;
}

void CubeEyeCamera::refuseNextCommands(unsigned count) {
    const std::lock_guard lock{mutex_};
    refusals_ = count;
}

void CubeEyeCamera::leaveRunning() {
    const std::lock_guard lock{mutex_};
    firmware_.force(true);
    leftRunning_ = true;
}

void CubeEyeCamera::powerOn() {
    const std::lock_guard lock{mutex_};
    firmware_.force(std::exchange(leftRunning_, false));
    committed_ = false;
}

UsbAnswer CubeEyeCamera::controlIn(const UsbSetup& setup, MutableBytes buffer) {
    if (negotiatesStream(setup))
        return replyWith(cubeEyeStreamingControl(), buffer);
    if (setup.index == kCubeEyeControlInterface && selectorOf(setup) == UVC_VC_REQUEST_ERROR_CODE_CONTROL)
        return replyWith(kInvalidRequest, buffer);
    const size_t length = CubeEyeFirmware::controlLength(selectorOf(setup));
    if (setup.index != kExtensionUnitIndex || length == 0)
        return kStall;

    const std::lock_guard lock{mutex_};
    ByteVector answer;
    switch (setup.request) {
    case UVC_GET_CUR: ByteWriter{answer}.bytes(firmware_.reply(selectorOf(setup))); break;
    case UVC_GET_LEN: ByteWriter{answer}.le16(length); break;
    case UVC_GET_INFO: ByteWriter{answer}.u8(UVC_CONTROL_CAP_GET | UVC_CONTROL_CAP_SET); break;
    default: return kStall;
    }
    return replyWith(answer, buffer);
}

UsbAnswer CubeEyeCamera::controlOut(const UsbSetup& setup, Bytes data) {
    const std::lock_guard lock{mutex_};
    if (setup.request != UVC_SET_CUR)
        return kStall;
    if (setup.index == kExtensionUnitIndex)
        return command(selectorOf(setup), data);
    if (!negotiatesStream(setup))
        return kStall;
    if (selectorOf(setup) == UVC_VS_COMMIT_CONTROL) {
        committed_ = true;
        framesBegun_ = 0;
        unsent_ = {};
    }
    return UsbResult{.length = data.size()};
}

UsbResult CubeEyeCamera::command(uint8_t selector, Bytes request) {
    if (refusals_ > 0) {
        --refusals_;
        return kStall;
    }
    if (refusesVersion_ && ByteReader{request}.be32() == kAskForVersion)
        return kStall;
    if (commands_.size() < kMostRememberedCommands) {
        ByteReader in{request};
        const uint32_t code = in.be32();
        commands_.push_back(fmt::format("{}: {:08x} {:08x}", selector, code, in.be32()));
    }
    const bool accepted = firmware_.execute(selector, request);
    hung_ = hung_ && firmware_.sensorOn();
    return accepted ? UsbResult{.length = request.size()} : kStall;
}

UsbAnswer CubeEyeCamera::dataIn(uint8_t /*endpoint*/, MutableBytes buffer) {
    const std::lock_guard lock{mutex_};
    if (!committed_ || hung_)
        return std::nullopt;
    if (unsent_.empty()) {
        if (!frameIsDue())
            return std::nullopt;
        if (framesBegun_ < kEmptyFramesAtStart)
            makeFrame(CubeEyeFrame::Empty);
        else
            makeFrame(firmware_.sensorOn() ? cycle_.at(framesBegun_ % cycle_.size()) : CubeEyeFrame::Zeros);
        ++framesBegun_;
        unsent_ = frame_;
    }
    return UsbResult{.length = takeUvcPayload(unsent_, framesBegun_ % 2 != 0, buffer)};
}

/// A busy machine gets fewer frames, never a burst of them.
bool CubeEyeCamera::frameIsDue() {
    const TimePoint now = Clock::now();
    if (now < nextFrameAt_) {
        alarmAt_ = nextFrameAt_;
        alarmSet_.notify_one();
        return false;
    }
    nextFrameAt_ = std::max(nextFrameAt_, now - kCubeEyeFramePeriod / 2) + kCubeEyeFramePeriod;
    return true;
}

void CubeEyeCamera::makeFrame(CubeEyeFrame kind) {
    switch (kind) {
    case CubeEyeFrame::Whole:
        if (firmware_.laserOn())
            packCubeEyeFrame(scene_.expose(Clock::now() - clockStart_), frame_);
        else
            packCubeEyeFrame({}, frame_);
        break;
    case CubeEyeFrame::Short:
        packCubeEyeFrame(decoy(), frame_);
        frame_.resize(kCubeEyeFrameBytes - kCubeEyeRowBytes);
        break;
    case CubeEyeFrame::Empty: frame_.clear(); break;
    case CubeEyeFrame::Zeros: frame_.assign(kCubeEyeFrameBytes, 0); break;
    case CubeEyeFrame::OtherDimensions:
        packCubeEyeFrame(scene_.expose(Clock::now() - clockStart_), frame_, kCubeEyeColumns / 2);
        break;
    }
}

void CubeEyeCamera::ringAlarm(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    while (alarmSet_.wait(lock, stop, [this] { return alarmAt_.has_value(); })) {
        const TimePoint when = *std::exchange(alarmAt_, std::nullopt);
        lock.unlock();
        std::this_thread::sleep_until(when);
        wake();
        lock.lock();
    }
}

} // namespace pb::sim
