#include "sinks/audio/desktop_cards.hpp"

#include "sinks/audio/loopback_cable.hpp"

#include <fmt/format.h>
#include <systemd/sd-device.h>

namespace pb {
namespace {

constexpr size_t kCards = 4;
/// The kernel wants one before the arguments of an event, and nobody reads it.
constexpr std::string_view kEventId = "00000000-0000-0000-0000-000000000000";

/// No such folder exists if the card is absent.
Path folderOf(size_t card) {
    return fmt::format("/sys/class/sound/card{}", cardNumber(fmt::format("plugbridge{}", card + 1)));
}

bool isAnnounced(size_t card) {
    sd_device* device = nullptr;
    if (sd_device_new_from_syspath(&device, folderOf(card).c_str()) < 0)
        return false;
    const Owned<sd_device, sd_device_unref> owner{device};
    const char* pcmName = nullptr;
    return sd_device_get_property_value(device, "PLUGBRIDGE_PCM", &pcmName) >= 0;
}

/// Removal makes the servers drop the card and udev forget its PCM.
void hide(size_t card) {
    for (const std::string_view action : {"remove", "add", "change"})
        writeAttribute(folderOf(card) / "uevent", action);
}

} // namespace

DesktopCards::DesktopCards() : listed_(kCards) {
    for (size_t card = 0; card < kCards; ++card) {
        if (isAnnounced(card))
            hide(card);
    }
}

bool DesktopCards::list(const std::string& pcmName, AudioDirection direction) {
    if (std::ranges::count(listed_, pcmName) > 0)
        return true;
    const auto vacant = std::ranges::find(listed_, std::string{});
    if (vacant == listed_.end())
        return false;
    const std::string event = fmt::format("change {} PCM={} FORM={}", kEventId, pcmName,
                                          direction == AudioDirection::Record ? "microphone" : "speaker");
    if (!writeAttribute(folderOf(static_cast<size_t>(vacant - listed_.begin())) / "uevent", event))
        return false;
    *vacant = pcmName;
    return true;
}

void DesktopCards::withdraw(const std::string& pcmName) {
    if (const auto card = std::ranges::find(listed_, pcmName); card != listed_.end()) {
        hide(static_cast<size_t>(card - listed_.begin()));
        card->clear();
    }
}

} // namespace pb
