#include "daemon/bus/bus_connection.hpp"

#include "base/error.hpp"
#include "daemon/bus/bus_contract.hpp"

namespace pb {
namespace {

constexpr auto kFirstWait = 10s;
constexpr auto kRetryInterval = 3s;
constexpr uint64_t kPollUs = 100'000;

constexpr BusAddress kLocalEnd{nullptr, "/org/freedesktop/DBus/Local", "org.freedesktop.DBus.Local"};

// From the D-Bus specification, for RequestName.
constexpr uint32_t kDoNotQueue = 4;
constexpr uint32_t kPrimaryOwner = 1;

} // namespace

void BusConnection::start(Task connected) {
    connected_ = std::move(connected);
    if (choice_ == BusChoice::None)
        return;
    connect();
    const TimePoint deadline = Clock::now() + kFirstWait;
    while (!named_ && failure_.empty() && Clock::now() < deadline) {
        const int progress = sd_bus_process(handle(), nullptr);
        if (progress < 0)
            break;
        if (progress == 0)
            sd_bus_wait(handle(), kPollUs);
    }
}

void BusConnection::connect() {
    try {
        open();
        listen(kLocalEnd, "Disconnected", [this](sd_bus_message*) { fail("the bus went away"); });
        connected_();
        const BusMessage request = newMethodCall(handle(), kBusItself, "RequestName");
        checked(sd_bus_message_append(request.get(), "su", kBusName, kDoNotQueue), "ask for a name");
        call(request, [this](sd_bus_message* reply) { onNameAnswer(reply); });
    } catch (const Error& error) {
        fail(error.what());
    }
}

void BusConnection::open() {
    callbacks_.clear();
    bus_.reset();
    sd_bus* bus = nullptr;
    if (choice_ == BusChoice::System)
        checked(sd_bus_open_system(&bus), "reach the system bus");
    else
        checked(sd_bus_open_user(&bus), "reach the session bus");
    bus_.reset(bus);
    checked(sd_bus_attach_event(bus, loop_.handle(), SD_EVENT_PRIORITY_NORMAL), "watch the bus");
}

void BusConnection::onNameAnswer(sd_bus_message* reply) {
    uint32_t outcome = 0;
    if (sd_bus_message_is_method_error(reply, SD_BUS_ERROR_ACCESS_DENIED) > 0) {
        fail(fmt::format("the bus's policy keeps {} for root and the service", kBusName));
    } else if (sd_bus_message_is_method_error(reply, nullptr) > 0) {
        fail("the bus did not answer");
    } else if (sd_bus_message_read(reply, "u", &outcome) < 0 || outcome != kPrimaryOwner) {
        fail("another plugbridged is on the bus");
    } else {
        named_ = true;
        if (!std::exchange(failure_, {}).empty())
            log_.info("connected");
    }
}

void BusConnection::fail(const std::string& reason) {
    named_ = false;
    if (std::exchange(failure_, reason).empty())
        log_.warn("{}; devices work, but `plugbridge` cannot reach them. Install the package and start dbus, "
                  "or choose another --bus",
                  reason);
    retry_ = loop_.after(kRetryInterval, [this] { connect(); });
}

void BusConnection::call(const BusMessage& message, Handler replied) {
    addCallback(std::move(replied), true, [&](sd_bus_slot** slot, void* callback) {
        return sd_bus_call_async(handle(), slot, message.get(), dispatch, callback, 0);
    });
}

void BusConnection::listen(const BusAddress& from, const char* signal, Handler heard) {
    // The bus vouches for the sender of a broadcast, but anyone can address a signal to us.
    auto broadcastsOnly = [heard = std::move(heard)](sd_bus_message* message) {
        if (sd_bus_message_get_destination(message) == nullptr)
            heard(message);
    };
    addCallback(std::move(broadcastsOnly), false, [&](sd_bus_slot** slot, void* callback) {
        return sd_bus_match_signal_async(handle(), slot, from.service, from.path, from.interface, signal,
                                         dispatch, nullptr, callback);
    });
}

void BusConnection::addCallback(Handler handler, bool once,
                                const std::function<int(sd_bus_slot**, void*)>& enrol) {
    std::list<Callback> added;
    added.push_back({.connection = *this, .handler = std::move(handler), .once = once});
    sd_bus_slot* slot = nullptr;
    checked(enrol(&slot, &added.back()), "send a D-Bus message");
    added.back().slot.reset(slot);
    callbacks_.splice(callbacks_.end(), added);
}

int BusConnection::dispatch(sd_bus_message* message, void* callback, sd_bus_error* /*error*/) {
    const Callback& called = *static_cast<Callback*>(callback);
    BusConnection& connection = called.connection;
    connection.loop_.guarded([&] { called.handler(message); });
    if (called.once)
        connection.callbacks_.remove_if([callback](const Callback& each) { return &each == callback; });
    return 0;
}

} // namespace pb
