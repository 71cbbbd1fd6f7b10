#pragma once

#include "base/bytes.hpp"

#include <string>

// The input reports in what capture tools write. Whatever else a capture holds is counted or refused.
namespace pb::wiimote {

struct CapturedReport {
    unsigned source = 0; ///< Tells remotes apart: a Bluetooth handle, or hid-recorder's device number.
    ByteVector bytes;    ///< From the id on. It may be short.
};

struct Capture {
    std::vector<CapturedReport> reports;
    size_t otherRecords = 0; ///< Packets and lines that are no input report.
    size_t strayBytes = 0;   ///< After the end of a report or of the last whole packet.

    /// One report, which may be padded, or else another record.
    void addReport(Bytes report, unsigned source = 0);
    /// Reports one after another, as hidraw gives them. Returns the bytes from the first that begins none.
    Bytes addStream(Bytes stream);
    /// The payload of an L2CAP packet that came in.
    void addL2cap(Bytes payload, unsigned handle);
    /// An HCI ACL packet that came in, from its handle on.
    void addAcl(Bytes packet);
};

/// Whether it is for readBinaryCapture(), and not text in any usual encoding.
bool isBinaryCapture(Bytes file);
/// btsnoop, or the bytes of a hidraw node. Throws an Error that mentions `name`.
Capture readBinaryCapture(Bytes file, std::string_view name);
/// Lines of hexadecimal, or the output of hid-recorder, btmon, hcidump -R, wiiuse, xxd, hexdump or od.
/// Throws an Error that names the line and `name`.
Capture readTextCapture(std::string_view text, std::string_view name);

/// The reports in all that a hidraw node gave. Throws an Error unless each byte belongs to one.
Capture readHidrawStream(Bytes stream, std::string_view name);

} // namespace pb::wiimote
