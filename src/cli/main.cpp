#include "cli/early_check.hpp"
#include "cli/program.hpp"

int main(int argc, char** argv) { return orthofit::cli::run_program(argc, argv); }
