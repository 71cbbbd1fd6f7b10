#include "daemon/bus/bus_call.hpp"

#include "base/text.hpp"
#include "daemon/bus/bus_contract.hpp"
#include "daemon/core/no_such_device.hpp"

namespace pb {

void BusCall::attempt(const std::function<void()>& work) const {
    try {
        work();
    } catch (const NoSuchDevice& error) {
        refuse(kNoSuchDeviceError, error.what());
    } catch (const BusError& error) {
        refuse(error.name(), error.what());
    } catch (const std::exception& error) {
        refuse(SD_BUS_ERROR_FAILED, error.what());
    }
}

void BusCall::answer(const std::string& error, const std::function<void(sd_bus_message*)>& fill) const {
    if (!error.empty()) {
        refuse(SD_BUS_ERROR_FAILED, error);
        return;
    }
    attempt([&] {
        sd_bus_message* made = nullptr;
        checked(sd_bus_message_new_method_return(message(), &made), "answer");
        const BusMessage reply{made};
        if (fill)
            fill(reply.get());
        checked(sd_bus_send(nullptr, reply.get(), nullptr), "answer");
    });
}

void BusCall::refuse(const char* name, std::string_view reason) const {
    // This fails only if the caller can no longer be reached.
    sd_bus_reply_method_errorf(message(), name, "%s", printable(reason).c_str());
}

} // namespace pb
