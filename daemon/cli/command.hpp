#pragma once

#include "base/error.hpp"
#include "base/words.hpp"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>

namespace pb::cli {

constexpr int kExitSuccess = 0;
constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

/// A mistake on the command line. It ends the program with kExitUsage; any other Error gives kExitFailure.
class UsageError : public Error {
public:
    using Error::Error;
};

/// What the shell offers for a value that has no `choices`.
enum class Completion { Nothing, File, Device, Stream, Setting };

/// An argument by position ("DEVICE"), a flag ("--save") or an option with a value ("--skip").
struct Parameter {
    std::string name;
    std::string help;
    std::string value;       ///< What an option's value is called: "FILE". Empty for a flag or a position.
    std::string choices;     ///< The only valid values, in lower case with spaces between. Any case is read.
    std::string defaultText; ///< The default.
    bool optional = false;   ///< For positions; options always are.
    bool repeats = false;    ///< For the last position.
    Completion completion = Completion::Nothing;

    bool isPositional() const { return !name.starts_with('-'); }
};

/// What was typed, by the names of the parameters, with defaults filled in.
class Arguments {
public:
    void add(const std::string& name, Words values) { values_[name] = std::move(values); }

    /// Whether it was given or has a default.
    bool has(const std::string& name) const { return values_.contains(name); }
    Words all(const std::string& name) const { return has(name) ? values_.at(name) : Words{}; }
    /// Empty if it was not given.
    std::string text(const std::string& name) const { return has(name) ? values_.at(name).back() : ""; }
    /// Throws a UsageError unless it is a whole number within the limits.
    int64_t integer(const std::string& name, int64_t min, int64_t max) const;

private:
    std::map<std::string, Words> values_;
};

struct Example {
    std::string line; ///< The whole command.
    std::string purpose;
};

/// The one description of a command: the parser, --help, the manual and the shell's completion read it.
struct Command {
    std::string name;
    std::string summary;     ///< One line, without a full stop.
    std::string description; ///< Whole sentences. A newline starts a paragraph.
    std::vector<Parameter> parameters;
    std::vector<Example> examples;
    /// Returns the exit status, or throws. Null for a command that only groups its subcommands.
    std::function<int(const Arguments&)> run;
    std::vector<Command> subcommands;

    /// It must exist.
    Command& subcommand(std::string_view called) {
        return *std::ranges::find(subcommands, called, &Command::name);
    }
    /// --help lists them in this order.
    void addAfter(std::string_view earlier, Command added) {
        subcommands.insert(std::ranges::find(subcommands, earlier, &Command::name) + 1, std::move(added));
    }
};

/// The help text with the choices and the default.
std::string fullHelp(const Parameter& parameter);

inline Parameter jsonFlag() {
    return {.name = "--json", .help = "Print JSON"};
}

inline Parameter deviceParameter() {
    return {.name = "DEVICE",
            .help = "A name from `plugbridge list`, such as kinect0",
            .completion = Completion::Device};
}

/// Parses the command line, runs the command that it names, and prints what that throws as one line.
int runProgram(const Command& program, int argc, const char* const* argv);

} // namespace pb::cli
