#include "daemon/devices/kinect/cutout_node.hpp"

#include "base/error.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/devices/kinect/camera_bindings.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

/// Depth that is older would show the room where somebody stood. Counted in colour frames, so that a stall
/// of the whole machine does not count.
constexpr unsigned kFramesPerDepthAtMost = 10;

constexpr CameraBindings kCutoutBindings{.controls = kColourControls};

} // namespace

/// What the colour worker keeps from frame to frame. No reader gets any of the last one's.
struct CutoutNode::Session {
    Cutout cutout;
    std::vector<uint16_t> depth;
    unsigned framesSinceDepth = 0;
    ByteVector halved;

    /// The large picture shows the small one in its first 960 rows, which a flip moves to the end.
    Bytes fitted(Bytes yuyv, Flip flip) {
        constexpr size_t kSize = Cutout::kFormat.size();
        if (yuyv.size() == kSize)
            return yuyv;
        halved.resize(kSize);
        halveForCutout(flip.vertical ? yuyv.last(4 * kSize) : yuyv.first(4 * kSize), halved);
        return halved;
    }
};

CutoutNode::CutoutNode(DriverContext& context, Unit& unit, Task demandChanged)
    : context_{context},
      unit_{unit},
      demandChanged_{std::move(demandChanged)},
      store_{context.stateFolder(), unit.name()} {}

void CutoutNode::configure(const Settings& settings) {
    depthMm_ = static_cast<uint16_t>(settings.integer(kCutoutDepth));
    background_ = settings.choice(kCutoutBackground);
    format_ = {Cutout::kFormat, colourModeOf(settings).frameRate};
    const bool on = settings.flag(kCutout);
    // A node outlives the driver that made it, and would otherwise say that the Kinect is unplugged.
    if (!node_ && (on || unit_.findOutput("cutout") != nullptr)) {
        picture_ = load(kCutoutPicture);
        mask_ = load(kCutoutMask);
        node_.emplace(context_, unit_, "cutout", format_, demandChanged_, kCutoutBindings);
    }
    if (node_)
        updateLook();
    on_ = on;
}

void CutoutNode::follow(std::string_view waitsFor) {
    if (!node_)
        return;
    if (!node_->formatPinned()) // A new rate alone is not worth a reader's node.
        node_->setFormat(format_);
    std::string_view notice = wanted() ? waitsFor : "";
    if (!on_)
        notice = "the setting cutout is off";

    const MutexLock lock{mutex_};
    if (!wanted() || !notice.empty()) {
        session_.reset();
        newestDepth_ = std::vector<uint16_t>{};
        depthIsNew_ = false;
    } else if (!session_) {
        session_ = std::make_shared<Session>();
    }
    if (std::exchange(notice_, notice) != notice)
        node_->pause(std::string{notice});
}

CutoutNode::Layer CutoutNode::load(const CutoutLayer& layer) {
    try {
        return std::make_shared<const ByteVector>(store_.load(layer));
    } catch (const Error& error) {
        unit_.reportError(error.what());
        return std::make_shared<const ByteVector>();
    }
}

void CutoutNode::setLayer(const CutoutLayer& layer, const nlohmann::json& arguments) {
    if (!arguments.contains("data") || !arguments["data"].is_binary())
        throw Error{"the request has no array of bytes called data", "use `plugbridge cutout`"};
    const ByteVector& data = arguments["data"].get_binary();
    store_.save(layer, data);
    if (node_) {
        (layer.name == kCutoutPicture.name ? picture_ : mask_) = std::make_shared<const ByteVector>(data);
        updateLook();
    }
}

void CutoutNode::updateLook() {
    const bool wantsPicture = background_ == CutoutBackground::Picture;
    unit_.setDetail("cutout_picture", wantsPicture && picture_->empty()
                                          ? nlohmann::json("missing, so the background is blurred; run "
                                                           "`plugbridge cutout picture DEVICE FILE`")
                                          : nlohmann::json());
    const Layer background = wantsPicture
                                 ? picture_
                                 : std::make_shared<const ByteVector>(
                                       background_ == CutoutBackground::Green ? greenScreen() : ByteVector{});
    const MutexLock lock{mutex_};
    look_ = {.depthMm = depthMm_, .background = background, .mask = mask_};
}

void CutoutNode::countDropped(uint64_t frames) {
    if (wanted())
        node_->countDropped(frames);
}

void CutoutNode::addDepth(std::span<const uint16_t> registeredMillimetres) {
    const MutexLock lock{mutex_};
    if (!session_)
        return;
    newestDepth_.assign(registeredMillimetres.begin(), registeredMillimetres.end());
    depthIsNew_ = true;
}

void CutoutNode::addColour(Bytes yuyv, Flip flip, TimePoint captured) {
    MutexLock lock{mutex_};
    const std::shared_ptr<Session> session = session_;
    if (!session)
        return;
    if (std::exchange(depthIsNew_, false)) {
        session->depth.swap(newestDepth_);
        session->framesSinceDepth = 0;
    }
    if (++session->framesSinceDepth == kFramesPerDepthAtMost + 1)
        node_->pause("waiting for depth");
    if (session->depth.empty() || session->framesSinceDepth > kFramesPerDepthAtMost)
        return;
    const Look look = look_;
    lock.unlock();

    const Bytes picture = session->cutout.apply(
        session->fitted(yuyv, flip), session->depth,
        {.depthMm = look.depthMm, .background = *look.background, .alwaysKept = *look.mask});
    lock.lock(); // A frame must not follow the notice of why there are none.
    if (session_ == session)
        node_->write(picture, captured);
}

} // namespace pb::kinect
