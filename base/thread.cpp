#include "base/thread.hpp"

#include <pthread.h>

#include <csignal>

namespace pb {

std::jthread startThread(std::string name, std::function<void(std::stop_token)> body) {
    constexpr size_t kLongestName = 15;
    return std::jthread{[name = std::move(name), body = std::move(body)](std::stop_token stop) {
        sigset_t signals{};
        sigemptyset(&signals);
        for (const int signal : {SIGHUP, SIGINT, SIGTERM, SIGPIPE})
            sigaddset(&signals, signal);
        pthread_sigmask(SIG_BLOCK, &signals, nullptr);
        pthread_setname_np(pthread_self(), name.substr(0, kLongestName).c_str());
        body(std::move(stop));
    }};
}

} // namespace pb
