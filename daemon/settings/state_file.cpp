#include "daemon/settings/state_file.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "daemon/settings/text_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb {
namespace {

constexpr size_t kLargestStateFile = size_t{1} << 20;

/// What the daemon wrote is taken as it is. What an editor saved may have another encoding, or comments.
nlohmann::json parseState(const ByteVector& bytes, const Path& path) {
    if (nlohmann::json::accept(bytes))
        return nlohmann::json::parse(bytes);
    return nlohmann::json::parse(plainText(bytes, path), nullptr, /*allow_exceptions=*/true,
                                 /*ignore_comments=*/true);
}

/// Without the JSON library's code in front, and without most of a long quote from the file.
std::string reasonOf(const std::exception& failure) {
    constexpr size_t kLongestReason = 160;
    std::string_view reason = failure.what();
    if (reason.starts_with("[json"))
        reason.remove_prefix(reason.find(' ') + 1);
    return printable(reason.substr(0, kLongestReason));
}

} // namespace

std::string StateFile::load(const std::function<void(const nlohmann::json&)>& read) {
    refusal_.clear();
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(path_, error);
    if (error == std::errc::no_such_file_or_directory)
        return {};
    if (!error && size > kLargestStateFile)
        return setAside(fmt::format("it is larger than the limit of {} bytes", kLargestStateFile));

    ByteVector bytes;
    try {
        bytes = readFile(path_, kLargestStateFile);
    } catch (const Error& failure) {
        return refusal_ = failure.what();
    }

    try {
        const auto stored = parseState(bytes, path_);
        const nlohmann::json& version = stored.at("version");
        if (!version.is_number_unsigned())
            throw Error{"its version is no whole number"};
        if (version.get<uint64_t>() > version_)
            return refusal_ = fmt::format("{} is from a newer plugbridge and is left alone; upgrade "
                                          "plugbridge, or move the file away and restart the service",
                                          path_.string());
        read(stored);
        return {};
    } catch (const std::exception& failure) {
        return setAside(reasonOf(failure));
    }
}

void peekAtState(const Path& path, const std::function<void(const nlohmann::json&)>& read) {
    try {
        if (std::filesystem::is_regular_file(path))
            read(parseState(readFile(path, kLargestStateFile), path));
    } catch (const std::exception&) {
        return; // Its owner reports it.
    }
}

std::string StateFile::setAside(std::string_view reason) {
    Path aside = path_.string() + ".corrupt";
    std::error_code error;
    for (unsigned copy = 2; std::filesystem::exists(aside, error); ++copy)
        aside = fmt::format("{}.corrupt-{}", path_.string(), copy);
    std::filesystem::rename(path_, aside, error);
    if (error)
        return refusal_ = fmt::format("{} is corrupt ({}) and cannot be set aside: {}; mend or remove it",
                                      path_.string(), reason, error.message());
    return fmt::format("{} was corrupt and is now {} ({}); mend it and move it back, or delete it",
                       path_.string(), aside.filename().string(), reason);
}

void StateFile::save(nlohmann::json object) const {
    if (!refusal_.empty())
        throw Error{refusal_};
    object["version"] = version_;
    std::error_code ignored; // Writing reports it better.
    std::filesystem::create_directories(path_.parent_path(), ignored);
    replaceFile(path_, asBytes(object.dump(2) + "\n"), Durability::OnDisk);
}

} // namespace pb
