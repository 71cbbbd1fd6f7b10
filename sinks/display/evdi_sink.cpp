#include "sinks/display/evdi_sink.hpp"

#include "base/error.hpp"
#include "base/heartbeat.hpp"
#include "base/thread.hpp"
#include "sinks/display/evdi_card.hpp"

#include <libyuv/convert_from_argb.h>
#include <libyuv/planar_functions.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <future>
#include <thread>

namespace pb {
namespace {

/// How long the compositor is kept waiting while we ask for its mode.
constexpr auto kScanoutPatience = 100ms;
constexpr int kUsualRefreshRate = 60;
constexpr const char* kUnmappable =
    "evdi cannot map the memory in which the graphics driver keeps it; "
    "have the desktop copy its frames for this monitor, as the manual's Trigger page describes";

/// A desktop that missed the last monitor's going takes the card to be lit still, and draws nothing. If it
/// is as silent as that for one of these times, the monitor goes again for as long. Bare Xorg never switches
/// off, so the tries end.
constexpr std::array<Duration, 2> kReplugTimes{3s, 6s};
constexpr auto kFirstSwitchOffTime = 600ms;

/// False if the card is still lit. No monitor may be connected.
bool letDesktopSwitchOff(const EvdiCard& card, Duration longest, const std::stop_token& stop = {}) {
    for (const TimePoint end = Clock::now() + longest; card.scanout();) {
        if (Clock::now() >= end || stop.stop_requested())
            return false;
        heartbeat();
        std::this_thread::sleep_for(60ms);
    }
    return true;
}

/// Keeps a screen up to date with a card, on a thread that never waits for the adapter. A page flip completes
/// only when it is grabbed, so the grabs are the desktop's vertical blank, and are paced like one.
class Grabber : Pinned {
public:
    Grabber(const Path& node, const Monitor& monitor, Screen& screen, DisplaySink::Failed failed)
        : monitor_{monitor}, screen_{screen}, failed_{std::move(failed)}, card_{node} {
        if (!stopEvent_)
            throw systemError("create an event descriptor");
        // A card stays lit after its desktop has ended, and the next desktop must find the monitor there.
        if (!letDesktopSwitchOff(card_, kFirstSwitchOffTime) && card_.foundDesktop())
            planReplug(kReplugTimes);
        thread_ = startThread("grab", [this](const std::stop_token& stop) { run(stop); });
        card_.connect(monitor);
    }

private:
    enum class Update { Unrequested, Requested, Ready };

    void run(const std::stop_token& stop) {
        const std::stop_callback wake{stop, [this] { eventfd_write(stopEvent_.get(), 1); }};
        try {
            while (!stop.stop_requested()) {
                if (awaitEvents())
                    follow(card_.readEvents());
                if (update_ == Update::Ready && Clock::now() >= nextGrab_)
                    grab();
                if (!replugTimes_.empty() && Clock::now() >= nextReplug_)
                    replug(stop);
            }
        } catch (const std::exception& error) {
            failed_(error.what());
        }
    }

    void planReplug(std::span<const Duration> times) {
        replugTimes_ = times;
        if (!times.empty())
            nextReplug_ = Clock::now() + times.front();
    }

    void replug(const std::stop_token& stop) {
        card_.disconnect();
        update_ = Update::Unrequested;
        const bool noticed = letDesktopSwitchOff(card_, replugTimes_.front(), stop);
        planReplug(noticed ? std::span<const Duration>{} : replugTimes_.subspan(1));
        if (!stop.stop_requested())
            reconnecting_ = startThread("replug", [this](const std::stop_token&) { reconnect(); });
    }

    void reconnect() {
        try {
            card_.connect(monitor_);
        } catch (const std::exception& error) {
            failed_(error.what());
        }
    }

    bool awaitEvents() {
        std::array<pollfd, 2> sources{
            {{.fd = card_.fd(), .events = POLLIN}, {.fd = stopEvent_.get(), .events = POLLIN}}};
        const bool timed = update_ == Update::Ready || !replugTimes_.empty();
        const TimePoint due = update_ == Update::Ready ? nextGrab_ : nextReplug_;
        const auto wait = std::clamp<Duration>(due - Clock::now(), 0s, 999ms);
        const timespec timeout{.tv_nsec = static_cast<long>(wait / 1ns)};
        pauseHeartbeat();
        ::ppoll(sources.data(), sources.size(), timed ? &timeout : nullptr, nullptr);
        heartbeat();
        if ((sources[0].revents & (POLLERR | POLLHUP)) != 0)
            throw Error{"the evdi card was removed"};
        return sources[0].revents != 0;
    }

    void follow(const EvdiCard::Events& events) {
        if (events.updateReady)
            update_ = Update::Ready;
        if (events.mode || events.power == false) // The desktop has noticed, if late.
            replugTimes_ = {};
        if (events.mode)
            learnScanout(events.mode->width, events.mode->height);
        if (events.power)
            screen_.setPower(*events.power);
        // Power comes on before the mode is told, and a grab at the wrong size would lose the first frame.
        if ((events.mode || events.power == false) && update_ == Update::Unrequested)
            requestUpdate();
        if (events.cursorPosition)
            screen_.moveCursor(*events.cursorPosition);
        if (events.cursorVisible)
            screen_.setCursor(*events.cursorVisible ? &card_.cursorImage() : nullptr);
    }

