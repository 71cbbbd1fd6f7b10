#include "daemon/programs/generated/manual.hpp"

#include <fmt/format.h>

namespace pb::cli {
namespace {

constexpr std::string_view kHead = R"sh(# Generated from the descriptions of plugbridge's commands.

# Sets what command $1 takes. A value is a list of words, or @file, @device, @stream or @setting.
_plugbridge_describe() {
    subcommands='' options='' positions=() repeats=''
    case $1 in
)sh";

constexpr std::string_view kScriptEnd = R"sh(    esac
}

_plugbridge_ask() {
    "${COMP_WORDS[0]}" "${bus[@]}" "$@" 2>/dev/null
}

_plugbridge_offer() {
    local words=$1
    case $1 in
    @file)
        compopt -o default 2>/dev/null
        return
        ;;
    @device) words=$(_plugbridge_ask list | awk 'NR > 1 { print $1 }') ;;
    @setting) words=$(_plugbridge_ask get "${given[0]}" | awk 'NR > 1 { print $1 }') ;;
    @stream) words=$(_plugbridge_ask status "${given[0]}" | awk '/ [0-9]+x[0-9]+ / && $1 !~ /:/ { print $1 }') ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

_plugbridge() {
    local current=${COMP_WORDS[COMP_CWORD]} command=plugbridge option='' given=() bus=()
    local subcommands options positions repeats index word
    local -A values=()
    COMPREPLY=()
    _plugbridge_describe "$command"
    for ((index = 1; index < COMP_CWORD; index++)); do
        word=${COMP_WORDS[index]}
        if [[ $word == = || -z $word ]]; then
            continue
        elif [[ -n $option ]]; then
            [[ $option != --bus ]] || bus=(--bus "$word")
            option=''
        elif [[ $word == -* ]]; then
            [[ -z ${values[$word]+set} ]] || option=$word
        elif [[ " $subcommands " == *" $word "* ]]; then
            command+=" $word"
            _plugbridge_describe "$command"
        else
            given+=("$word")
        fi
    done

    if [[ -n $option ]]; then
        current=${current#=}
        _plugbridge_offer "${values[$option]}"
    elif [[ $current == = || ${COMP_WORDS[COMP_CWORD - 1]} == = ]]; then
        return
    elif [[ $current == -* ]]; then
        _plugbridge_offer "$options --help"
    else
        _plugbridge_offer "${subcommands:-${positions[${#given[@]}]-$repeats}}"
    fi
}

complete -F _plugbridge plugbridge
)sh";

std::string offerFor(const Parameter& parameter) {
    switch (parameter.completion) {
    case Completion::File: return "@file";
    case Completion::Device: return "@device";
    case Completion::Stream: return "@stream";
    case Completion::Setting: return "@setting";
    case Completion::Nothing: break;
    }
    return parameter.choices;
}

std::string assignmentFor(const Parameter& parameter) {
    if (parameter.isPositional())
        return fmt::format("{}='{}'", parameter.repeats ? "repeats" : "positions[${#positions[@]}]",
                           offerFor(parameter));
    const std::string listed = fmt::format("options+=' {}'", parameter.name);
    if (parameter.value.empty())
        return listed;
    return fmt::format("{} values[{}]='{}'", listed, parameter.name, offerFor(parameter));
}

std::string casesFor(const Command& command, const std::string& path) {
    Words names;
    std::string nested;
    for (const Command& subcommand : command.subcommands) {
        names.push_back(subcommand.name);
        nested += casesFor(subcommand, path + " " + subcommand.name);
    }
    std::string text = fmt::format("    '{}')\n", path);
    if (!names.empty())
        text += fmt::format("        subcommands='{}'\n", joined(names, " "));
    for (const Parameter& parameter : command.parameters)
        text += fmt::format("        {}\n", assignmentFor(parameter));
    return text + "        ;;\n" + nested;
}

} // namespace

std::string bashCompletion(const Command& program) {
    return fmt::format("{}{}{}", kHead, casesFor(program, program.name), kScriptEnd);
}

} // namespace pb::cli
