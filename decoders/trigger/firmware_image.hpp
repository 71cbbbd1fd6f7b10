#pragma once

#include "decoders/trigger/trigger6.hpp"

namespace pb::trigger::t6 {

/// What a firmware file says of itself. plugbridge only reads these: a bad flash write ruins the adapter.
struct FirmwareImage {
    struct Section {
        std::string tag;
        uint32_t offset = 0;
        uint32_t length = 0;
    };

    std::string board;
    uint32_t version = 0;
    uint32_t length = 0;
    uint32_t checksum = 0; ///< As stated. Its algorithm is unknown.
    uint32_t codeOffset = 0;
    uint32_t codeLength = 0;
    std::vector<Section> sections;
    std::vector<Link> links;
    std::vector<Timing> timings;
};

/// Throws an Error if the file is no image or points outside itself.
FirmwareImage parseFirmwareImage(Bytes file);

} // namespace pb::trigger::t6