    /// The event tells only the size. Asking for the rest takes a lock that the compositor may hold until we
    /// grab, so another thread asks, and this one grabs at the likely size if the answer is slow.
    void learnScanout(int width, int height) {
        auto answer = std::async(std::launch::async, [this] { return card_.scanout(); });
        CanvasBuffer early;
        Damage earlyDamage;
        while (answer.wait_for(kScanoutPatience) != std::future_status::ready) {
            if (early.canvas().bounds().empty())
                early = CanvasBuffer{width, height};
            card_.grab(early.canvas(), earlyDamage);
        }
        const auto scanout = answer.get();
        if (!scanout)
            return;

        scanout_ = *scanout;
        screen_.setMode(scanout_.mode);
        const Rect buffer{0, 0, scanout_.bufferWidth, scanout_.bufferHeight};
        const bool asOnScreen = buffer == scanout_.mode.bounds() && !card_.redFirst();
        staging_ = asOnScreen ? CanvasBuffer{} : CanvasBuffer{buffer.width(), buffer.height()};
        if (early.canvas().bounds() == buffer)
            copyToScreen(early.canvas(), earlyDamage);
    }

    void grab() {
        const int rate = scanout_.mode.valid() ? scanout_.mode.refreshRate() : kUsualRefreshRate;
        const Duration period = Duration{1s} / std::max(rate, 1);
        // On the beat while frames follow each other, and at once after a pause.
        nextGrab_ = std::max(nextGrab_ + period, Clock::now() + period / 2);

        const EvdiCard::Grab result = staging_.canvas().bounds().empty() ? grabToScreen() : grabToStaging();
        update_ = Update::Unrequested;
        if (const bool unreadable = result == EvdiCard::Grab::Unreadable; unreadable != unreadable_) {
            unreadable_ = unreadable;
            screen_.setProblem(unreadable ? kUnmappable : "");
        }
        if (result == EvdiCard::Grab::WrongSize)
            learnScanout(scanout_.bufferWidth, scanout_.bufferHeight);
        if (result != EvdiCard::Grab::NoBuffer)
            requestUpdate();
    }

    EvdiCard::Grab grabToScreen() {
        EvdiCard::Grab result{};
        screen_.paint([&](const Canvas& canvas) {
            Damage damage;
            result = card_.grab(canvas, damage);
            return damage;
        });
        return result;
    }

    EvdiCard::Grab grabToStaging() {
        Damage damage;
        const EvdiCard::Grab result = card_.grab(staging_.canvas(), damage);
        copyToScreen(staging_.canvas(), damage);
        return result;
    }

    void copyToScreen(const Canvas& buffer, const Damage& damage) {
        const auto copy = card_.redFirst() ? libyuv::ARGBToABGR : libyuv::ARGBCopy;
        const int left = scanout_.left;
        const int top = scanout_.top;
        screen_.paint([&](const Canvas& canvas) {
            Damage painted;
            for (const Rect& from : damage.rects()) {
                const Rect to = canvas.bounds().within(
                    {from.left - left, from.top - top, from.right - left, from.bottom - top});
                if (!to.empty())
                    copy(buffer.at(to.left + left, to.top + top), buffer.stride, canvas.at(to.left, to.top),
                         canvas.stride, to.width(), to.height());
                painted.add(to);
            }
            return painted;
        });
    }

    void requestUpdate() { update_ = card_.requestUpdate() ? Update::Ready : Update::Requested; }

    const Monitor monitor_;
    Screen& screen_;
    DisplaySink::Failed failed_;
    UniqueFd stopEvent_{::eventfd(0, EFD_CLOEXEC)};
    EvdiCard card_;
    EvdiCard::Scanout scanout_;
    /// Grabs go through this if the compositor's buffer differs from the screen in size or order of colours.
    CanvasBuffer staging_;
    Update update_ = Update::Unrequested;
    bool unreadable_ = false;
    TimePoint nextGrab_;
    std::span<const Duration> replugTimes_; ///< Those left, while the desktop seems not to know the monitor.
    TimePoint nextReplug_;
    std::jthread reconnecting_; ///< Connecting may wait for a grab, so the grabbing thread cannot do it.
    std::jthread thread_;
};

class EvdiSink : public DisplaySink {
public:
    explicit EvdiSink(Path node) : node_{std::move(node)} {}

    std::string location() const override { return node_; }
    void connect(const Monitor& monitor, Screen& screen, Failed failed) override {
        grabber_.emplace(node_, monitor, screen, std::move(failed));
    }
    void disconnect() override { grabber_.reset(); }

private:
    Path node_;
    std::optional<Grabber> grabber_;
};

} // namespace

std::unique_ptr<DisplaySink> EvdiSinks::open(const std::string& name) {
    const auto node = pool_.take(name);
    return node ? std::make_unique<EvdiSink>(*node) : nullptr;
}

} // namespace pb
