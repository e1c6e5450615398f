// The main function of the programs that the benchmarks time.
#pragma once

#include <iostream>
#include <string>
#include <vector>

namespace orthofit {

inline int run_program(int argc, char** argv, void (*run)(const std::vector<std::string>&)) {
  try {
    run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

}  // namespace orthofit
