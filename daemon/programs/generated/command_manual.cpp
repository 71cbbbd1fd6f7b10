#include "daemon/programs/generated/manual.hpp"
#include "version.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::cli {
namespace {

constexpr std::string_view kTail = R"(.SH FILES
.TP
.I /dev/plugbridge/
A link to each device's nodes.
.TP
.I /etc/plugbridge/
The settings files.
.TP
.I /var/lib/plugbridge/
Unit numbers and saved settings.
.SH SEE ALSO
.BR plugbridge (1),
.BR plugbridge\-sim (1),
.BR plugbridge.toml (5),
.BR plugbridged (8)
)";

std::string usageOf(const Parameter& parameter) {
    if (parameter.isPositional())
        return fmt::format("\\fI{}\\fR{}", roff(parameter.name), parameter.repeats ? "..." : "");
    const std::string name = fmt::format("\\fB{}\\fR", roff(parameter.name));
    return parameter.value.empty() ? name : fmt::format("{} \\fI{}\\fR", name, roff(parameter.value));
}

std::string synopsisOf(const Command& command, const std::string& path) {
    std::string line = fmt::format("\\fB{}\\fR", roff(path));
    for (const Parameter& parameter : command.parameters) {
        const bool required = parameter.isPositional() && !parameter.optional;
        line += required ? " " + usageOf(parameter) : " [" + usageOf(parameter) + "]";
    }
    return line + (command.subcommands.empty() ? "\n" : " \\fICOMMAND\\fR\n");
}

std::string bodyOf(const Command& command) {
    std::string text = roff(command.summary) + ".\n";
    for (const std::string& paragraph : splitWords(command.description, "\n"))
        text += fmt::format(".PP\n{}\n", roff(paragraph));
    for (const Parameter& parameter : command.parameters)
        text += fmt::format(".TP\n{}\n{}\n", usageOf(parameter), roff(fullHelp(parameter)));
    for (const Example& example : command.examples)
        text += fmt::format(".TP\nExample: \\fB{}\\fR\n{}\n", roff(example.line), roff(example.purpose));
    return text;
}

std::string subcommandsOf(const Command& parent, const std::string& parentPath) {
    std::string text;
    for (const Command& command : parent.subcommands) {
        const std::string path = parentPath + " " + command.name;
        text += fmt::format(".SS {}\n{}.PP\n{}", roff(path.substr(path.find(' ') + 1)),
                            synopsisOf(command, path), bodyOf(command));
        text += subcommandsOf(command, path);
    }
    return text;
}

} // namespace

std::string roff(std::string_view text) {
    // A line that starts with either would be taken for a request.
    std::string escaped = text.starts_with('.') || text.starts_with('\'') ? "\\&" : "";
    bool inCode = false;
    for (const char letter : text) {
        switch (letter) {
        case '\\': escaped += "\\e"; break;
        case '-': escaped += "\\-"; break;
        case '"': escaped += "\\(dq"; break;
        case '`':
            inCode = !inCode;
            escaped += inCode ? "\\fB" : "\\fR";
            break;
        default: escaped += letter;
        }
    }
    return escaped;
}

std::string manualHead(std::string_view name, int section, std::string_view summary) {
    std::string title{name};
    std::ranges::transform(title, title.begin(), [](unsigned char letter) { return std::toupper(letter); });
    return fmt::format(".TH {} {} \"\" \"plugbridge {}\"\n.ad l\n.nh\n.SH NAME\n{} \\- {}\n", roff(title),
                       section, PLUGBRIDGE_VERSION, roff(name), roff(summary));
}

std::string commandManual(const Command& program, int section) {
    std::string page = fmt::format("{}.SH SYNOPSIS\n{}.SH DESCRIPTION\n{}",
                                   manualHead(program.name, section, program.summary),
                                   synopsisOf(program, program.name), bodyOf(program));
    if (!program.subcommands.empty())
        page += ".SH COMMANDS\n" + subcommandsOf(program, program.name);
    return page.append(kTail);
}

} // namespace pb::cli
