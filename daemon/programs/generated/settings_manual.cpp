#include "daemon/cli/text/terminal.hpp"
#include "daemon/programs/generated/manual.hpp"

#include <fmt/format.h>

#include <array>

namespace pb::cli {
namespace {

constexpr std::array kRules{
    "plugbridged reads /etc/plugbridge/plugbridge.toml and then conf.d/*.toml beside it, in the order of "
    "their "
    "names. A section such as [kinect] is for all devices of a kind. One such as [kinect0] is for that "
    "device "
    "alone, and outranks it.",
    "Apply changes with `sudo systemctl reload plugbridge`. If a file has a mistake, the running settings "
    "stay, and `plugbridge status` shows the file and line.",
    "Values from `plugbridge set` outrank these files. `plugbridge get` shows where each value comes from, "
    "and "
    "`plugbridge set --reset` goes back to the files.",
};

std::string defaultInToml(const Setting& setting) {
    const SettingValue value = parseSetting(setting, setting.defaultText);
    return std::holds_alternative<std::string>(value) ? '"' + settingText(value) + '"' : settingText(value);
}

} // namespace

std::string defaultSettingsFile(DeviceKinds kinds) {
    Words rules;
    for (const char* rule : kRules)
        rules.push_back(wrapped(rule, "# "));
    std::string text = fmt::format("{}\n\nversion = {}\n", joined(rules, "\n#\n"), kSettingsVersion);
    for (const DeviceKind* kind : kinds) {
        text += fmt::format("\n[{}]\n", kind->name);
        for (const Setting* setting : kind->settings)
            text += fmt::format("\n{}\n{}\n#{} = {}\n", wrapped(setting->help, "# "),
                                wrapped("Values: " + allowedValues(*setting) + ".", "# "), setting->key,
                                defaultInToml(*setting));
    }
    return text;
}

std::string settingsManual(DeviceKinds kinds) {
    std::string text =
        manualHead("plugbridge.toml", kFileFormatsSection, "Settings of plugbridged") + ".SH DESCRIPTION\n";
    for (const char* rule : kRules)
        text += fmt::format("{}\n.PP\n", roff(rule));
    text +=
        "The files are TOML in any letter case, as UTF\\-8 or UTF\\-16, of at most 1 MiB.\n.SH SETTINGS\n";
    for (const DeviceKind* kind : kinds) {
        text += fmt::format(".SS [{}]\n", kind->name);
        for (const Setting* setting : kind->settings)
            text += fmt::format(".TP\n\\fB{}\\fR = {}\n{}\n.br\nValues: {}.\n", roff(setting->key),
                                roff(defaultInToml(*setting)), roff(setting->help),
                                roff(allowedValues(*setting)));
    }
    return text + ".SH SEE ALSO\n.BR plugbridge (1),\n.BR plugbridged (8)\n";
}

std::string settingsReference(DeviceKinds kinds) {
    std::string text =
        "<!-- Generated from the settings' declarations by `ninja -C build update-reference`. -->\n"
        "# Settings reference\n\n[Settings](settings.md) says how to change them.\n";
    for (const DeviceKind* kind : kinds) {
        text += fmt::format("\n## {}: `[{}]`\n\n| Key | Default | Values | Meaning |\n|---|---|---|---|\n",
                            kind->title, kind->name);
        for (const Setting* setting : kind->settings)
            text += fmt::format("| `{}` | `{}` | {} | {} |\n", setting->key, defaultInToml(*setting),
                                allowedValues(*setting), setting->help);
    }
    return text;
}

} // namespace pb::cli
