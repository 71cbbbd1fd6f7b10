#include "decoders/kinect/calibration.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <limits>
#include <sstream>

using namespace pb;
using namespace pb::kinect;
using namespace pb::test;

namespace {

ReplyState stateOf(const ByteVector& reply) {
    return parseReply(reply, Opcode::WriteRegister, 0x126b).state;
}

ByteVector fixedParameters(float baseline, float distance, float pixel) {
    ByteVector payload;
    ByteWriter{payload}.zeros(94).leFloat(baseline).leFloat(2.3F).leFloat(distance).leFloat(pixel);
    return payload;
}

std::vector<std::vector<std::string>> csvRows(Bytes file) {
    std::vector<std::vector<std::string>> rows;
    std::istringstream lines{std::string{asText(file)}};
    for (std::string line; std::getline(lines, line);) {
        std::erase(line, '\r');
        std::istringstream cells{line + ","};
        auto& row = rows.emplace_back();
        for (std::string cell; std::getline(cells, cell, ',');)
            row.push_back(cell);
    }
    return rows;
}

} // namespace

TEST_CASE("a register write and its reply are those of a real Xbox session") {
    CHECK(encodeCommand({Opcode::WriteRegister, {6, 2}}, 0x126b) == hex("474d 0200 0300 6b12 0600 0200"));
    const ByteVector received = hex("5242 0100 0300 6b12 0000");
    const Reply reply = parseReply(received, Opcode::WriteRegister, 0x126b);
    CHECK(reply.succeeded());
    CHECK(reply.payload.size() == 2);
}

TEST_CASE("replies that are not the answer are told apart") {
    CHECK(stateOf({}) == ReplyState::NotReady);
    CHECK(stateOf(ByteVector(512, 0x52)) == ReplyState::NotReady);
    CHECK(stateOf(hex("5242 0100 0300 6a12 0000")) == ReplyState::Stale);
    CHECK(stateOf(hex("5242 0200 0200 6a12 0000 0100")) == ReplyState::Stale);
    for (const auto* malformed :
         {"474d 0100 0300 6b12 0000", "5242 0100 0200 6b12 0000", "5242 0000 0300 6b12",
          "5242 0200 0300 6b12 0000", "5242 0100 0300 6b12 0000 00", "52"})
        CHECK(stateOf(hex(malformed)) == ReplyState::Malformed);
}

TEST_CASE("a refusal carries its status") {
    const ByteVector received = hex("5242 0200 1600 6512 0500 0000");
    const Reply reply = parseReply(received, Opcode::AlgorithmParameters, 0x1265);
    CHECK(reply.state == ReplyState::Answered);
    CHECK_FALSE(reply.succeeded());
    CHECK(describeStatus(reply.status) == "bad parameters");
}

TEST_CASE("the calibration reads are an Xbox's, and the real unit's answers are the nominal values") {
    const auto transcript = recording("kinect/xbox_camera_transcript.csv");
    if (!transcript)
        return;
    Calibration calibration{0, 0, 0, 0, {}, {}, {}};
    int answered = 0;
    for (const auto& row : csvRows(*transcript)) {
        for (const CalibrationRead& read : calibrationReads()) {
            if (hex(row.at(0)).at(0) == static_cast<uint16_t>(read.command.opcode) &&
                samples16(hex(row.at(2))) == read.command.words)
                answered += read.apply(hex(row.at(3)), calibration) ? 1 : 0;
        }
    }
    CHECK(answered == 3); // The Xbox does not ask for the padding.
    CHECK(calibration == Calibration{});
    CHECK(calibration.registrationX.u == -714);
    CHECK(calibration.registrationX.uu == -2637);
}

TEST_CASE("the registration of two more real units is accepted") {
    const auto table = recording("kinect/registration_three_units.csv");
    if (!table)
        return;
    const auto [column, startX] = GENERATE(std::pair{2, 3145}, std::pair{3, 6161});
    const auto rows = csvRows(*table);
    ByteVector payload{0, 0};
    for (const auto& row : std::span{rows}.subspan(1))
        ByteWriter{payload}.le32(row.at(column).empty() ? 0 : static_cast<uint32_t>(std::stol(row[column])));

    Calibration calibration;
    CHECK(applyRegistration(payload, calibration));
    CHECK(calibration.registrationX.start == startX);
    payload.pop_back();
    CHECK_FALSE(applyRegistration(payload, calibration));
}

TEST_CASE("a unit's own values replace the nominal ones") {
    Calibration calibration;
    CHECK(applyFixedParameters(fixedParameters(7.4F, 121, 0.105F), calibration));
    CHECK(applyConstantShift(hex("0000 c900"), calibration));
    CHECK(applyPadding(hex("0000 0100 0200 0300"), calibration));
    CHECK(calibration == Calibration{.projectorBaselineCm = 7.4F,
                                     .referenceDistanceCm = 121,
                                     .referencePixelCm = 0.105F,
                                     .constantShift = 201,
                                     .padding = {1, 2, 3}});
}

TEST_CASE("short, failed and implausible answers change nothing") {
    Calibration calibration;
    const auto filled = [](uint8_t filler) {
        ByteVector payload(322, filler);
        payload[0] = payload[1] = 0;
        return payload;
    };
    for (const CalibrationRead& read : calibrationReads()) {
        CAPTURE(read.name);
        for (const ByteVector& payload :
             {ByteVector{}, hex("0000"), hex("0500 c900 0000 0000"), filled(0xff), filled(0x5a)})
            CHECK_FALSE(read.apply(payload, calibration));
    }
    for (const ByteVector& payload :
         {filled(0), fixedParameters(75, 120, 0.1F), fixedParameters(7.4F, -120, 0.1F),
          fixedParameters(7.4F, 120, std::numeric_limits<float>::infinity())})
        CHECK_FALSE(applyFixedParameters(payload, calibration));
    CHECK_FALSE(applyConstantShift(filled(0), calibration));
    CHECK_FALSE(applyRegistration(filled(0), calibration));
    CHECK(calibration == Calibration{});
}
