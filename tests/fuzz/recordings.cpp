#include "tests/fuzz/recordings.hpp"

#include "base/capture/usbmon.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/recording/conversation.hpp"
#include "tests/support/fixtures.hpp"

#include <algorithm>

namespace pb::fuzz::recordings {
namespace {

using namespace recording;
using Stage = UsbEvent::Stage;

constexpr UsbAddress kCamera{1, 2};

ByteVector recordOf(UsbEvent event) {
    event.length = event.data.size();
    ByteVector record;
    appendUsbmon(record, event);
    return record;
}

ByteVector noteRecord(Bytes note) {
    return recordOf({.stage = Stage::Completed,
                     .address = kNoteAddress,
                     .type = UsbTransferType::Bulk,
                     .endpoint = kInputEndpoint,
                     .data = note});
}

ByteVector pcapOf(const Pieces& pieces) {
    constexpr size_t kTimeAt = 16;
    ByteVector file = test::hex("d4c3b2a1 0200 0400 0000000000000000 00000400 dc000000");
    for (const ByteVector& each : pieces) {
        const ByteVector record = asText(each).starts_with('{') ? noteRecord(each) : each;
        const uint32_t seconds = ByteReader{record}.skip(kTimeAt).le32();
        ByteWriter{file}.le32(seconds).le32(0).le32(record.size()).le32(record.size()).bytes(record);
    }
    return file;
}

void converse(const PartScript& part) {
    Conversation conversation{part, [](const std::string& how) { require(!how.empty()); }};
    for (const Request& request : part.requests) {
        Question question = request.question;
        conversation.ask(question);
        conversation.fetchReply();
        question.data.push_back(0); // One that the recording lacks.
        conversation.ask(question);
    }
    require(conversation.owed() == 0);
}

/// A camera is told to start its depth stream, agrees, and sends a packet.
Pieces cameraTraffic() {
    const ByteVector command = test::hex("474d 0200 0300 0100 0600 0200");
    const ByteVector reply = test::hex("5242 0100 0300 0100 0000");
    const std::array packets{CapturedPacket{.length = reply.size(), .data = reply}};
    return {
        recordOf({.id = 1, .address = kCamera, .setup = {.type = 0x40}, .data = command}),
        recordOf({.id = 1, .stage = Stage::Completed, .address = kCamera}),
        recordOf({.id = 2, .address = kCamera, .endpoint = kUsbIn, .setup = {.type = 0xc0}}),
        recordOf({.id = 2, .stage = Stage::Completed, .address = kCamera, .endpoint = kUsbIn, .data = reply}),
        recordOf({.stage = Stage::Completed,
                  .address = kCamera,
                  .type = UsbTransferType::Isochronous,
                  .endpoint = 0x82,
                  .packets = packets})};
}

} // namespace

void replay(const Pieces& pieces) {
    std::optional<Script> script;
    mayRefuse([&] { script = loadScript(fileWith("capture", pcapOf(pieces)), replayRules()); });
    if (!script)
        return;
    require(std::ranges::is_sorted(script->cues, {}, &Cue::time) &&
            script->cues.back().action == Cue::Action::End);
    withChanges(Settings{script->kind->settings}, *script->kind, script->settings);
    for (const PartScript& part : script->parts)
        converse(part);
}

std::vector<Pieces> examples() {
    Pieces ours{
        text(R"({"note":"start","version":1,"kind":"kinect"})"),
        text(R"({"note":"plug","address":[1,2],"subsystem":"usb","bus":"usb","vendor":1118,"product":686,)"
             R"("revision":0,"speed":"high","port":"1-1","hub":"usb1","serial":"","name":""})"),
        text(R"({"note":"unit","name":"kinect0","streams":["depth"],"settings":{"color-mode":"uyvy"}})"),
        text(R"({"note":"call","address":[1,2],"call":"open","result":"","error":"no","status":"gone"})")};
    for (const ByteVector& record : cameraTraffic())
        ours.push_back(record);
    ours.push_back(text(R"({"note":"unplug","address":[1,2]})"));
    ours.push_back(text(R"({"note":"end","dropped":1})"));

    Pieces ordered = ours;
    ordered.front() = text(R"({"note":"start","version":1,"kind":"kinect","ordered":true})");
    ordered.insert(
        ordered.begin() + 2,
        {text(R"({"note":"claim","name":"kinect0","settings":{"tilt":"5"}})"),
         text(R"({"note":"demand","stream":"depth","wanted":true})"),
         text(R"({"note":"set","settings":{"mirror":"true"}})"), text(R"({"note":"refused"})"),
         text(R"({"note":"request","request":"pages","arguments":{}})"),
         text(R"({"note":"mode","stream":"display0","monitor":7,"mode":{"clock_khz":25175,)"
              R"("horizontal":[640,656,752,800,false],"vertical":[480,490,492,525,false]}})"),
         text(R"({"note":"call","address":[1,2],"call":"claim 0","result":"","error":"no","busy":true})"),
         text(R"({"note":"pause"})"), text(R"({"note":"resume"})"), text(R"({"note":"shared"})")});
    return {ours, ordered, cameraTraffic()};
}

} // namespace pb::fuzz::recordings
