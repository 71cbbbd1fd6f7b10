#include "daemon/cli/commands.hpp"

int main(int argc, char** argv) {
    return pb::cli::runProgram(pb::cli::plugbridgeProgram(), argc, argv);
}
