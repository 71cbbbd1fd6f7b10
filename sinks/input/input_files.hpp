#pragma once

#include "sinks/file/file_sink.hpp"
#include "sinks/input/input_sink.hpp"

namespace pb {

/// Records each input device as NAME.jsonl: a line with the version and the axes' ranges, and then a line
/// such as {"time": 1.25, "events": [["ABS_X", 300]]} for each frame.
class InputFileSinks : public InputSinkFactory {
public:
    explicit InputFileSinks(FileOptions options) : options_{std::move(options)} {}

    std::unique_ptr<InputSink> open(const InputSpec& spec) override;

private:
    const FileOptions options_;
};

} // namespace pb
