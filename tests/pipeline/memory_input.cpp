#include "tests/pipeline/memory_input.hpp"

#include "base/error.hpp"

#include <linux/input-event-codes.h>

namespace pb::test {

std::vector<InputPicture::Values> InputPicture::contacts() const {
    std::vector<Values> down;
    for (const auto& [slot, values] : slots) {
        if (values.at(ABS_MT_TRACKING_ID) >= 0)
            down.push_back(values);
    }
    return down;
}

std::set<std::pair<int, int>> InputPicture::places() const {
    std::set<std::pair<int, int>> found;
    for (const Values& contact : contacts())
        found.emplace(contact.at(ABS_MT_POSITION_X), contact.at(ABS_MT_POSITION_Y));
    return found;
}

class MemoryInputSinks::Sink : public InputSink {
public:
    Sink(std::mutex& mutex, InputPicture& picture) : mutex_{mutex}, picture_{picture} {}

    ~Sink() override {
        const std::scoped_lock lock{mutex_};
        picture_ = {};
    }

    std::string location() const override { return "memory"; }

    void write(std::span<const InputEvent> events) override {
        const std::scoped_lock lock{mutex_};
        for (const InputEvent& event : events) {
            if (event.type == EV_KEY && event.value != 0)
                picture_.keys.insert(event.code);
            else if (event.type == EV_KEY)
                picture_.keys.erase(event.code);
            else if (event.code > ABS_MT_SLOT)
                picture_.slots[picture_.axes[ABS_MT_SLOT]][event.code] = event.value;
            else
                picture_.axes[event.code] = event.value;
        }
        picture_.history.merge(picture_.places());
    }

private:
    std::mutex& mutex_;
    InputPicture& picture_;
};

std::unique_ptr<InputSink> MemoryInputSinks::open(const InputSpec& spec) {
    const std::scoped_lock lock{mutex_};
    if (refusing_)
        throw Error{"there is no uinput"};
    pictures_[spec.name].exists = true;
    motors_[spec.name] = spec.onRumble;
    return std::make_unique<Sink>(mutex_, pictures_[spec.name]);
}

InputPicture MemoryInputSinks::picture(const std::string& name) {
    const std::scoped_lock lock{mutex_};
    return pictures_[name];
}

void MemoryInputSinks::rumble(const std::string& name, bool on) {
    std::unique_lock lock{mutex_};
    const auto motor = motors_.at(name);
    lock.unlock();
    motor(on);
}

void MemoryInputSinks::setRefusing(bool refusing) {
    const std::scoped_lock lock{mutex_};
    refusing_ = refusing;
}

} // namespace pb::test
