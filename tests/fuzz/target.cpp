// libFuzzer's entry points. It leaves options with two hyphens to them:
//   --list         prints each target's name and its number of brief runs
//   --target=NAME  chooses the target
//   --seeds=DIR    writes its seeds there, in place of fuzzing

#include "tests/fuzz/target.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <optional>

namespace pb::fuzz {
namespace {

constexpr std::array kTargets{&kKinectPackets,  &kKinectFrames,  &kCubeEye,   &kTrigger,  &kWiimote,
                              &kWiimoteChannel, &kDriverReplies, &kUserFiles, &kCaptures, &kUvcService};
constexpr std::string_view kSeparator = "<|>";

const Target* chosen = nullptr;

Pieces piecesOf(Bytes input) {
    Pieces pieces;
    while (true) {
        const size_t size = std::min(asText(input).find(kSeparator), input.size());
        pieces.emplace_back(input.data(), input.data() + size);
        if (size == input.size())
            return pieces;
        input = input.subspan(size + kSeparator.size());
    }
}

std::optional<std::string_view> option(std::span<char*> arguments, std::string_view name) {
    for (const std::string_view argument : arguments) {
        if (argument.starts_with(name))
            return argument.substr(name.size());
    }
    return std::nullopt;
}

void start(std::span<char*> arguments) {
    if (option(arguments, "--list")) {
        for (const Target* target : kTargets)
            fmt::print("{} {}\n", target->name, target->briefRuns);
        std::exit(EXIT_SUCCESS);
    }
    const auto* found =
        std::ranges::find(kTargets, option(arguments, "--target=").value_or(""), &Target::name);
    if (found == kTargets.end()) {
        fmt::print(stderr, "give --target=NAME, with a name from --list\n");
        std::exit(EXIT_FAILURE);
    }
    chosen = *found;
    if (const auto folder = option(arguments, "--seeds=")) {
        size_t number = 0;
        for (const ByteVector& each : chosen->seeds())
            fileWith(Path{*folder} / fmt::format("seed-{:02}", number++), each);
        std::exit(EXIT_SUCCESS);
    }
    // A limit on processor time then ends the run in good order, with its figures.
    std::signal(SIGXCPU, [](int) { std::raise(SIGUSR1); });
}

} // namespace

std::span<const Target* const> allTargets() {
    return kTargets;
}

void runInput(const Target& target, Bytes input) {
    if (!input.empty())
        target.run(input[0], piecesOf(input.subspan(1)));
}

ByteVector seed(uint8_t choice, const Pieces& pieces) {
    ByteVector input{choice};
    for (const ByteVector& each : pieces)
        ByteWriter{input}.bytes(&each == &pieces.front() ? Bytes{} : asBytes(kSeparator)).bytes(each);
    return input;
}

ByteVector text(std::string_view letters) {
    return {letters.begin(), letters.end()};
}

Bytes piece(const Pieces& pieces, size_t index) {
    return index < pieces.size() ? Bytes{pieces[index]} : Bytes{};
}

ByteVector tiled(Bytes pattern, size_t size) {
    ByteVector frame(size);
    for (size_t at = 0; at < size && !pattern.empty(); at += pattern.size())
        std::memcpy(&frame[at], pattern.data(), std::min(pattern.size(), size - at));
    return frame;
}

Path fileWith(const Path& path, Bytes content) {
    std::filesystem::create_directories(std::filesystem::absolute(path).parent_path());
    std::filesystem::remove(path); // File systems hurry a replaced file to the disk.
    replaceFile(path, content);
    return path;
}

void require(bool invariant) {
    if (!invariant)
        std::abort();
}

} // namespace pb::fuzz

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
    pb::fuzz::start({*arguments, static_cast<size_t>(*count)});
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    pb::fuzz::runInput(*pb::fuzz::chosen, {data, size});
    return 0;
}
