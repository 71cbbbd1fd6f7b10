#pragma once

#include "base/files.hpp"
#include "base/words.hpp"

#include <map>

namespace pb::cli {

/// The files of a bug report, and the archive made of them.
class BugReport {
public:
    /// These are masked in every text that is added, in any letter case.
    explicit BugReport(Words serials) : serials_{std::move(serials)} {}

    void addText(const std::string& name, std::string text);
    void addAsItIs(const std::string& name, ByteVector content) { files_[name] = std::move(content); }

    /// A .tar.gz file.
    ByteVector archive() const;

private:
    Words serials_;
    std::map<std::string, ByteVector> files_;
};

/// The end of the service's log, as far as this user may read it.
std::string serviceLog();

} // namespace pb::cli
