#include "daemon/cli/decode.hpp"

#include "base/png.hpp"
#include "base/text.hpp"
#include "daemon/cli/commands.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

namespace pb::cli {
namespace {

constexpr size_t kLargestInput = 16 << 20;

using DecodeKinds = std::vector<DecodeKind>;

DecodeKinds decodeKindsOf(DeviceTable devices) {
    DecodeKinds kinds;
    for (const DeviceDescriptor* device : devices) {
        if (device->decodeKinds != nullptr)
            std::ranges::copy(device->decodeKinds(), std::back_inserter(kinds));
    }
    return kinds;
}

std::string chosenForm(const DecodeKind& kind, const Arguments& arguments) {
    if (!arguments.has("--as"))
        return kind.forms.empty() ? "" : kind.forms.front();
    std::string form = arguments.text("--as");
    if (std::ranges::count(kind.forms, form) == 0)
        throw UsageError{fmt::format("{} cannot be decoded as {}", kind.name, form),
                         kind.forms.empty() ? "leave out --as" : "use " + alternatives(kind.forms)};
    return form;
}

bool hasOption(const std::vector<Parameter>& options, const std::string& name) {
    return std::ranges::count(options, name, &Parameter::name) > 0;
}

void checkOptions(const DecodeKinds& kinds, const DecodeKind& chosen, const Arguments& arguments) {
    for (const DecodeKind& kind : kinds) {
        for (const Parameter& option : kind.options) {
            if (arguments.has(option.name) && !hasOption(chosen.options, option.name))
                throw UsageError{fmt::format("{} has no use for {}", chosen.name, option.name),
                                 "leave it out"};
        }
    }
}

void addOptionsOfKinds(const DecodeKinds& kinds, std::vector<Parameter>& parameters) {
    for (const DecodeKind& kind : kinds) {
        for (const Parameter& option : kind.options) {
            if (!hasOption(parameters, option.name))
                parameters.push_back(option);
        }
    }
}

void checkOutputPath(const DecodeKind& kind, const Path& input, const Path& output) {
    const std::string extension = lowerCase(output.extension().string());
    const bool namesPicture = extension == ".png" || extension == ".raw";
    if (kind.decodeToText != nullptr && namesPicture)
        throw UsageError{fmt::format("{} decodes to text, not to a picture", kind.name),
                         "end the output's name with .jsonl"};
    std::error_code missing;
    const bool isStream = outputDescriptor(output) || std::filesystem::is_other(output, missing);
    if (kind.decodeToText == nullptr && isStandardOutput(output) && ::isatty(STDOUT_FILENO) != 0)
        throw UsageError{"a picture is not text", "name a file, or use a pipe"};
    if (kind.decodeToText == nullptr && !namesPicture && !isStream)
        throw UsageError{fmt::format("cannot tell what format {} should have", output.string()),
                         "end its name with .png or .raw"};
    if (!isStream && std::filesystem::equivalent(input, output, missing))
        throw UsageError{fmt::format("{} is both the input and the output", output.string()),
                         "give the output another name"};
}

void save(const Image& image, const Path& path) {
    if (lowerCase(path.extension().string()) == ".raw")
        replaceFile(path, image.data);
    else
        replaceFile(path, encodePng(image.format, image.data));
}

int decode(const DecodeKinds& kinds, const Arguments& arguments) {
    // The parser has checked the name.
    const DecodeKind& kind = *std::ranges::find(kinds, arguments.text("KIND"), &DecodeKind::name);
    const std::string form = chosenForm(kind, arguments);
    checkOptions(kinds, kind, arguments);
    const Path input = arguments.text("IN");
    const Path output = arguments.text("OUT");
    checkOutputPath(kind, input, output);
    const DecodeRequest request{input, readFile(input, kLargestInput), form, arguments};
    if (kind.decodeToText != nullptr)
        replaceFile(output, asBytes(kind.decodeToText(request)));
    else
        save(kind.decode(request), output);
    return kExitSuccess;
}

} // namespace

Error wrongSize(const DecodeRequest& request, std::string_view expected) {
    return Error{
        fmt::format("{} has {} bytes, but {}", request.inputPath.string(), request.input.size(), expected),
        "give exactly one frame as the device sent it, without packet headers"};
}

Command decodeCommand(DeviceTable devices) {
    const DecodeKinds kinds = decodeKindsOf(devices);
    std::string description =
        "Needs no daemon and no device. A picture ends in .png, or in .raw for bare pixels: "
        "little-endian 16-bit values for depth and RGB24 for colour.";
    Words names;
    Words forms;
    for (const DecodeKind& kind : kinds) {
        description += fmt::format("\n{}: {}", kind.name, kind.description);
        names.push_back(kind.name);
        for (const std::string& form : kind.forms) {
            if (std::ranges::count(forms, form) == 0)
                forms.push_back(form);
        }
    }
    Command command{
        .name = "decode",
        .summary = "Turn a raw dump into a picture, or into JSON",
        .description = description,
        .parameters =
            {
                {.name = "KIND", .help = "What the dump holds", .choices = joined(names, " ")},
                {.name = "IN", .help = "The dump, or - for standard input", .completion = Completion::File},
                {.name = "OUT",
                 .help = "The file to write, or - for standard output, where a picture is PNG",
                 .completion = Completion::File},
                {.name = "--as",
                 .help = "What the pixels should mean",
                 .value = "FORM",
                 .choices = joined(forms, " ")},
            },
        .examples =
            {
                {"plugbridge decode kinect-bayer frame.bin colour.png", "Look at a colour frame"},
                {"plugbridge decode kinect-depth frame.bin depth.raw --as mm",
                 "Get distances in millimetres"},
            },
        .run = std::bind_front(decode, kinds),
    };
    addOptionsOfKinds(kinds, command.parameters);
    return command;
}

} // namespace pb::cli
