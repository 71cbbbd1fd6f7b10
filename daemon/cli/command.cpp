#include "daemon/cli/command.hpp"

#include "base/text.hpp"
#include "daemon/cli/text/terminal.hpp"
#include "version.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/format.h>

#include <charconv>

namespace pb::cli {
namespace {

std::string footerOf(const Command& command) {
    Words paragraphs;
    for (const std::string& paragraph : splitWords(command.description, "\n"))
        paragraphs.push_back(wrapped(paragraph));
    Words examples;
    for (const Example& example : command.examples)
        examples.push_back(fmt::format("  {}\n{}", example.line, wrapped(example.purpose, "      ")));
    if (!examples.empty())
        paragraphs.push_back("Examples:\n" + joined(examples, "\n"));
    return joined(paragraphs, "\n\n");
}

void declare(CLI::App& app, const Parameter& parameter) {
    if (!parameter.isPositional() && parameter.value.empty()) {
        app.add_flag(parameter.name, parameter.help)->disable_flag_override();
        return;
    }
    CLI::Option* option = app.add_option(parameter.name, CLI::callback_t{}, fullHelp(parameter));
    option->type_name(parameter.value);
    if (!parameter.isPositional())
        option->take_last(); // So that an alias's options can be overridden.
    if (parameter.repeats)
        option->expected(1, -1)->allow_extra_args()->take_all();
    if (parameter.isPositional() && !parameter.optional)
        option->required();
}

void declare(CLI::App& app, const Command& command) {
    app.footer(footerOf(command));
    for (const Parameter& parameter : command.parameters)
        declare(app, parameter);
    app.require_subcommand(0, 1);
    for (const Command& subcommand : command.subcommands)
        declare(*app.add_subcommand(subcommand.name, subcommand.summary), subcommand);
}

std::string checkedChoice(const Parameter& parameter, const std::string& typed) {
    const Words choices = splitWords(parameter.choices);
    std::string lower = lowerCase(typed);
    if (std::ranges::count(choices, lower) == 0)
        throw UsageError{fmt::format("{} cannot be \"{}\"", parameter.name, typed),
                         suggestion(lower, choices)};
    return lower;
}

void collect(const CLI::App& app, const Command& command, Arguments& arguments) {
    for (const Parameter& parameter : command.parameters) {
        Words values = app.get_option(parameter.name)->results();
        if (values.empty() && !parameter.defaultText.empty())
            values = {parameter.defaultText};
        if (values.empty())
            continue;
        if (!parameter.choices.empty()) {
            for (std::string& value : values)
                value = checkedChoice(parameter, value);
        }
        arguments.add(parameter.name, std::move(values));
    }
}

int dispatch(const CLI::App& app, const Command& command, Arguments& arguments) {
    collect(app, command, arguments);
    for (const Command& subcommand : command.subcommands) {
        if (app.got_subcommand(subcommand.name))
            return dispatch(*app.get_subcommand(subcommand.name), subcommand, arguments);
    }
    if (command.run != nullptr)
        return command.run(arguments);
    fmt::print(stderr, "{}", app.help());
    return kExitUsage;
}

UsageError explain(const CLI::ParseError& error, const CLI::App& app, const Command& command,
                   const std::string& path) {
    Words names;
    for (const Command& subcommand : command.subcommands) {
        if (app.got_subcommand(subcommand.name))
            return explain(error, *app.get_subcommand(subcommand.name), subcommand,
                           path + " " + subcommand.name);
        names.push_back(subcommand.name);
    }
    const Words unknown = app.remaining();
    if (!names.empty() && !unknown.empty() && !unknown.front().starts_with('-'))
        return UsageError{fmt::format("there is no command \"{}\"", unknown.front()),
                          suggestion(unknown.front(), names)};
    return UsageError{error.what(), fmt::format("see `{} --help`", path)};
}

int parseAndRun(const Command& program, int argc, const char* const* argv) {
    CLI::App app{program.summary, program.name};
    app.fallthrough(); // The program's own options may follow a command.
    app.set_version_flag("--version", program.name + " " PLUGBRIDGE_VERSION);
    declare(app, program);
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        throw explain(error, app, program, program.name);
    }
    Arguments arguments;
    return dispatch(app, program, arguments);
}

} // namespace

std::string fullHelp(const Parameter& parameter) {
    std::string help = parameter.help;
    if (!parameter.choices.empty())
        help += ": " + alternatives(splitWords(parameter.choices));
    if (!parameter.defaultText.empty())
        help += fmt::format(" (default: {})", parameter.defaultText);
    return help;
}

int64_t Arguments::integer(const std::string& name, int64_t min, int64_t max) const {
    const std::string typed = text(name);
    const std::string_view digits = typed;
    int64_t number = 0;
    const auto [stop, error] = std::from_chars(digits.begin(), digits.end(), number);
    if (error != std::errc{} || stop != digits.end() || number < min || number > max)
        throw UsageError{fmt::format("{} cannot be \"{}\"", name, typed),
                         fmt::format("use a whole number from {} to {}", min, max)};
    return number;
}

int runProgram(const Command& program, int argc, const char* const* argv) {
    try {
        const int status = parseAndRun(program, argc, argv);
        flushOutput();
        return status;
    } catch (const std::exception& error) {
        fmt::print(stderr, "{}: {}\n", program.name, printable(error.what()));
        return dynamic_cast<const UsageError*>(&error) != nullptr ? kExitUsage : kExitFailure;
    }
}

} // namespace pb::cli
