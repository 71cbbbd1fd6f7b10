#include "daemon/devices/kinect/cutout_node.hpp"

#include "base/error.hpp"
#include "daemon/core/unit.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

/// Depth that is older would show the room where somebody stood. Counted in colour frames, so that a stall
/// of the whole machine does not count.
constexpr unsigned kFramesPerDepthAtMost = 10;

} // namespace

CutoutNode::CutoutNode(DriverContext& context, Unit& unit, Task demandChanged)
    : context_{context},
      unit_{unit},
      demandChanged_{std::move(demandChanged)},
      store_{context.stateFolder(), unit.name()} {}

void CutoutNode::configure(const Settings& settings, unsigned frameRate) {
    depthMm_ = static_cast<uint16_t>(settings.integer(kCutoutDepth));
    background_ = settings.choice(kCutoutBackground);
    const bool on = settings.flag(kCutout);
    const VideoFormat format{Cutout::kFormat, frameRate};
    // A node outlives the driver that made it, and would otherwise say that the Kinect is unplugged.
    if (!node_ && (on || unit_.findOutput("cutout") != nullptr)) {
        picture_ = load(kCutoutPicture);
        mask_ = load(kCutoutMask);
        node_.emplace(context_, unit_, "cutout", format, demandChanged_);
    }
    if (!node_)
        return;
    node_->setFormat(format);
    updateLook();
    const MutexLock lock{mutex_};
    if (on_.exchange(on) != on || !on)
        node_->pause(on ? "" : "the setting cutout is off");
}

CutoutNode::Layer CutoutNode::load(const CutoutLayer& layer) {
    try {
        return std::make_shared<const ByteVector>(store_.load(layer));
    } catch (const Error& error) {
        unit_.reportError(error.what());
        return std::make_shared<const ByteVector>();
    }
}

bool CutoutNode::setLayer(std::string_view request, const nlohmann::json& arguments) {
    const bool isPicture = request == kCutoutPicture.request;
    if (!isPicture && request != kCutoutMask.request)
        return false;
    if (!arguments.contains("data") || !arguments["data"].is_binary())
        throw Error{"the request has no array of bytes called data", "use `plugbridge cutout`"};
    const ByteVector& data = arguments["data"].get_binary();
    store_.save(isPicture ? kCutoutPicture : kCutoutMask, data);
    if (node_) {
        (isPicture ? picture_ : mask_) = std::make_shared<const ByteVector>(data);
        updateLook();
    }
    return true;
}

void CutoutNode::updateLook() {
    const bool wantsPicture = background_ == CutoutBackground::Picture;
    unit_.setDetail("cutout_picture", wantsPicture && picture_->empty()
                                          ? nlohmann::json("missing, so the background is blurred; run "
                                                           "`plugbridge cutout picture DEVICE FILE`")
                                          : nlohmann::json{});
    const Layer background = wantsPicture
                                 ? picture_
                                 : std::make_shared<const ByteVector>(
                                       background_ == CutoutBackground::Green ? greenScreen() : ByteVector{});
    const MutexLock lock{mutex_};
    look_ = {.depthMm = depthMm_, .background = background, .mask = mask_};
}

void CutoutNode::rest() {
    cutout_.reset();
    depth_ = std::vector<uint16_t>{};
    halved_ = ByteVector{};
    const MutexLock lock{mutex_};
    newestDepth_ = std::vector<uint16_t>{};
    depthIsNew_ = false;
}

void CutoutNode::countDropped(uint64_t frames) {
    if (wanted())
        node_->countDropped(frames);
}

void CutoutNode::pause(const std::string& notice) {
    if (on_)
        node_->pause(notice);
}

void CutoutNode::addDepth(std::span<const uint16_t> registeredMillimetres) {
    const MutexLock lock{mutex_};
    newestDepth_.assign(registeredMillimetres.begin(), registeredMillimetres.end());
    depthIsNew_ = true;
}

void CutoutNode::addColour(Bytes yuyv, TimePoint captured) {
    if (!wanted()) {
        if (cutout_)
            rest(); // Or its next reader would get this one's depth.
        return;
    }
    MutexLock lock{mutex_};
    const Look look = look_;
    if (std::exchange(depthIsNew_, false)) {
        depth_.swap(newestDepth_);
        framesSinceDepth_ = 0;
    }
    lock.unlock();

    if (++framesSinceDepth_ == kFramesPerDepthAtMost + 1)
        pause("waiting for depth");
    if (depth_.empty() || framesSinceDepth_ > kFramesPerDepthAtMost)
        return;
    if (!cutout_)
        cutout_.emplace();
    const Bytes picture =
        cutout_->apply(fitted(yuyv), depth_,
                       {.depthMm = look.depthMm, .background = *look.background, .alwaysKept = *look.mask});
    lock.lock(); // A frame must not follow the notice that it is off.
    if (on_)
        node_->write(picture, captured);
}

Bytes CutoutNode::fitted(Bytes yuyv) {
    if (yuyv.size() == Cutout::kFormat.size())
        return yuyv;
    halved_.resize(Cutout::kFormat.size());
    halveForCutout(yuyv, halved_);
    return halved_;
}

} // namespace pb::kinect
