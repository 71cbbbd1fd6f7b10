#pragma once

#include "base/files.hpp"

#include <nlohmann/json_fwd.hpp>

#include <functional>

namespace pb {

/// A JSON object on disk that carries a version and is replaced atomically. Its owner does the locking.
class StateFile {
public:
    StateFile(Path path, unsigned version) : path_{std::move(path)}, version_{version} {}

    /// Hands the stored object, if there is one, to `read`, which throws if it makes no sense. Such a file
    /// is set aside as NAME.corrupt. Returns what the user should be told, or nothing.
    std::string load(const std::function<void(const nlohmann::json&)>& read);
    /// Adds the version and waits for the disk. Throws if that fails, or if load() left a file in place
    /// that it could not use, such as a newer release's.
    void save(nlohmann::json object) const;

private:
    std::string setAside(std::string_view reason);

    Path path_;
    unsigned version_;
    std::string refusal_; ///< Why the file must be left alone.
};

/// As StateFile::load() for those who do not own the file: one that makes no sense is passed over in silence.
void peekAtState(const Path& path, const std::function<void(const nlohmann::json&)>& read);

} // namespace pb
