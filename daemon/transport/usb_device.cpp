#include "daemon/transport/usb_device.hpp"

#include "base/mutex.hpp"
#include "daemon/transport/cancellation.hpp"

#include <fmt/format.h>

#include <condition_variable>

namespace pb {
namespace {

std::string describe(const UsbTransfer& transfer) {
    if (transfer.type == UsbTransferType::Control)
        return fmt::format("complete USB request {:02x} {:02x}", transfer.setup.type, transfer.setup.request);
    return fmt::format("{} endpoint {:02x}", transfer.isIn() ? "read" : "write", transfer.endpoint);
}

size_t runBulk(UsbLink& link, uint8_t endpoint, MutableBytes buffer, Duration timeout) {
    try {
        return runTransfer(link, {.type = UsbTransferType::Bulk, .endpoint = endpoint, .buffer = buffer},
                           timeout);
    } catch (const UsbError& error) {
        if (error.status() == UsbStatus::Stalled)
            link.clearHalt(endpoint);
        throw;
    }
}

} // namespace

Bytes UsbDevice::controlIn(const UsbSetup& setup, MutableBytes reply, Duration timeout) {
    return reply.first(runTransfer(*link_, {.setup = setup, .buffer = reply}, timeout));
}

void UsbDevice::controlOut(const UsbSetup& setup, Bytes data, Duration timeout) {
    runTransfer(*link_, {.setup = setup, .buffer = outBuffer(data)}, timeout);
}

Bytes UsbDevice::bulkIn(uint8_t endpoint, MutableBytes reply, Duration timeout) {
    return reply.first(runBulk(*link_, endpoint, reply, timeout));
}

void UsbDevice::bulkOut(uint8_t endpoint, Bytes data, Duration timeout) {
    runBulk(*link_, endpoint, outBuffer(data), timeout);
}

size_t runTransfer(UsbChannel& channel, UsbTransfer transfer, Duration timeout) {
    Mutex mutex;
    std::condition_variable completion;
    bool complete = false;
    transfer.done = [&](UsbTransfer&) {
        const MutexLock lock{mutex};
        complete = true;
        completion.notify_one();
    };
    if (const UsbStatus refusal = channel.submit(transfer); refusal != UsbStatus::Ok)
        throw UsbError{describe(transfer), refusal};

    MutexLock lock{mutex};
    if (!completion.wait_for(lock, timeout, [&] { return complete; })) {
        lock.unlock();
        channel.cancel(transfer);
        lock.lock();
        awaitCancellation(completion, lock, [&] { return complete; });
    }
    if (transfer.status != UsbStatus::Ok)
        throw UsbError{describe(transfer),
                       transfer.status == UsbStatus::Cancelled ? UsbStatus::TimedOut : transfer.status};
    return std::min(transfer.actual, transfer.buffer.size());
}

} // namespace pb
