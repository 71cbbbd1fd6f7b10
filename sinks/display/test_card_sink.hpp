#pragma once

#include "sinks/display/display_sink.hpp"

namespace pb {

/// Stands in for a desktop where there is no evdi: each monitor shows a test card with its name.
class TestCardSinks : public DisplaySinkFactory {
public:
    std::unique_ptr<DisplaySink> open(const std::string& name) override;
};

} // namespace pb
