#include "sim/trigger/trigger.hpp"

#include "base/png.hpp"
#include "base/text.hpp"
#include "base/thread.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/sound_file.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"

#include <fmt/format.h>

namespace pb::sim {
namespace {

/// Also leaves the processor to the driver: a PNG takes far longer than a frame.
constexpr auto kFileInterval = 200ms;

/// False on a stop.
bool rest(const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock{mutex};
    std::condition_variable_any{}.wait_for(lock, stop, kFileInterval, [] { return false; });
    return !stop.stop_requested();
}

PluggedMonitor readMonitor(const std::string& path) {
    constexpr size_t kLongestEdid = 32 << 10;
    ByteVector content = readFile(path, kLongestEdid);
    if (const std::string_view word = trimmed(asText(content)); isMonitorName(word))
        return monitorNamed(word);
    if (content.empty() || content.size() % 128 != 0)
        throw Error{printable(path) + " is no EDID",
                    fmt::format("give blocks of 128 bytes, or {}", kMonitorNames)};
    return content;
}

/// Keeps an output's monitor as a file describes it.
std::jthread followMonitorFile(TriggerAdapter& adapter, size_t output, const std::string& path) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored))
        throw Error{fmt::format("there is no monitor or file '{}'", printable(path)),
                    fmt::format("give an EDID file, or {}", kMonitorNames)};
    PluggedMonitor current = readMonitor(path);
    adapter.setMonitor(output, current);
    return startThread("monitor", [&adapter, output, path, current](const std::stop_token& stop) mutable {
        while (rest(stop)) {
            try {
                if (PluggedMonitor next = readMonitor(path); next != current)
                    adapter.setMonitor(output, current = std::move(next));
            } catch (const Error&) {
                // It is being rewritten.
            }
        }
    });
}

/// Keeps a PNG showing a monitor's picture, or black while there is none.
class ScreenFile : Pinned {
public:
    /// Without an `output`, it shows the first that has a monitor.
    ScreenFile(const TriggerAdapter& adapter, std::optional<size_t> output, Path path, Journal& journal)
        : adapter_{adapter}, output_{output}, path_{std::move(path)}, journal_{journal} {
        update();
        thread_ = startThread("screen", [this](const std::stop_token& stop) { run(stop); });
    }

private:
    void run(const std::stop_token& stop) {
        uint64_t seen = 0;
        do {
            seen = adapter_.awaitChange(seen, stop);
            try {
                if (!stop.stop_requested())
                    update();
            } catch (const Error& error) {
                journal_.event(error.what());
            }
        } while (rest(stop));
    }

    void update() {
        const size_t output = output_.value_or(adapter_.hasMonitor(0) ? 0 : 1);
        auto picture = adapter_.hasMonitor(output) ? adapter_.picture(output) : std::nullopt;
        if (!picture)
            picture = Image{written_.format, ByteVector(written_.format.size())};
        if (picture->format == written_.format && picture->data == written_.data)
            return;
        replaceFile(path_, encodePng(picture->format, picture->data));
        written_ = std::move(*picture);
    }

    const TriggerAdapter& adapter_;
    const std::optional<size_t> output_;
    const Path path_;
    Journal& journal_;
    Image written_{.format = {PixelFormat::Rgb24, k480p.width(), k480p.height()}};
    std::jthread thread_;
};

class Trigger final : public Product {
public:
    Trigger(Host& host, std::shared_ptr<TriggerAdapter> adapter, size_t outputs, const OptionValues& options,
            Journal& journal)
        : adapter_{std::move(adapter)} {
        for (size_t output = 0; output < outputs; ++output) {
            const std::string prefix = output == 0 ? "" : "second-";
            const auto monitor = options.find(prefix + "monitor");
            plugMonitor(output, monitor == options.end() ? "1080p" : monitor->second);
            if (const auto screen = options.find(prefix + "screen"); screen != options.end())
                screens_[output].emplace(*adapter_, output == 0 ? std::nullopt : std::optional{output},
                                         screen->second, journal);
        }
        plug_ = host.plugUsb(adapter_, {});
    }

private:
    void plugMonitor(size_t output, const std::string& nameOrFile) {
        if (isMonitorName(nameOrFile))
            adapter_->setMonitor(output, monitorNamed(nameOrFile));
        else
            monitorFiles_[output] = followMonitorFile(*adapter_, output, nameOrFile);
    }

    std::shared_ptr<TriggerAdapter> adapter_;
    std::array<std::jthread, TriggerAdapter::kOutputs> monitorFiles_;
    std::array<std::optional<ScreenFile>, TriggerAdapter::kOutputs> screens_;
    std::unique_ptr<Plug> plug_;
};

UsbSpeed speedOf(const OptionValues& options) {
    return options.contains("usb2") ? UsbSpeed::High : UsbSpeed::Super;
}

TriggerWeakness weaknessOf(const OptionValues& options) {
    const auto given = options.find("fails-on");
    if (given == options.end())
        return TriggerWeakness::None;
    if (given->second == "rectangles")
        return TriggerWeakness::Rectangles;
    if (given->second == "empty-flips")
        return TriggerWeakness::EmptyFlips;
    if (given->second == "raw")
        return TriggerWeakness::Raw;
    throw Error{fmt::format("the model cannot fail on '{}'", printable(given->second)),
                "give rectangles, empty-flips or raw"};
}

std::unique_ptr<Product> plugWithOutputs(size_t outputs, Host& host, const OptionValues& options,
                                         const std::shared_ptr<Journal>& journal) {
    const auto adapter =
        std::make_shared<Trigger6>(TriggerOptions{.speed = speedOf(options),
                                                  .secondOutput = outputs > 1,
                                                  .shortTable = options.contains("short-table"),
                                                  .weakness = weaknessOf(options)},
                                   journal);
    if (options.contains("sound")) {
        adapter->onSound(
            [file = std::make_shared<SoundFile>(options.at("sound")), journal](Bytes samples) mutable {
                if (file && !file->append(samples)) {
                    journal->event(systemError("record the sound").what());
                    file.reset();
                }
            });
    }
    return std::make_unique<Trigger>(host, adapter, outputs, options, *journal);
}

} // namespace

std::unique_ptr<Product> plugTrigger5(Host& host, const OptionValues& options,
                                      const std::shared_ptr<Journal>& journal) {
    const auto adapter = std::make_shared<Trigger5>(TriggerOptions{.speed = speedOf(options)}, journal);
    return std::make_unique<Trigger>(host, adapter, 1, options, *journal);
}

std::unique_ptr<Product> plugTrigger6(Host& host, const OptionValues& options,
                                      const std::shared_ptr<Journal>& journal) {
    return plugWithOutputs(1, host, options, journal);
}

std::unique_ptr<Product> plugTrigger6Dual(Host& host, const OptionValues& options,
                                          const std::shared_ptr<Journal>& journal) {
    return plugWithOutputs(2, host, options, journal);
}

} // namespace pb::sim
