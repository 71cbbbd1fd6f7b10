#if __has_include(<catch2/catch_session.hpp>)
#include <catch2/catch_session.hpp>
#include <catch2/interfaces/catch_interfaces_capture.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

#include "tests/support/fixtures.hpp"

#include <fmt/format.h>

#include <map>

// Catch2 2 cannot skip, so a case that returned early is named here, and Meson is told by the exit status.
int main(int argc, char** argv) {
    constexpr int kSkipped = 77;
    std::map<std::string, std::string> skipped;
    pb::test::onSkip([&](const std::string& reason) {
        skipped.emplace(Catch::getResultCapture().getCurrentTestName(), reason);
    });
    const int status = Catch::Session{}.run(argc, argv);
    for (const auto& [name, reason] : skipped)
        fmt::print("SKIPPED: {}: {}\n", name, reason);
    return status == 0 && !skipped.empty() ? kSkipped : status;
}
