#include "daemon/core/outputs/reader_settings.hpp"

#include "daemon/core/unit.hpp"

#include <fmt/format.h>

namespace pb {

std::vector<VideoFormat> ReaderSettings::modes() const {
    return bindings_.modes(unit_.settings());
}

std::vector<CameraControl> ReaderSettings::controls() const {
    return bindings_.controlsOf(unit_.kind().settings, unit_.settings());
}

void ReaderSettings::chooseMode(const VideoFormat& format) {
    const Settings settings = unit_.settings();
    const auto change = bindings_.changeFor(settings, format);
    if (!change || (change->value == settings.value(*change->setting) && modeChanges_ == 0))
        return;
    ++modeChanges_;
    unit_.changeSetting(*change->setting, change->value, [this](const std::string& error) {
        if (--modeChanges_ == 0 && !error.empty())
            unit_.reportError(fmt::format("{} cannot have its reader's mode: {}", stream_, error));
    });
}

void ReaderSettings::setControl(ControlKind kind, int32_t value, const std::function<void(bool)>& done) {
    const auto change = bindings_.changeFor(unit_.kind().settings, unit_.settings(), kind, value);
    if (!change) {
        done(false);
        return;
    }
    unit_.changeSetting(*change->setting, change->value, [this, done](const std::string& error) {
        if (!error.empty())
            unit_.log().warn("a control of {} was refused: {}", stream_, error);
        done(error.empty());
    });
}

} // namespace pb
