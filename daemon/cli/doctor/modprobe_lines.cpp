#include "daemon/cli/doctor/modprobe_lines.hpp"

#include <algorithm>
#include <array>

namespace pb::cli::doctor {
namespace {

/// A file hides those of the same name in the folders after it.
constexpr std::array kFolders{"/etc/modprobe.d", "/run/modprobe.d", "/usr/local/lib/modprobe.d",
                              "/usr/lib/modprobe.d", "/lib/modprobe.d"};

std::map<std::string, Path> filesByName(const System& system) {
    std::map<std::string, Path> files;
    for (const char* folder : kFolders) {
        for (const std::string& name : system.list(folder)) {
            if (name.ends_with(".conf") && !name.starts_with('.'))
                files.emplace(name, Path{folder} / name);
        }
    }
    return files;
}

Words splitOutsideQuotes(std::string_view line) {
    Words words{""};
    bool quoted = false;
    for (const char letter : line) {
        if (letter == '"')
            quoted = !quoted;
        else if (quoted || std::isspace(static_cast<unsigned char>(letter)) == 0)
            words.back() += letter;
        else
            words.emplace_back();
    }
    std::erase(words, "");
    return words;
}

/// Passes on each line, with its continuations joined, and the number where it starts.
template <typename Take>
void forEachLine(std::string_view text, const Take& take) {
    std::string line;
    size_t number = 1;
    size_t first = 1;
    for (const char letter : text) {
        if (letter != '\n') {
            line += letter;
            continue;
        }
        ++number;
        if (line.ends_with('\\'))
            line.pop_back();
        else
            take(std::exchange(first, number), std::exchange(line, {}));
    }
    take(first, line);
}

} // namespace

std::string withUnderscores(std::string_view name) {
    std::string plain{name};
    std::ranges::replace(plain, '-', '_');
    return plain;
}

std::vector<ModprobeLine> modprobeLines(const System& system, std::string_view verb,
                                        std::string_view module) {
    std::vector<ModprobeLine> found;
    for (const auto& named : filesByName(system)) {
        const Path& file = named.second;
        forEachLine(system.content(file), [&](size_t number, const std::string& line) {
            const Words words = splitOutsideQuotes(line);
            if (words.size() >= 2 && words[0] == verb && withUnderscores(words[1]) == withUnderscores(module))
                found.push_back({file, number, {words.begin() + 2, words.end()}});
        });
    }
    return found;
}

} // namespace pb::cli::doctor
