#include "daemon/settings/settings_files.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "daemon/settings/text_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>

namespace pb {
namespace {

constexpr size_t kSizeLimit = size_t{1} << 20;
constexpr size_t kMostProblems = 20;
/// toml++ recurses once for each part of a dotted key, without a limit of its own. Nested keys add up.
constexpr std::ptrdiff_t kMostDots = 1000;
constexpr size_t kLongestProblem = 1000;
constexpr std::string_view kDigits = "0123456789";

std::string_view withoutNumber(std::string_view name) {
    return name.substr(0, name.find_last_not_of(kDigits) + 1);
}

/// A line that starts like a comment may be the end of a long string, with keys after it.
bool isOnlyComment(std::string_view line) {
    const auto has = [&](std::string_view quotes) { return line.find(quotes) != std::string_view::npos; };
    return trimmed(line).starts_with('#') && !has("'''") && !has(R"(""")");
}

/// A value as a user would have typed it after `plugbridge set`.
std::string textOf(const toml::node& node) {
    if (const auto* text = node.as_string())
        return text->get();
    if (const auto* flag = node.as_boolean())
        return settingText(flag->get());
    if (const auto* integer = node.as_integer())
        return settingText(integer->get());
    if (const auto* real = node.as_floating_point())
        return settingText(real->get());
    if (node.is_table())
        return "{...}";
    return node.is_array() ? "[...]" : "a date or time";
}

/// Adds one file to what was read before it.
class FileReader {
public:
    FileReader(Path path, const SettingsSchema& kinds, SettingsFiles& result)
        : path_{std::move(path)}, kinds_{kinds}, result_{result} {}

    void read() {
        try {
            // Every name and value is lower case, and TOML itself would refuse "True".
            const std::string text = lowerCase(plainText(readFile(path_, kSizeLimit), path_));
            refuseDeepKeys(text);
            readDocument(toml::parse(text));
        } catch (const toml::parse_error& error) {
            report(fmt::format("{}: {}; write [section] or key = value, with words in \"quotes\"",
                               place(error.source()), error.description()));
        } catch (const Error& error) {
            report(error.what());
        }
    }

private:
    void refuseDeepKeys(std::string_view text) const {
        std::ptrdiff_t dots = 0;
        for (size_t number = 1; !text.empty(); ++number) {
            const std::string_view line = text.substr(0, text.find('\n'));
            dots += isOnlyComment(line) ? 0 : std::ranges::count(line, '.');
            if (dots > kMostDots)
                throw Error{
                    fmt::format("{}:{}: the file has more than the limit of {} dots outside comment lines",
                                path_.string(), number, kMostDots),
                    "check that it is the right file"};
            text.remove_prefix(std::min(line.size() + 1, text.size()));
        }
    }

    void readDocument(const toml::table& document) {
        const toml::node* version = document.get("version");
        if (version != nullptr && textOf(*version) != std::to_string(kSettingsVersion))
            throw Error{fmt::format("{}: this release reads only version {} of the settings",
                                    place(version->source()), kSettingsVersion),
                        "correct the line, or upgrade plugbridge"};
        for (const auto& [key, node] : document) {
            if (&node == version)
                continue;
            if (const toml::table* table = node.as_table())
                readSection(key, *table);
            else
                report(fmt::format("{}: \"{}\" is not in a section; put it below a line such as [{}]",
                                   place(key.source()), key.str(), sectionNames("").front()));
        }
    }

    void readSection(const toml::key& name, const toml::table& table) {
        const KindSettings* kind = kindOfSection(name.str(), kinds_);
        if (kind == nullptr) {
            report(fmt::format("{}: there is no section [{}]; {}", place(name.source()), name.str(),
                               suggestion(name.str(), sectionNames(name.str()))));
            return;
        }
        for (const auto& [key, node] : table) {
            try {
                const Setting& setting = findSetting(kind->settings, key.str());
                Assignment assignment{parseSetting(setting, textOf(node)), place(key.source())};
                result_.sections[std::string{name.str()}][&setting] = std::move(assignment);
            } catch (const Error& error) {
                report(fmt::format("{}: {}", place(key.source()), error.what()));
            }
        }
    }

    /// The valid names that end in the same number as `typed`.
    Words sectionNames(std::string_view typed) const {
        std::string_view number = typed.substr(withoutNumber(typed).size());
        while (number.size() > 1 && number.starts_with('0'))
            number.remove_prefix(1);
        Words names;
        for (const KindSettings& kind : kinds_)
            names.push_back(fmt::format("{}{}", kind.name, number));
        return names.empty() ? Words{"kind"} : names;
    }

    std::string place(const toml::source_region& region) const {
        return fmt::format("{}:{}", path_.string(), region.begin.line);
    }

    void report(std::string_view problem) {
        if (result_.problems.size() < kMostProblems)
            result_.problems.push_back(printable(problem.substr(0, kLongestProblem)));
    }

    Path path_;
    const SettingsSchema& kinds_;
    SettingsFiles& result_;
};

std::vector<Path> dropIns(const Path& folder, Words& problems) {
    std::vector<Path> paths;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator{folder, error}) {
        const std::string name = lowerCase(entry.path().filename().string());
        if (name.ends_with(".toml") && !name.starts_with('.'))
            paths.push_back(entry.path());
    }
    if (error && error != std::errc::no_such_file_or_directory)
        problems.emplace_back(
            systemError("read " + folder.string(), error.value(), "make it a folder that all may read")
                .what());
    std::ranges::sort(paths);
    return paths;
}

} // namespace

const KindSettings* kindOfSection(std::string_view section, const SettingsSchema& kinds) {
    const std::string_view name = withoutNumber(section);
    const std::string_view number = section.substr(name.size());
    if (number.size() > 1 && number.starts_with('0'))
        return nullptr;
    const auto found = std::ranges::find(kinds, name, &KindSettings::name);
    return found == kinds.end() ? nullptr : &*found;
}

SettingsFiles readSettingsFiles(const Path& configDir, const SettingsSchema& kinds) {
    SettingsFiles result;
    std::vector<Path> paths = dropIns(configDir / "conf.d", result.problems);
    paths.insert(paths.begin(), configDir / "plugbridge.toml");
    for (const Path& path : paths) {
        std::error_code ignored; // Reading reports it better.
        const auto status = std::filesystem::status(path, ignored);
        // A link to /dev/null turns a file off, and a FIFO would wait for ever.
        if (status.type() != std::filesystem::file_type::not_found && !std::filesystem::is_other(status))
            FileReader{path, kinds, result}.read();
    }
    return result;
}

} // namespace pb
