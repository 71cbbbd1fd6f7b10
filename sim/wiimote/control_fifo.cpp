#include "sim/wiimote/control_fifo.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "base/thread.hpp"

#include <fcntl.h>
#include <sys/stat.h>

namespace pb::sim {
namespace {

constexpr size_t kLongestLine = 1024;

UniqueFd openFifo(const Path& path) {
    const std::string name = printable(path.string());
    if (::mkfifo(path.c_str(), S_IRUSR | S_IWUSR) != 0 && errno != EEXIST)
        throw systemError("make the FIFO " + name);
    if (!std::filesystem::is_fifo(path))
        throw Error{name + " is not a FIFO", "name one, or a file that does not exist yet"};
    // For writing too, so that it does not hang up between writers.
    UniqueFd fifo{::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)};
    if (!fifo)
        throw systemError("open " + name);
    return fifo;
}

} // namespace

ControlFifo::ControlFifo(const Path& path, std::function<void(const std::string&)> obey)
    : obey_{std::move(obey)},
      fifo_{openFifo(path)},
      watch_{loop_.watch(fifo_.get(), EPOLLIN, [this](uint32_t) { read(); })},
      thread_{startThread("control", [this](const std::stop_token&) { loop_.run(); })} {}

ControlFifo::~ControlFifo() {
    loop_.quit();
}

void ControlFifo::read() {
    for (char letter = 0; ::read(fifo_.get(), &letter, 1) == 1;) {
        if (letter == '\n')
            obey_(std::exchange(line_, {}));
        else if (line_.size() < kLongestLine)
            line_ += letter;
    }
}

} // namespace pb::sim
