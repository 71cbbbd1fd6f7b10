#include "daemon/devices/cubeeye/camera.hpp"

#include "base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

namespace pb::cubeeye {
namespace {

// The vendor's software pauses after each command, and another working driver before each reply.
constexpr Duration kAfterCommand = 50ms;
constexpr Duration kBeforeReply = 10ms;
constexpr Duration kBeforeSecondTry = 300ms;
constexpr int kChecksumTries = 3;

} // namespace

void Camera::sendOnce(const Command& command) {
    std::this_thread::sleep_until(readyAt_);
    link_->setControl({kExtensionUnit, command.selector()}, command.bytes());
    rest(kAfterCommand);
}

void Camera::send(const Command& command) {
    try {
        sendOnce(command);
    } catch (const UsbError& error) {
        // After a timeout, a second one would only hold up the command that switches the laser off.
        if (error.status() == UsbStatus::Gone || error.status() == UsbStatus::TimedOut)
            throw;
        rest(kBeforeSecondTry);
        sendOnce(command);
    }
}

ByteVector Camera::ask(const Command& command) {
    send(command);
    std::this_thread::sleep_for(kBeforeReply);
    ByteVector reply = command.bytes();
    link_->getControl({kExtensionUnit, command.selector()}, reply);
    rest(kAfterCommand);
    return reply;
}

std::string Camera::readSerial() {
    constexpr std::string_view kUnwritten{"\0\xff", 2};
    const ByteVector reply = ask(Command::readSerial());
    const std::string_view text = asText(reply).substr(kCodeSize);
    return std::string{trimmed(text.substr(0, text.find_first_of(kUnwritten)))};
}

uint16_t Camera::readVersion(const Command& command) {
    const ByteVector reply = ask(command);
    return ByteReader{reply}.skip(kCodeSize).be16();
}

Page Camera::readPage(uint16_t number) {
    if (const auto page = pageIn(ask(Command::readPage(number))))
        return *page;
    throw Error{fmt::format("the camera sent something else than flash page {:#06x}", number),
                "check its 5 V supply and replug it"};
}

std::optional<Page> Camera::readCheckedPage(uint16_t number) {
    std::array<std::optional<Page>, kChecksumTries> reads;
    for (auto& page : reads) {
        page = pageIn(ask(Command::readPage(number)));
        if (page && checksumMatches(*page))
            return page;
    }
    return std::ranges::count(reads, reads.front()) == std::ssize(reads) ? reads.front() : std::nullopt;
}

std::unique_ptr<UvcCapture> Camera::capture(UvcCapture::Handlers handlers) {
    std::this_thread::sleep_until(readyAt_);
    return link_->capture(kWireFormat, std::move(handlers));
}

} // namespace pb::cubeeye
