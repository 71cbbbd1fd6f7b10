#pragma once

#include "sinks/input/input_sink.hpp"

#include <map>
#include <mutex>
#include <set>

namespace pb::test {

/// What a reader of an input device would know.
struct InputPicture {
    using Values = std::map<uint16_t, int>;

    bool exists = false;
    std::set<uint16_t> keys; ///< Those that are down.
    Values axes;
    std::map<int, Values> slots;
    /// Every place that a contact has had.
    std::set<std::pair<int, int>> history;

    /// The slots that are down.
    std::vector<Values> contacts() const;
    std::set<std::pair<int, int>> places() const;
};

/// Input devices in memory. Any thread.
class MemoryInputSinks : public InputSinkFactory {
public:
    std::unique_ptr<InputSink> open(const InputSpec& spec) override;

    /// Of a device such as "wiimote0-points".
    InputPicture picture(const std::string& name);
    /// As a game does.
    void rumble(const std::string& name, bool on);
    /// Makes open() throw, as without uinput.
    void setRefusing(bool refusing);

private:
    class Sink;

    std::mutex mutex_;
    std::map<std::string, InputPicture> pictures_;
    std::map<std::string, std::function<void(bool)>> motors_;
    bool refusing_ = false;
};

} // namespace pb::test
