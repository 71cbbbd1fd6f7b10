#include "sim/kernel/uhid_device.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/thread.hpp"

#include <fcntl.h>
#include <linux/uhid.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>

namespace pb::sim {
namespace {

/// Leaves the field's last byte zero, so that text stays terminated.
void fillField(MutableBytes field, Bytes content) {
    std::ranges::copy(content.first(std::min(content.size(), field.size() - 1)), field.begin());
}

bool postEvent(int uhid, const uhid_event& event) {
    return writeAll(uhid, asBytes(std::span{&event, 1}));
}

} // namespace

UhidDevice::UhidDevice(std::shared_ptr<HidModel> model)
    : model_{std::move(model)}, stop_{::eventfd(0, EFD_CLOEXEC)} {
    uhid_ = UniqueFd{::open("/dev/uhid", O_RDWR | O_CLOEXEC)};
    if (!uhid_)
        throw systemError("open /dev/uhid", errno,
                          errno == EACCES ? "run plugbridge-sim as root" : "run `modprobe uhid`");
    create();
    model_->connect([this](Bytes report) { sendInput(report); });
    thread_ = startThread("uhid", [this](const std::stop_token&) { serve(); });
}

UhidDevice::~UhidDevice() {
    ::eventfd_write(stop_.get(), 1);
    thread_.join();
    model_->disconnect();
}

void UhidDevice::create() {
    const HidDescription device = model_->description();
    uhid_event event{.type = UHID_CREATE2};
    uhid_create2_req& request = event.u.create2;
    fillField(request.name, asBytes(device.name));
    fillField(request.uniq, asBytes(device.address));
    fillField(request.rd_data, device.reportDescriptor);
    request.rd_size = device.reportDescriptor.size();
    request.bus = BUS_BLUETOOTH;
    request.vendor = device.vendor;
    request.product = device.product;
    if (!postEvent(uhid_.get(), event))
        throw systemError("create a uhid device");
}

void UhidDevice::sendInput(Bytes report) {
    uhid_event event{.type = UHID_INPUT2};
    event.u.input2.size = report.size();
    fillField({&event.u.input2.data[0], sizeof event.u.input2.data}, report);
    postEvent(uhid_.get(), event); // Refused while no driver is bound, and then nobody misses it.
}

void UhidDevice::serve() {
    std::array<pollfd, 2> watched{
        {{.fd = uhid_.get(), .events = POLLIN}, {.fd = stop_.get(), .events = POLLIN}}};
    while (watched.back().revents == 0) {
        if (::poll(watched.data(), watched.size(), -1) > 0 && watched.front().revents != 0)
            obeyKernel();
    }
}

void UhidDevice::obeyKernel() {
    uhid_event event{};
    if (::read(uhid_.get(), &event, sizeof event) <= 0)
        return;
    if (event.type == UHID_OUTPUT) {
        model_->receive({event.u.output.data, event.u.output.size});
    } else if (event.type == UHID_GET_REPORT || event.type == UHID_SET_REPORT) {
        // Both requests begin with their id, and both replies with the id and an error.
        uhid_event refusal{};
        refusal.type = event.type == UHID_GET_REPORT ? UHID_GET_REPORT_REPLY : UHID_SET_REPORT_REPLY;
        refusal.u.get_report_reply.id = event.u.get_report.id;
        refusal.u.get_report_reply.err = EIO;
        postEvent(uhid_.get(), refusal);
    }
}

} // namespace pb::sim
