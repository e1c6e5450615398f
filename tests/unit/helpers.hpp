#pragma once

#include <gmock/gmock.h>

#include <random>

#include "orthofit/io/basis_library.hpp"
#include "orthofit/support/error.hpp"
#include "support/linalg.hpp"

namespace orthofit {

inline Matrix random_matrix(Index rows, Index columns, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  return Matrix::NullaryExpr(rows, columns, [&] { return uniform(random); });
}

/// Off the origin, along no axis. The distance is in bohr.
inline Molecule tilted(int first, int second, double distance) {
  return {{first, {0.3, -0.2, 0.1}},
          {second, {0.3 + distance * 2 / 7, -0.2 - distance * 3 / 7, 0.1 + distance * 6 / 7}}};
}

inline Molecule water() { return {{8, {0, 0, 0.22}}, {1, {0.1, 1.43, -0.89}}, {1, {0, -1.43, -0.89}}}; }

/// Matches a callable that throws an InputError whose message holds the text.
inline auto refuses(const std::string& text) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(text));
}

}  // namespace orthofit
