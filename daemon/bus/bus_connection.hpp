#pragma once

#include "base/event_loop.hpp"
#include "base/log.hpp"
#include "daemon/bus/bus_choice.hpp"
#include "daemon/bus/bus_message.hpp"

#include <list>

namespace pb {

/// The daemon's connection to a bus, made again whenever it is lost. Main thread only.
class BusConnection : Pinned {
public:
    using Handler = std::function<void(sd_bus_message*)>;

    BusConnection(EventLoop& loop, BusChoice choice) : loop_{loop}, choice_{choice} {}

    /// `connected` runs for each new connection, before the daemon's name is asked for. Waits a few seconds
    /// for the first.
    void start(Task connected);
    /// Null while there is no connection.
    sd_bus* handle() const { return bus_.get(); }

    /// `replied` gets the reply or an error message, unless the connection ends first.
    void call(const BusMessage& message, Handler replied);
    /// Hears a broadcast signal for as long as this connection lasts.
    void listen(const BusAddress& from, const char* signal, Handler heard);

private:
    struct Callback {
        BusConnection& connection;
        Handler handler;
        bool once = false;
        Owned<sd_bus_slot, sd_bus_slot_unref> slot;
    };

    static int dispatch(sd_bus_message* message, void* callback, sd_bus_error* error);
    void addCallback(Handler handler, bool once, const std::function<int(sd_bus_slot**, void*)>& enrol);
    void connect();
    void open();
    void onNameAnswer(sd_bus_message* reply);
    void fail(const std::string& reason);

    EventLoop& loop_;
    const BusChoice choice_;
    Logger log_{"D-Bus"};
    Task connected_;
    bool named_ = false;
    std::string failure_; ///< Said once, however often it recurs.
    BusHandle bus_;
    std::list<Callback> callbacks_;
    EventLoop::Source retry_;
};

} // namespace pb
