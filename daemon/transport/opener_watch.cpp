#include "daemon/transport/opener_watch.hpp"

#include "base/bytes.hpp"
#include "base/error.hpp"

#include <sys/inotify.h>

#include <algorithm>
#include <array>

namespace pb {

OpenerWatch::OpenerWatch(EventLoop& loop, Path node, std::function<void(unsigned)> changed)
    : node_{std::move(node)},
      changed_{std::move(changed)},
      inotify_{::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)} {
    if (inotify_)
        nodeWatch_ = ::inotify_add_watch(inotify_.get(), node_.c_str(), IN_OPEN | IN_CLOSE);
    if (const int code = errno; nodeWatch_ < 0)
        throw systemError("watch " + node_.string(), code, "raise fs.inotify.max_user_instances");
    source_ = loop.watch(inotify_.get(), EPOLLIN, [this](uint32_t) { read(); });
}

void OpenerWatch::read() {
    std::array<uint8_t, 4096> buffer{};
    for (ssize_t length = 0; (length = ::read(inotify_.get(), buffer.data(), buffer.size())) > 0;) {
        for (ByteReader in{Bytes{buffer}.first(length)}; !in.rest().empty();) {
            const bool ofNode = static_cast<int>(in.le32()) == nodeWatch_;
            const uint32_t mask = in.le32();
            in.skip(in.skip(sizeof(inotify_event::cookie)).le32());
            if (ofNode && (mask & (IN_OPEN | IN_CLOSE)) != 0)
                balance_ += (mask & IN_OPEN) != 0 ? 1 : -1;
        }
    }
    if (balance_ == 0)
        return;
    openers_ = std::max(openers_ + std::exchange(balance_, 0), 0);

    // inotify merges equal neighbours, and a lost close would leave a program counted for ever. The
    // folder's events keep them apart, but /dev is too busy to watch all the time.
    if (openers_ > 0 && folderWatch_ < 0)
        folderWatch_ = ::inotify_add_watch(inotify_.get(), node_.parent_path().c_str(), IN_OPEN | IN_CLOSE);
    else if (openers_ == 0 && folderWatch_ >= 0)
        ::inotify_rm_watch(inotify_.get(), std::exchange(folderWatch_, -1));
    changed_(openers_);
}

} // namespace pb
