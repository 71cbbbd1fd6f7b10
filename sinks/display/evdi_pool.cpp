#include "sinks/display/evdi_pool.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb {
namespace {

namespace fs = std::filesystem;

constexpr int kMostCards = 16;
constexpr const char* kCardLinks = "dev/plugbridge";
constexpr const char* kControlFolder = "sys/devices/evdi";
constexpr std::string_view kCardAccessCure = "use the plugbridge service, or run as root";
constexpr auto kNewCardDeadline = 10s;

/// The entry of a folder whose name begins with `stem`.
std::optional<Path> entryOf(const Path& folder, std::string_view stem) {
    std::error_code noFolder;
    for (const auto& entry : fs::directory_iterator{folder, noFolder}) {
        if (entry.path().filename().string().starts_with(stem))
            return entry.path();
    }
    return std::nullopt;
}

} // namespace

std::optional<Path> EvdiPool::take(const std::string& name) {
    const MutexLock lock{mutex_};
    if (!fs::exists(root_ / kControlFolder))
        throw Error{"the evdi module is not loaded", "install evdi-dkms and run `sudo modprobe evdi`"};
    auto card = choose(name);
    if (!card) {
        addCard();
        card = choose(name);
    }
    if (!card)
        throw Error{"another program took the new evdi card", "wait a few seconds"};
    reserve(*card, name);

    const Path node = root_ / "dev/dri" / *card;
    if (::access(node.c_str(), R_OK | W_OK) == 0) {
        waitingSince_.erase(name);
        return node;
    }
    const int code = errno;
    if (Clock::now() < waitingSince_.try_emplace(name, Clock::now()).first->second + kNewCardDeadline)
        return std::nullopt;
    throw systemError("open " + node.string(), code, kCardAccessCure);
}

std::vector<std::string> EvdiPool::idleCards() const {
    std::vector<std::string> cards;
    for (int number = 0; number < kMostCards; ++number) {
        const Path device = root_ / fmt::format("sys/devices/platform/evdi.{}", number);
        const auto card = entryOf(device / "drm", "card");
        // DisplayLink's driver ties its cards to a USB device with this link.
        if (!card || fs::is_symlink(device / "device"))
            continue;
        const auto connector = entryOf(*card, card->filename().string() + "-");
        if (connector && readAttribute(*connector / "status") != "connected")
            cards.push_back(card->filename());
    }
    return cards;
}

std::map<std::string, std::string> EvdiPool::reservations() const {
    std::map<std::string, std::string> names;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator{root_ / kCardLinks, ignored})
        names[fs::read_symlink(entry.path(), ignored).filename()] = entry.path().filename();
    return names;
}

std::optional<std::string> EvdiPool::choose(const std::string& name) const {
    const auto reserved = reservations();
    std::optional<std::string> spare;
    for (const std::string& card : idleCards()) {
        const auto holder = reserved.find(card);
        if (holder != reserved.end() && holder->second == name)
            return card;
        if (holder == reserved.end() && !spare)
            spare = card;
    }
    return spare;
}

void EvdiPool::addCard() const {
    if (writeAttribute(root_ / kControlFolder / "add", "1"))
        return;
    if (errno == EINVAL)
        throw Error{fmt::format("all {} evdi cards are taken", kMostCards), "reboot to free them"};
    throw systemError("add an evdi card", errno, kCardAccessCure);
}

void EvdiPool::reserve(const std::string& card, const std::string& name) const {
    const Path link = root_ / kCardLinks / name;
    const Path target = Path{"../dri"} / card;
    std::error_code error;
    if (fs::read_symlink(link, error) == target)
        return;
    fs::create_directory(link.parent_path(), error);
    fs::remove(link, error);
    fs::create_symlink(target, link, error);
    if (error)
        throw systemError("create " + link.string(), error.value(), kCardAccessCure);
}

} // namespace pb
