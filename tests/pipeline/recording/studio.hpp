#pragma once

#include "base/capture/reader.hpp"
#include "base/thread.hpp"
#include "daemon/recording/recorder.hpp"
#include "sim/catalogue.hpp"
#include "tests/pipeline/replay_rig.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/kinect_firmware.hpp"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sys/socket.h>

#include <array>

namespace pb::test {

/// A rig with a recorder, and the part of `plugbridge record` that fills the file.
class Studio : public Rig {
public:
    explicit Studio(RigOptions options = {}) : Rig{std::move(options)} {}
    ~Studio() {
        leave();
        shutDown();
        CHECK(journal->violations().empty());
    }

    /// Returns the refusal, or nothing. Nobody reads the traffic yet.
    std::string start(const std::string& device, size_t megabytes = recording::kMostMegabytes) {
        std::string refusal;
        onMainLoop([&](const Task& done) {
            try {
                sockets_ = recorder_.start(device, {.bytes = megabytes * recording::kMegabyte});
            } catch (const Error& error) {
                refusal = error.what();
            }
            done();
        });
        return refusal;
    }

    void save() {
        saver_ = startThread("saver", [this](const std::stop_token&) {
            const UniqueFd out{::open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600)};
            ByteVector chunk(recording::kMegabyte);
            for (ssize_t size = 0; (size = ::read(sockets_.traffic.get(), chunk.data(), chunk.size())) > 0;)
                writeAll(out.get(), Bytes{chunk}.first(size));
            saved_ = true;
        });
    }

    void record(const std::string& device) {
        REQUIRE(start(device).empty());
        save();
    }

    /// Waits until the file has so many events that pass `test`.
    bool holds(size_t wanted, const std::function<bool(const UsbEvent&)>& test) const {
        return eventually([&] {
            size_t count = 0;
            if (std::filesystem::exists(file) && std::filesystem::file_size(file) > 0)
                readCapture(file, [&](const UsbEvent& event) { count += test(event) ? 1 : 0; });
            return count >= wanted;
        });
    }

    /// Each returns the daemon's report.
    nlohmann::json stop() {
        ::shutdown(sockets_.report.get(), SHUT_WR);
        return awaitEnd();
    }
    nlohmann::json awaitEnd() {
        REQUIRE(eventually([this] { return saved_.load(); }));
        std::array<char, 256> text{};
        REQUIRE(::read(sockets_.report.get(), text.data(), text.size() - 1) > 0);
        return nlohmann::json::parse(text.data());
    }

    /// As a command that is killed.
    void leave() {
        ::shutdown(sockets_.traffic.get(), SHUT_RDWR);
        saver_ = {};
        sockets_ = {};
    }

    std::unique_ptr<sim::Product> plug(std::string_view model, const sim::OptionValues& options = {}) {
        return sim::plugModel(model, host(), options, journal);
    }

    const TempDir folder;
    const Path file = folder / "recording.pcapng";
    const std::shared_ptr<sim::Journal> journal = std::make_shared<sim::Journal>();

private:
    recording::Recorder recorder_{loop(), units(), supervisor()};
    recording::Sockets sockets_;
    std::atomic<bool> saved_ = false;
    std::jthread saver_;
};

inline void installFirmware(const Rig& rig) {
    std::filesystem::create_directories(rig.firmwareFolder());
    replaceFile(rig.firmwareFolder() / "audios.bin", madeUpFirmware());
}

/// Disparities that ten bits hold. Their period divides no packet, so a misplaced one shows.
inline ByteVector rampOfDisparities() {
    ByteVector frame;
    for (unsigned pixel = 0; pixel < 640 * 480; ++pixel)
        ByteWriter{frame}.le16(400 + pixel % 601);
    return frame;
}

/// By the formula of the model's page: a tone in each microphone's upper half, and a count in the lower.
inline bool countsSamples(const MemorySound& sound, size_t frames) {
    const std::vector<uint16_t> halves = samples16(sound.recorded(frames * 16));
    for (size_t sample = 0; sample < frames * 4; ++sample) {
        if (halves[2 * sample] != static_cast<uint16_t>(sample / 4 + 0x4000 * (sample % 4)))
            return false;
    }
    return true;
}

inline MemorySound& listenTo(Rig& rig) {
    rig.audio().node("kinect0-audio").setInUse(true);
    return rig.audio().node("kinect0-audio");
}

} // namespace pb::test
