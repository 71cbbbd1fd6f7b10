#include "daemon/core/unit.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "daemon/core/driver.hpp"
#include "daemon/core/witness.hpp"
#include "daemon/transport/usb_link.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb {

Unit::Unit(EventLoop& mainLoop, const DeviceKind& kind, std::string name, Settings settings, Editor editor)
    : mainLoop_{mainLoop},
      kind_{kind},
      name_{std::move(name)},
      editor_{std::move(editor)},
      log_{name_},
      settings_{std::move(settings)},
      details_{std::make_unique<nlohmann::json>(nlohmann::json::value_t::object)} {}

Unit::~Unit() = default;

Settings Unit::settings() const {
    const MutexLock lock{mutex_};
    return settings_;
}

Settings Unit::settingsInForce() const {
    const MutexLock lock{mutex_};
    Settings inForce = settings_;
    for (const Setting* setting : withheld_)
        inForce.set(*setting, parseSetting(*setting, setting->defaultText));
    return inForce;
}

void Unit::withhold(const Setting& setting, const std::string& reason) {
    reportError(reason);
    const MutexLock lock{mutex_};
    if (std::ranges::count(withheld_, &setting) == 0)
        withheld_.push_back(&setting);
}

void Unit::reportError(const std::string& message, std::string_view topic) {
    const std::string safe = printable(message);
    MutexLock lock{mutex_};
    const bool isNews = faults_.add(safe, topic);
    lock.unlock();
    if (isNews)
        log_.error("{}", safe);
}

void Unit::reportRecovery(std::string_view topic) {
    MutexLock lock{mutex_};
    const bool hadFault = faults_.recover(topic);
    lock.unlock();
    if (hadFault)
        log_.info("{} has recovered", topic);
}

void Unit::endFaultsUnseenSince(TimePoint time) {
    const MutexLock lock{mutex_};
    faults_.endUnseenSince(time);
}

void Unit::setDetail(const std::string& key, nlohmann::json value) {
    const MutexLock lock{mutex_};
    if (value.is_null())
        details_->erase(key);
    else
        (*details_)[key] = std::move(value);
}

nlohmann::json Unit::details() const {
    const MutexLock lock{mutex_};
    return *details_;
}

Counter& Unit::counter(const std::string& key) {
    const MutexLock lock{mutex_};
    return counters_[key];
}

Output& Unit::findOrAddOutput(const std::string& name, const std::function<std::unique_ptr<Output>()>& make) {
    if (Output* existing = findOutput(name))
        return *existing;
    // Only the connected driver adds outputs, so making one needs no lock and may call back into the unit.
    auto made = make();
    const MutexLock lock{mutex_};
    return *outputs_.emplace_back(name, std::move(made)).second;
}

Output* Unit::findOutput(std::string_view name) const {
    const MutexLock lock{mutex_};
    const auto found = std::ranges::find_if(outputs_, [&](const auto& entry) { return entry.first == name; });
    return found == outputs_.end() ? nullptr : found->second.get();
}

std::vector<Output*> Unit::outputs() const {
    const MutexLock lock{mutex_};
    std::vector<Output*> all;
    all.reserve(outputs_.size());
    for (const auto& entry : outputs_)
        all.push_back(entry.second.get());
    return all;
}

UnitStatus Unit::status() const {
    MutexLock lock{mutex_};
    UnitStatus status{.present = queue_ != nullptr,
                      .serial = serial_,
                      .port = port_,
                      .lastError = faults_.latestActive().message,
                      .faults = faults_.records()};
    for (const auto& [key, count] : counters_)
        status.counters[key] = count;
    lock.unlock(); // Outputs report errors to the unit while they hold their own locks.

    for (const Output* output : outputs())
        status.streams.push_back(output->status());
    return status;
}

void Unit::configure(Settings settings, Done done) {
    withDriver(
        [this, next = std::move(settings)](Driver* driver) {
            if (driver != nullptr && next != this->settings())
                configureDriver(*driver, next);
            replaceSettings(next);
        },
        [this, finish = std::move(done)](const std::string& error) {
            for (Output* output : outputs())
                output->settingsChanged();
            finish(error);
        },
        OnUsbFault::RestartDriver);
}

void Unit::configureDriver(Driver& driver, const Settings& next) const {
    Witness* const told = witness();
    if (told != nullptr)
        told->settingsChanging(*this, next);
    try {
        driver.configure(next);
    } catch (...) {
        if (told != nullptr)
            told->settingsRefused();
        throw;
    }
}

void Unit::replaceSettings(Settings settings) {
    const MutexLock lock{mutex_};
    settings_ = std::move(settings);
}

void Unit::changeSetting(const Setting& setting, SettingValue value, Done done) {
    if (editor_)
        editor_(*this, setting, std::move(value), std::move(done));
    else
        done("settings cannot be changed here");
}

void Unit::request(std::string name, const nlohmann::json& arguments, Answered answered) {
    const auto answer = std::make_shared<nlohmann::json>();
    withDriver(
        [this, answer, arguments, name = std::move(name)](Driver* driver) {
            if (driver == nullptr)
                throw Error{name_ + " is unplugged", "plug it in and try again"};
            if (Witness* const told = witness())
                told->requesting(name, arguments);
            *answer = driver->request(name, arguments);
        },
        [answer, answered = std::move(answered)](const std::string& error) { answered(error, *answer); });
}

void Unit::withDriver(std::function<void(Driver*)> job, Done done, OnUsbFault onUsbFault) {
    auto reporting = [this, onUsbFault, job = std::move(job),
                      done = std::move(done)](Driver* driver) mutable {
        std::string error;
        std::exception_ptr fatal;
        try {
            job(driver);
        } catch (const UsbError& failure) {
            error = printable(failure.what());
            if (onUsbFault == OnUsbFault::RestartDriver)
                fatal = std::current_exception();
        } catch (const std::exception& failure) {
            error = printable(failure.what());
        }
        // Moved, so that what the caller captured is released on the main thread.
        mainLoop_.post([error, finish = std::move(done)] { finish(error); });
        if (fatal)
            std::rethrow_exception(fatal); // On the device's loop, where it ends the driver.
    };

    MutexLock lock{mutex_};
    if (queue_) {
        queue_(std::move(reporting));
        return;
    }
    lock.unlock();
    reporting(nullptr);
}

bool Unit::connect(DriverQueue queue, std::string serial, std::string port) {
    const MutexLock lock{mutex_};
    if (queue_)
        return false;
    queue_ = std::move(queue);
    serial_ = std::move(serial);
    port_ = std::move(port);
    return true;
}

Witness* Unit::witness() const {
    const MutexLock lock{mutex_};
    return witness_;
}

void Unit::setWitness(Witness* witness) {
    if (witness != nullptr)
        witness->unitClaimed(*this);
    const MutexLock lock{mutex_};
    witness_ = witness;
}

void Unit::disconnect() {
    const MutexLock lock{mutex_};
    witness_ = nullptr;
    queue_ = nullptr;
    details_->clear();
    withheld_.clear();
}

} // namespace pb
