#pragma once

#include "base/error.hpp"
#include "daemon/bus/bus_message.hpp"

#include <functional>

namespace pb {

/// An Error that reaches the caller under a D-Bus error name. Any other arrives as "Failed".
class BusError : public Error {
public:
    BusError(const char* name, const std::string& cause, std::string_view cure = {})
        : Error{cause, cure}, name_{name} {}

    const char* name() const { return name_; }

private:
    const char* name_;
};

/// A method call that waits for its answer. Copies share it; the last must end on the main thread.
class BusCall {
public:
    explicit BusCall(sd_bus_message* message) : message_{sd_bus_message_ref(message), sd_bus_message_unref} {}

    sd_bus_message* message() const { return message_.get(); }

    /// Runs `work`, and answers with the error if it throws.
    void attempt(const std::function<void()>& work) const;
    /// Answers with `error`, or if that is empty with what `fill` appends.
    void answer(const std::string& error, const std::function<void(sd_bus_message*)>& fill = {}) const;

private:
    void refuse(const char* name, std::string_view reason) const;

    std::shared_ptr<sd_bus_message> message_;
};

} // namespace pb
