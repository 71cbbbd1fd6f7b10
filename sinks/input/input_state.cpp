#include "sinks/input/input_state.hpp"

#include <linux/input-event-codes.h>

#include <algorithm>
#include <array>

namespace pb {
namespace {

constexpr int kLifted = -1;

struct ContactField {
    uint16_t code;
    int Contact::* value;
};

constexpr auto kContactFields = std::to_array<ContactField>({
    {ABS_MT_TRACKING_ID, &Contact::id},
    {ABS_MT_POSITION_X, &Contact::x},
    {ABS_MT_POSITION_Y, &Contact::y},
    {ABS_MT_TOUCH_MAJOR, &Contact::size},
    {ABS_MT_PRESSURE, &Contact::pressure},
});

} // namespace

InputState::InputState(const InputSpec& spec) {
    for (const InputAxis& axis : spec.axes) {
        if (axis.code == ABS_MT_SLOT)
            slots_.resize(axis.max + 1);
        else if (axis.code > ABS_MT_SLOT)
            contactAxes_.push_back(axis.code);
        else
            controls_.push_back({EV_ABS, axis.code});
    }
    for (const uint16_t key : spec.keys)
        controls_.push_back({EV_KEY, key});
}

void InputState::setKey(uint16_t code, bool down) {
    set(EV_KEY, code, down ? 1 : 0);
}

void InputState::setAxis(uint16_t code, int value) {
    set(EV_ABS, code, value);
}

void InputState::set(uint16_t type, uint16_t code, int value) {
    for (Control& control : controls_) {
        if (control.type == type && control.code == code)
            control.wanted = value;
    }
}

void InputState::setContacts(std::span<const std::optional<Contact>> contacts) {
    for (size_t slot = 0; slot < slots_.size(); ++slot)
        slots_[slot].wanted = slot < contacts.size() ? contacts[slot] : std::nullopt;
    followLeadingContact();
}

void InputState::followLeadingContact() {
    const Contact* leader = nullptr;
    for (const Slot& slot : slots_) {
        if (slot.wanted && (leader == nullptr || slot.wanted->id == leadingId_))
            leader = &*slot.wanted;
    }
    setKey(BTN_TOUCH, leader != nullptr);
    if (leader == nullptr)
        return;
    leadingId_ = leader->id;
    setAxis(ABS_X, leader->x);
    setAxis(ABS_Y, leader->y);
}

void InputState::release() {
    setContacts({});
    for (Control& control : controls_) {
        if (control.type == EV_KEY)
            control.wanted = 0;
    }
}

void InputState::flush(InputSink& sink) {
    // libevdev takes a new id in a slot that is still down for a fault of the device.
    liftReplacedContacts();
    writeFrame(sink);

    for (Slot& slot : slots_)
        addSlotEvents(slot);
    for (Control& control : controls_) {
        if (std::exchange(control.sent, control.wanted) != control.wanted)
            frame_.push_back({control.type, control.code, control.wanted});
    }
    writeFrame(sink);
}

void InputState::liftReplacedContacts() {
    for (Slot& slot : slots_) {
        if (slot.sent && slot.wanted && slot.sent->id != slot.wanted->id) {
            addSlotEvent(slot, ABS_MT_TRACKING_ID, kLifted);
            slot.sent.reset();
        }
    }
}

void InputState::addSlotEvents(Slot& slot) {
    const std::optional<Contact> before = std::exchange(slot.sent, slot.wanted);
    if (!slot.wanted) {
        if (before)
            addSlotEvent(slot, ABS_MT_TRACKING_ID, kLifted);
        return;
    }
    for (const ContactField& field : kContactFields) {
        const int value = *slot.wanted.*field.value;
        if ((!before || *before.*field.value != value) && std::ranges::count(contactAxes_, field.code) > 0)
            addSlotEvent(slot, field.code, value);
    }
}

void InputState::addSlotEvent(const Slot& slot, uint16_t code, int value) {
    if (std::exchange(selected_, &slot) != &slot)
        frame_.push_back({EV_ABS, ABS_MT_SLOT, static_cast<int>(&slot - slots_.data())});
    frame_.push_back({EV_ABS, code, value});
}

void InputState::writeFrame(InputSink& sink) {
    if (!frame_.empty())
        sink.write(frame_);
    frame_.clear();
}

} // namespace pb
