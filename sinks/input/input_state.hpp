#pragma once

#include "sinks/input/input_sink.hpp"

#include <optional>

namespace pb {

/// A multitouch contact.
struct Contact {
    int id = 0;
    int x = 0;
    int y = 0;
    int size = 0;
    int pressure = 0;
};

/// Remembers what an input device has said, and turns a new state into the events that differ.
/// Keys and axes that the device does not declare are left out.
class InputState {
public:
    explicit InputState(const InputSpec& spec);

    void setKey(uint16_t code, bool down);
    void setAxis(uint16_t code, int value);
    /// By slot. One contact, for as long as it lasts, also moves ABS_X and ABS_Y and presses BTN_TOUCH.
    void setContacts(std::span<const std::optional<Contact>> contacts);
    /// Lifts every contact and key.
    void release();

    /// Writes what has changed since the last time, if anything has.
    void flush(InputSink& sink);

private:
    struct Control {
        uint16_t type = 0;
        uint16_t code = 0;
        int wanted = 0;
        int sent = 0;
    };

    struct Slot {
        std::optional<Contact> wanted;
        std::optional<Contact> sent;
    };

    void set(uint16_t type, uint16_t code, int value);
    void followLeadingContact();
    void liftReplacedContacts();
    void addSlotEvents(Slot& slot);
    void addSlotEvent(const Slot& slot, uint16_t code, int value);
    void writeFrame(InputSink& sink);

    std::vector<Control> controls_;
    std::vector<uint16_t> contactAxes_;
    std::vector<Slot> slots_;
    const Slot* selected_ = nullptr;
    std::optional<int> leadingId_;
    std::vector<InputEvent> frame_;
};

} // namespace pb
