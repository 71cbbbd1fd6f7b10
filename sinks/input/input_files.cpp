#include "sinks/input/input_files.hpp"

#include "base/clock.hpp"
#include "sinks/file/file_target.hpp"

#include <fmt/format.h>
#include <libevdev/libevdev.h>

namespace pb {
namespace {

constexpr int kInputFileVersion = 1;

class InputFile : public InputSink {
public:
    InputFile(const FileOptions& options, const InputSpec& spec) {
        if (!options.selects(spec.name))
            return;
        path_ = options.folder / (spec.name + ".jsonl");
        file_ = createRecordingFile(path_);
        line_ = fmt::format(R"({{"version": {}, "axes": {{)", kInputFileVersion);
        for (const InputAxis& axis : spec.axes)
            fmt::format_to(nextItem(), R"("{}": [{}, {}])", libevdev_event_code_get_name(EV_ABS, axis.code),
                           axis.min, axis.max);
        endLine("}}\n");
    }

    std::string location() const override { return path_; }

    void write(std::span<const InputEvent> events) override {
        if (!file_)
            return;
        const std::chrono::duration<double> time = Clock::now() - start_;
        fmt::format_to(std::back_inserter(line_), R"({{"time": {:.6f}, "events": [)", time.count());
        for (const InputEvent& event : events)
            fmt::format_to(nextItem(), R"(["{}", {}])", libevdev_event_code_get_name(event.type, event.code),
                           event.value);
        endLine("]}\n");
    }

private:
    /// Every item ends in a bracket, and wants a comma before the next.
    std::back_insert_iterator<std::string> nextItem() {
        if (line_.ends_with(']'))
            line_ += ", ";
        return std::back_inserter(line_);
    }

    void endLine(std::string_view end) {
        line_ += end;
        file_->write(asBytes(line_));
        line_.clear();
    }

    const TimePoint start_ = Clock::now();
    Path path_;
    std::unique_ptr<FileTarget> file_;
    std::string line_;
};

} // namespace

std::unique_ptr<InputSink> InputFileSinks::open(const InputSpec& spec) {
    return std::make_unique<InputFile>(options_, spec);
}

} // namespace pb
