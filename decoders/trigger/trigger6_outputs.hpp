#pragma once

#include "decoders/trigger/trigger6.hpp"
#include "decoders/trigger/trigger6_encoders.hpp"

namespace pb::trigger::t6 {

/// What an adapter says of itself, and how it is connected.
struct Abilities {
    int referenceKhz = 0;
    uint32_t featureLevel = 0;
    uint32_t memoryBytes = 0;
    bool superSpeed = false;
};

/// What one output can show, and by which means.
class OutputPlan {
public:
    /// Keeps those of the table's modes that the link and the memory can carry.
    OutputPlan(const Abilities& abilities, std::vector<Timing> table, Region memory);

    /// The same, with the sizes and clocks beyond the table that another driver has run on USB 3.
    OutputPlan withExtraModes() const;

    Region memory() const { return memory_; }
    /// Zero if the output has no usable mode.
    ModeLimits limits() const { return limits_; }
    /// Whether the mode can be shown just as it is.
    bool offers(const DisplayMode& mode) const;
    /// The table's record for the mode, else a computed one, else the table's fastest of the same size.
    std::optional<Timing> timingFor(const DisplayMode& mode) const;
    /// `wanted` if the mode allows it, else the best that it does. Never Auto. The mode must have a timing.
    /// `otherPixelRate` is that of the other output, which is scanned out of the same memory.
    Encoding encodingFor(const DisplayMode& mode, Encoding wanted, int64_t otherPixelRate = 0) const;

private:
    bool allows(const DisplayMode& mode, Encoding encoding) const;
    bool carries(const DisplayMode& mode) const;
    Encoding fallback() const;

    Abilities abilities_;
    std::vector<Timing> table_;
    Region memory_;
    ModeLimits limits_;
    int fastestClockKhz_ = 0;
};

/// Shares the memory out between one or two outputs with these mode tables.
std::vector<OutputPlan> planOutputs(const Abilities& abilities,
                                    const std::vector<std::vector<Timing>>& tables);

} // namespace pb::trigger::t6
