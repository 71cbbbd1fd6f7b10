#include "tests/pipeline/memory_audio.hpp"

#include "base/error.hpp"
#include "tests/support/fixtures.hpp"

namespace pb::test {

class MemorySound::Sink : public AudioSink {
public:
    Sink(MemorySound& sound, const AudioSpec& spec, Events events) : sound_{sound}, name_{spec.name} {
        const std::scoped_lock lock{sound_.mutex_};
        sound_.spec_ = spec;
        sound_.events_ = std::move(events);
        sound_.announce();
    }

    ~Sink() override {
        const std::scoped_lock lock{sound_.mutex_};
        sound_.events_.reset();
    }

    std::string location() const override { return "memory:" + name_; }

    void setPresent(bool present) override {
        const std::scoped_lock lock{sound_.mutex_};
        sound_.present_ = present;
    }

    void write(Bytes frames, Duration /*jitterBuffer*/) override {
        const std::scoped_lock lock{sound_.mutex_};
        sound_.recorded_.insert(sound_.recorded_.end(), frames.begin(), frames.end());
    }

private:
    MemorySound& sound_;
    std::string name_;
};

void MemorySound::setInUse(bool inUse) {
    const std::scoped_lock lock{mutex_};
    inUse_ = inUse;
    announce();
}

void MemorySound::announce() {
    loop_.post([this] {
        std::unique_lock lock{mutex_};
        const auto events = events_;
        const bool inUse = inUse_;
        lock.unlock();
        if (events)
            events->inUse(inUse);
    });
}

bool MemorySound::isPresent() const {
    const std::scoped_lock lock{mutex_};
    return present_;
}

ByteVector MemorySound::recorded(size_t bytes) const {
    const auto enough = [&] {
        const std::scoped_lock lock{mutex_};
        return recorded_.size() >= bytes;
    };
    if (!eventually(enough))
        throw Error{"too little sound was recorded"};
    const std::scoped_lock lock{mutex_};
    return recorded_;
}

void MemorySound::forget() {
    const std::scoped_lock lock{mutex_};
    recorded_ = ByteVector{};
}

void MemorySound::play(Bytes samples) {
    const bool present = eventually([this] { return isPresent(); });
    std::unique_lock lock{mutex_};
    if (!present || !events_)
        throw Error{"there is no device to play to"};
    const auto played = events_->played;
    const size_t blockBytes = spec_.blockFrames * spec_.format.frameBytes();
    lock.unlock();

    ByteVector padded{samples.begin(), samples.end()};
    padded.resize((padded.size() + blockBytes - 1) / blockBytes * blockBytes);
    for (size_t offset = 0; offset < padded.size(); offset += blockBytes)
        played(Bytes{padded}.subspan(offset, blockBytes));
}

MemorySound& MemoryAudioSinks::node(const std::string& name) {
    const std::scoped_lock lock{mutex_};
    return nodes_.try_emplace(name, loop_).first->second;
}

std::unique_ptr<AudioSink> MemoryAudioSinks::open(const AudioSpec& spec, AudioSink::Events events) {
    return std::make_unique<MemorySound::Sink>(node(spec.name), spec, std::move(events));
}

} // namespace pb::test
