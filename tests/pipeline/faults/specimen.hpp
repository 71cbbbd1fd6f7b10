#pragma once

#include "sim/fault_injector.hpp"
#include "tests/pipeline/memory_input.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/pipeline/trigger/desktop.hpp"

namespace pb::test {

/// A daemon with sinks for every kind of device, and with the Kinect's firmware installed.
struct Site : Pinned {
    explicit Site(std::string_view model);

    Desktops desktops;
    MemoryInputSinks input;
    Rig rig;
};

/// Says what is wrong, or nothing.
using Complaint = std::string;

/// Polls until there is no complaint, and throws the last one if time runs out. An Error counts as one.
void await(const std::function<Complaint()>& look);

/// One device with a known input, and a user who checks what comes of it.
class Specimen : Pinned {
public:
    /// `number` is that of the unit which it will become. It is not plugged in yet.
    static std::unique_ptr<Specimen> make(Site& site, std::string_view model, unsigned number = 0,
                                          const sim::FaultTiming& timing = {});
    virtual ~Specimen() = default;

    void plugIn();
    /// Returns once the driver has let go of the unit.
    void unplug();

    /// Empty once the driver has started every part.
    Complaint start();
    /// Uses all its streams. Empty once they have given correct data since the last lookAfresh().
    Complaint data();
    virtual void lookAfresh() = 0;
    virtual void stopUsing() {}
    /// What the driver has learnt at start-up and goes by from then on.
    virtual std::string beliefs() = 0;

    sim::FaultInjector& faults() { return *faults_; }
    Unit& unit() const;
    /// Counts what the model has noted, such as "projector off".
    unsigned events() const { return *events_; }
    /// Throws if the model objects to how it was driven.
    void checkNoViolation() const;

protected:
    struct Setup {
        Site& site;
        std::string model;
        std::string unitName;
        unsigned number = 0;
        sim::FaultTiming timing;
    };

    explicit Specimen(Setup setup);

    /// Called again after each injected unplug, on another thread. So the result must not use the specimen.
    virtual std::function<std::unique_ptr<sim::Product>(sim::Host&)> factory() = 0;
    virtual Complaint checkStart(const nlohmann::json& details) = 0;
    virtual Complaint checkData() = 0;

    std::string serialAndCalibration() const;

    const Setup setup_;
    const std::shared_ptr<std::atomic<unsigned>> events_ = std::make_shared<std::atomic<unsigned>>(0);
    const std::shared_ptr<sim::Journal> journal_;

private:
    const std::shared_ptr<sim::FaultInjector> faults_;
    std::unique_ptr<sim::Product> product_;
};

} // namespace pb::test
