#include "sinks/audio/loopback_cable.hpp"

#include "base/error.hpp"
#include "sinks/audio/cable_cards.hpp"

#include <fmt/format.h>
#include <sys/inotify.h>

#include <charconv>

namespace pb {
namespace {

constexpr std::string_view kClosed = "closed";

// Nobody waits for these periods. They set how often the kernel wakes for the daemon's end, and playback
// takes up a new speed only then.
constexpr Duration kPlaybackPeriod = 125ms;
constexpr Duration kCapturePeriod = 1s;

/// inotify reports a close before the kernel has acted on it, so a cable that seems open is looked at again.
constexpr Duration kAfterAccess = 100ms;
constexpr Duration kWhileOpen = 2s;

std::string pcmNameOf(const std::string& sink) {
    const std::string suffix = fmt::format("-{}", kMainAudioStream);
    return sink.ends_with(suffix) ? sink.substr(0, sink.size() - suffix.size()) : sink;
}

unsigned configuredCable(const std::string& pcmName) {
    snd_config_t* top = nullptr;
    checked(snd_config_update_ref(&top), "read the ALSA configuration");
    const Owned<snd_config_t, snd_config_unref> owner{top};
    snd_config_t* entry = nullptr;
    long cable = 0;
    if (snd_config_search(top, ("plugbridge.cable." + pcmName).c_str(), &entry) < 0 ||
        snd_config_get_integer(entry, &cable) < 0)
        throw Error{"ALSA has no PCM named " + pcmName,
                    "only units 0 to 3 of each kind have one; for those, reinstall plugbridge"};
    return static_cast<unsigned>(cable);
}

} // namespace

int cardNumber(std::string_view id) {
    constexpr std::string_view kPrefix = "card";
    std::error_code absent;
    const std::string folder = std::filesystem::read_symlink(Path{"/proc/asound"} / id, absent);
    int number = -1;
    if (folder.starts_with(kPrefix))
        std::from_chars(folder.data() + kPrefix.size(), folder.data() + folder.size(), number);
    return number;
}

LoopbackCable::LoopbackCable(const AudioSpec& spec)
    : pcmName_{pcmNameOf(spec.name)},
      format_{spec.format},
      recorded_{spec.direction == AudioDirection::Record} {
    const unsigned cable = configuredCable(pcmName_);
    cardId_ = cardIdOfCable(cable);
    card_ = cardNumber(cardId_);
    subdevice_ = cable % kCablesOnCard;
    if (card_ < 0 && std::filesystem::exists("/sys/module/snd_aloop"))
        throw Error{"snd-aloop was loaded without plugbridge's card",
                    "reboot, or run `sudo modprobe -r snd-aloop && sudo systemctl restart plugbridge`"};
    if (card_ < 0)
        throw Error{
            "the kernel module snd-aloop is not loaded",
            "run `sudo systemctl restart plugbridge`, which loads it unless it is missing or blacklisted"};
}

Pcm LoopbackCable::openOurEnd() const {
    const std::string device = fmt::format("hw:{},1,{}", card_, subdevice_);
    const auto stream = recorded_ ? SND_PCM_STREAM_PLAYBACK : SND_PCM_STREAM_CAPTURE;
    snd_pcm_t* opened = nullptr;
    if (const int result = snd_pcm_open(&opened, device.c_str(), stream, SND_PCM_NONBLOCK); result < 0)
        throw systemError("open " + device, -result,
                          result == -EBUSY ? "close the program that uses it"
                                           : "run the daemon as its service");
    Pcm pcm{opened};
    setFormat(opened);
    setThresholds(opened);
    return pcm;
}

void LoopbackCable::setFormat(snd_pcm_t* pcm) const {
    const std::string action = "set up " + pcmName_;
    snd_pcm_hw_params_t* wish = nullptr;
    checked(snd_pcm_hw_params_malloc(&wish), action);
    const Owned<snd_pcm_hw_params_t, snd_pcm_hw_params_free> owner{wish};
    checked(snd_pcm_hw_params_any(pcm, wish), action);
    checked(snd_pcm_hw_params_set_access(pcm, wish, SND_PCM_ACCESS_RW_INTERLEAVED), action);

    const auto samples = format_.bits == 16 ? SND_PCM_FORMAT_S16_LE : SND_PCM_FORMAT_S32_LE;
    if (snd_pcm_hw_params_set_format(pcm, wish, samples) < 0 ||
        snd_pcm_hw_params_set_channels(pcm, wish, format_.channels) < 0 ||
        snd_pcm_hw_params_set_rate(pcm, wish, format_.rate, 0) < 0)
        throw Error{
            fmt::format("a program holds hw:{},0,{} with {}", cardId_, subdevice_, programsParameters()),
            "close it, and have it use the PCM " + pcmName_};

    const Duration period = recorded_ ? kPlaybackPeriod : kCapturePeriod;
    checked(snd_pcm_hw_params_set_period_size(pcm, wish, format_.framesIn(period), 0), action);
    checked(snd_pcm_hw_params_set_buffer_size(pcm, wish, format_.framesIn(kCableRing)), action);
    checked(snd_pcm_hw_params(pcm, wish), action);
}

void LoopbackCable::setThresholds(snd_pcm_t* pcm) const {
    const std::string action = "set up " + pcmName_;
    snd_pcm_sw_params_t* wish = nullptr;
    checked(snd_pcm_sw_params_malloc(&wish), action);
    const Owned<snd_pcm_sw_params_t, snd_pcm_sw_params_free> owner{wish};
    checked(snd_pcm_sw_params_current(pcm, wish), action);
    snd_pcm_uframes_t endless = 0;
    checked(snd_pcm_sw_params_get_boundary(wish, &endless), action);
    checked(snd_pcm_sw_params_set_start_threshold(pcm, wish, endless), action);
    // A cable that runs dry copies on until the kernel notices. What it finds must not be old sound.
    if (recorded_)
        checked(snd_pcm_sw_params_set_silence_size(pcm, wish, endless), action);
    else
        checked(snd_pcm_sw_params_set_stop_threshold(pcm, wish, endless), action);
    checked(snd_pcm_sw_params(pcm, wish), action);
}

Path LoopbackCable::programsNode() const {
    return fmt::format("/dev/snd/pcmC{}D0{}", card_, programsDirection());
}

bool LoopbackCable::programsEndIsOpen() const {
    return programsParameters() != kClosed;
}

std::string LoopbackCable::programsParameters() const {
    std::string text = readAttribute(
        fmt::format("/proc/asound/card{}/pcm0{}/sub{}/hw_params", card_, programsDirection(), subdevice_));
    std::ranges::replace(text, '\n', ' ');
    return text;
}

CableWatch::CableWatch(EventLoop& loop, const LoopbackCable& cable, std::function<void(bool)> looked)
    : loop_{loop},
      cable_{cable},
      looked_{std::move(looked)},
      inotify_{::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)} {
    const Path node = cable_.programsNode();
    if (!inotify_ || ::inotify_add_watch(inotify_.get(), node.c_str(), IN_OPEN | IN_CLOSE) < 0)
        throw systemError("watch " + node.string());
    accessWatch_ = loop_.watch(inotify_.get(), EPOLLIN, [this](uint32_t) { onAccess(); });
    timer_ = loop_.after({}, [this] { look(kWhileOpen); });
}

void CableWatch::onAccess() {
    inotify_event event{}; // Events on a file carry no name.
    while (::read(inotify_.get(), &event, sizeof event) > 0) {
    }
    look(kAfterAccess);
}

void CableWatch::look(Duration lookAgain) {
    const bool open = cable_.programsEndIsOpen();
    timer_ = open ? loop_.after(lookAgain, [this] { look(kWhileOpen); }) : nullptr;
    looked_(open);
}

} // namespace pb
