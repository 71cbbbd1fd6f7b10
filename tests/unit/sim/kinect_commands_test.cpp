#include "tests/unit/sim/kinect_rig.hpp"

#include <sstream>

using namespace pb;
using namespace pb::test;

TEST_CASE_METHOD(KinectRig, "the camera has the descriptors of a real 1414") {
    CHECK(descriptor(engine, 1) == hex("12 01 0002 000000 40 5e04 ae02 0b01 02 01 03 01"));
    CHECK(descriptor(engine, 2) == hex("09 02 2000 01 01 00 c0 08  09 04 00 00 02 ffffff 00"
                                       "07 05 81 01 c00b 01  07 05 82 01 c00b 01"));
    CHECK(descriptor(engine, 6) == hex("0a 06 0002 000000 40 01 00"));
    CHECK(descriptor(engine, 3, 2) == hex("14 03 4d00 6900 6300 7200 6f00 7300 6f00 6600 7400"));
    CHECK(control(engine, {.type = kUsbIn}, ByteVector(2)).data() == hex("0100"));
}

TEST_CASE_METHOD(KinectRig, "the camera answers an Xbox as the real one did") {
    const auto transcript = recording("kinect/xbox_camera_transcript.csv");
    if (!transcript)
        return;
    std::istringstream lines{std::string{asText(*transcript)}};
    unsigned compared = 0;
    for (std::string line; lines >> line;) {
        std::istringstream columns{line};
        std::string opcode, tag, request, reply;
        for (std::string* column : {&opcode, &tag, &request, &reply})
            std::getline(columns, *column, ',');
        if (opcode == "13") // The listing of the unit's flash, which the model does not have.
            continue;
        INFO("tag " << tag);
        CHECK(command(hex(opcode).front(), hex(request)) == hex(reply));
        ++compared;
    }
    CHECK(compared == 52);
    CHECK(camera->violations().empty());
}

TEST_CASE_METHOD(KinectRig, "a reply is not ready at first, and is given once") {
    const bool usb3 = GENERATE(false, true);
    camera->setFaults({.longNotReady = usb3});
    const size_t notReady = usb3 ? 512 : 0;
    REQUIRE(send(hex("47 4d 02 00 03 00 6b 12 06 00 02 00")).result().actual == 12);
    CHECK(read().size() == notReady);
    CHECK(read() == hex("52 42 01 00 03 00 6b 12 00 00"));
    CHECK(read().size() == notReady);
}

TEST_CASE_METHOD(KinectRig, "the projector follows depth and infrared") {
    write({{0x05, 1}, {0x06, 2}});
    CHECK(camera->projectorOn());
    CHECK(command(2, hex("0600")) == hex("0000 0200"));
    write({{0x06, 0}, {0x05, 3}, {0x05, 0}});
    CHECK_FALSE(camera->projectorOn());
    CHECK(events == std::vector<std::string>{"video on", "projector on", "depth on", "projector off",
                                             "depth off", "projector on", "projector off", "video off"});
}

TEST_CASE_METHOD(KinectRig, "a replugged camera starts afresh") {
    write({{0x06, 2}});
    engine.unplug();
    const sim::UsbEngine again{camera};
    CHECK(eventually([&] { return !camera->projectorOn(); }));
}

TEST_CASE_METHOD(KinectRig, "what would harm a real camera is a violation") {
    SECTION("an opcode that writes flash") {
        command(GENERATE(13, 14, 15, 17, 21, 23, 24, 29, 31, 33), {});
    }
    SECTION("a wrong length in the header") {
        CHECK(send(hex("47 4d 03 00 03 00 00 00 06 00 02 00")).status() == UsbStatus::Stalled);
    }
    SECTION("a port reset") {
        engine.reset();
        read();
    }
    SECTION("a second configuration") {
        control(engine, {.request = 9, .value = 1}).result();
        CHECK(camera->violations().empty());
        control(engine, {.request = 9, .value = 1}).result();
    }
    CHECK(camera->violations().size() == 1);
}

TEST_CASE_METHOD(KinectRig, "failed and short commands change nothing") {
    camera->failNextCommands(1);
    CHECK(command(3, hex("0600 0200")) == hex("0100"));
    CHECK(command(3, hex("1500")) == hex("0c00"));
    CHECK(camera->cameraRegister(0x06) == 0);
    CHECK(camera->cameraRegister(0x15) == 30);
}

TEST_CASE_METHOD(KinectRig, "a silent camera leaves a command waiting until it recovers") {
    camera->setFaults({.silentCommands = true});
    const auto keepAlive = send(hex("47 4d 00 00 01 00 00 00"));
    isochronous(engine, 0x81, 8, 1920).result();
    CHECK(keepAlive.pending());
    camera->setFaults({});
    CHECK(keepAlive.status() == UsbStatus::Ok);
}
