#pragma once

#include "base/files.hpp"
#include "base/image.hpp"
#include "daemon/cli/command.hpp"

namespace pb::cli {

struct DecodeRequest {
    Path inputPath;
    ByteVector input;
    std::string form;           ///< One of the kind's forms, or empty if it has none.
    const Arguments& arguments; ///< For options that only some kinds have.
};

/// A row of `plugbridge decode`. A device's descriptor lists its own.
struct DecodeKind {
    std::string name;
    std::string description; ///< Whole sentences that follow the name.
    Words forms;             ///< What --as takes. The first is the default.
    Image (*decode)(const DecodeRequest&) = nullptr;
    std::vector<Parameter> options; ///< Its own, without defaults. Other kinds refuse them.
    /// In place of `decode`, for a kind whose output is not a picture.
    std::string (*decodeToText)(const DecodeRequest&) = nullptr;
};

/// The error for an input of another size than `expected`, which reads like "a frame has 100".
Error wrongSize(const DecodeRequest& request, std::string_view expected);

} // namespace pb::cli
