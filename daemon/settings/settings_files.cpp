#include "daemon/settings/settings_files.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "daemon/settings/settings_lines.hpp"
#include "daemon/settings/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb {
namespace {

constexpr size_t kSizeLimit = size_t{1} << 20;
constexpr size_t kMostProblems = 20;
constexpr size_t kLongestProblem = 1000;
constexpr std::string_view kDigits = "0123456789";

std::string_view withoutNumber(std::string_view name) {
    return name.substr(0, name.find_last_not_of(kDigits) + 1);
}

/// Adds one file to what was read before it.
class FileReader {
public:
    FileReader(Path path, const SettingsSchema& kinds, SettingsFiles& result)
        : path_{std::move(path)}, kinds_{kinds}, result_{result} {}

    void read() {
        try {
            const auto lines = splitSettingsLines(plainText(readFile(path_, kSizeLimit), path_));
            for (const SettingsLine& line : lines)
                checkVersion(line);
            for (const SettingsLine& line : lines)
                readOrReport(line);
        } catch (const Error& error) {
            result_.complete = false;
            report(error.what());
        }
    }

private:
    static bool isVersion(const SettingsLine& line) {
        return line.names.size() == 1 && line.names.front() == "version" && line.value;
    }

    void checkVersion(const SettingsLine& line) const {
        if (isVersion(line) && readsAsAnotherVersion(*line.value))
            throw Error{fmt::format("{}: this release reads only version {} of the settings", place(line),
                                    kSettingsVersion),
                        "correct the line, or upgrade plugbridge"};
    }

    static bool readsAsAnotherVersion(const std::string& value) {
        return !value.empty() && withoutNumber(value).empty() && value != std::to_string(kSettingsVersion);
    }

    void readOrReport(const SettingsLine& line) {
        try {
            readLine(line);
        } catch (const Error& error) {
            report(fmt::format("{}: {}", place(line), error.what()));
        }
    }

    void readLine(const SettingsLine& line) {
        const std::string& name = line.names.front();
        const bool namesSection = kindOfSection(name, kinds_) != nullptr;
        // A heading that has lost its brackets must not leave its lines to the section above.
        if (line.isHeading || (namesSection && line.names.size() == 1 && !line.value)) {
            section_ = name;
            openSection(name, line);
        } else if (isVersion(line)) {
            if (*line.value != std::to_string(kSettingsVersion))
                throw Error{"the version is not a whole number",
                            fmt::format("write version = {}", kSettingsVersion)};
        } else if (line.names.size() > 1 && (namesSection || !section_)) {
            assign(openSection(name, line), name, line.names.back(), line);
        } else if (!section_) {
            throw Error{fmt::format("\"{}\" is not in a section", name),
                        fmt::format("put it below a line such as [{}]", sectionNames("").front())};
        } else if (const KindSettings* kind = kindOfSection(*section_, kinds_)) {
            assign(*kind, *section_, joined(line.names, "."), line);
        }
    }

    const KindSettings& openSection(const std::string& name, const SettingsLine& line) {
        if (const KindSettings* kind = kindOfSection(name, kinds_)) {
            result_.places.try_emplace(name, place(line));
            return *kind;
        }
        const auto model = std::ranges::find_if(kinds_, [&](const KindSettings& kind) {
            return name.starts_with(kind.name) && withoutNumber(name).size() > kind.name.size();
        });
        throw Error{fmt::format("there is no section [{}]", name),
                    model != kinds_.end() ? modelSectionCure(*model) : suggestion(name, sectionNames(name))};
    }

    void assign(const KindSettings& kind, const std::string& section, const std::string& key,
                const SettingsLine& line) {
        const Setting& setting = findSetting(kind.settings, key);
        const Assignment assignment{valueOf(setting, section, line), place(line)};
        result_.sections[section][&setting] = assignment;

        const Assignment earlier = std::exchange(ownLines_[section][&setting], assignment);
        if (!earlier.origin.empty() && earlier.value != assignment.value)
            throw Error{fmt::format("{} = {} overrides {} from {}", setting.key,
                                    settingText(assignment.value), settingText(earlier.value),
                                    earlier.origin),
                        "delete one of the two lines"};
    }

    SettingValue valueOf(const Setting& setting, const std::string& section, const SettingsLine& line) {
        try {
            if (!line.value)
                throw Error{fmt::format("{} has no value", setting.key),
                            fmt::format("write {} = and then {}", setting.key, allowedValues(setting))};
            return parseTypedSetting(setting, *line.value);
        } catch (const Error&) {
            result_.refused.emplace_back(section, &setting);
            throw;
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

    std::string place(const SettingsLine& line) const {
        return fmt::format("{}:{}", path_.string(), line.number);
    }

    void report(std::string_view problem) {
        if (result_.problems.size() < kMostProblems)
            result_.problems.push_back(printable(problem.substr(0, kLongestProblem)));
        else if (result_.problems.size() == kMostProblems)
            result_.problems.push_back(printable(path_.string()) +
                                       ": more lines are wrong; mend those above to see them");
    }

    Path path_;
    const SettingsSchema& kinds_;
    SettingsFiles& result_;
    std::optional<std::string> section_; ///< The last heading. The lines below a wrong one are skipped.
    Sections ownLines_;                  ///< Overriding an earlier file is no mistake, but this one is.
};

std::vector<Path> dropIns(const Path& folder, SettingsFiles& result) {
    std::vector<Path> paths;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator{folder, error}) {
        const std::string name = lowerCase(entry.path().filename().string());
        if (name.ends_with(".toml") && !name.starts_with('.'))
            paths.push_back(entry.path());
    }
    if (error && error != std::errc::no_such_file_or_directory) {
        result.complete = false;
        result.problems.emplace_back(
            systemError("read " + folder.string(), error.value(), "make it a folder that all may read")
                .what());
    }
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

std::string modelSectionCure(const KindSettings& kind) {
    return fmt::format("write [{0}] for every model, or a name from `plugbridge list` such as [{0}0]",
                       kind.name);
}

SettingsFiles readSettingsFiles(const Path& configDir, const SettingsSchema& kinds) {
    SettingsFiles result;
    std::vector<Path> paths = dropIns(configDir / "conf.d", result);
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
