// A formula such as "r^l * exp(-r)", as a program for a stack machine.
#pragma once

#include "orthofit/sets/set.hpp"

namespace orthofit::inline general {

enum class Operation {
  number,
  variable,
  l,
  m,
  add,
  subtract,
  multiply,
  divide,
  power,
  negate,
  exp,
  log,
  sqrt,
  sinh,
  cosh,
  tanh
};

struct Instruction {
  Operation operation;
  double number = 0;
};

using Formula = std::vector<Instruction>;

/// `variable` is "r", or "xi", which also admits m. Each of the parameters must be used.
Formula parse_formula(std::string_view text, std::string_view variable, const SetParameters& parameters);

}  // namespace orthofit::inline general
