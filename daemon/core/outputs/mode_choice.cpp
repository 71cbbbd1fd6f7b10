#include "daemon/core/outputs/mode_choice.hpp"

#include "daemon/core/witness.hpp"

#include <zlib.h>

namespace pb {

ModeChoice::ModeChoice(EventLoop& loop, Witness* witness, std::string stream, Screen& screen, Task changed)
    : witness_{witness},
      stream_{std::move(stream)},
      screen_{screen},
      changed_{std::move(changed)},
      tasks_{loop} {
    dictated_ = witness_ != nullptr && witness_->adopt(*this);
}

ModeChoice::~ModeChoice() {
    if (dictated_)
        witness_->forget(*this);
}

std::optional<DisplayMode> ModeChoice::current() {
    if (dictated_)
        return mode_;
    const std::optional<DisplayMode> before = std::exchange(mode_, screen_.mode());
    if ((!std::exchange(witnessed_, true) || mode_ != before) && witness_ != nullptr)
        witness_->modeChanging(stream_, monitorId_, mode_);
    return mode_;
}

void ModeChoice::setMonitor(const std::optional<Monitor>& monitor) {
    mode_.reset();
    witnessed_ = false;
    limits_ = monitor ? monitor->limits : ModeLimits{};
    const Bytes edid = monitor ? Bytes{monitor->edid.bytes()} : Bytes{};
    monitorId_ = ::crc32_z(0, edid.data(), edid.size());
}

void ModeChoice::dictate(const std::optional<DisplayMode>& mode, std::shared_ptr<void> token) {
    tasks_.post([this, mode, held = std::move(token)] {
        mode_ = mode;
        // So that there are pictures of that size to send.
        if (mode && mode->bounds().area() <= limits_.area)
            screen_.setMode(*mode);
        changed_();
    });
}

} // namespace pb
