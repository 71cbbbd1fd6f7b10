#include "daemon/cli/commands.hpp"
#include "daemon/programs/device_table.hpp"

int main(int argc, char** argv) {
    return pb::cli::runProgram(pb::cli::plugbridgeProgram(pb::deviceTable()), argc, argv);
}
