#pragma once

#include "sinks/display/display_sink.hpp"
#include "sinks/display/evdi_pool.hpp"

namespace pb {

/// Publishes each display as the connector of an evdi card. It must outlive its sinks.
class EvdiSinks : public DisplaySinkFactory {
public:
    std::unique_ptr<DisplaySink> open(const std::string& name) override;

private:
    EvdiPool pool_;
};

} // namespace pb
