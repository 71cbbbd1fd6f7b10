#include "daemon/programs/daemon_command.hpp"

int main(int argc, char** argv) {
    return pb::cli::runProgram(pb::cli::daemonCommand(), argc, argv);
}
