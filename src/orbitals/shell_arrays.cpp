#include "orthofit/orbitals/shell_arrays.hpp"

#include <fmt/core.h>

#include <cmath>

#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/linalg.hpp"

namespace orthofit {

std::vector<Shell> make_shells(const ShellArrays& arrays) {
  const auto expect = [](const char* name, std::size_t found, std::size_t expected) {
    if (found != expected)
      throw InputError(fmt::format("{}: expected {} entries, found {}", name, expected, found));
  };
  expect("momenta", arrays.momenta.size(), arrays.atoms.size());
  expect("primitives", arrays.primitives.size(), arrays.atoms.size());
  if (!arrays.contractions.empty()) expect("contractions", arrays.contractions.size(), arrays.atoms.size());
  const auto contractions = [&](int s) { return arrays.contractions.empty() ? 1 : arrays.contractions[s]; };
  std::size_t exponents = 0;
  std::size_t coefficients = 0;
  for (int s = 0; s < count_of(arrays.atoms); ++s) {
    if (std::min(arrays.primitives[s], contractions(s)) < 1 ||
        std::max(arrays.primitives[s], contractions(s)) > limits::primitives) {
      throw InputError(fmt::format("primitives, contractions: shell {} must have from 1 to {} of each", s,
                                   limits::primitives));
    }
    exponents += arrays.primitives[s];
    coefficients += arrays.primitives[s] * contractions(s);
  }
  expect("exponents", arrays.exponents.size(), exponents);
  expect("coefficients", arrays.coefficients.size(), coefficients);

  std::vector<Shell> shells;
  const double* exponent = arrays.exponents.data();
  const double* coefficient = arrays.coefficients.data();
  for (int s = 0; s < count_of(arrays.atoms); exponent += arrays.primitives[s++]) {
    for (int c = 0, size = arrays.primitives[s]; c < contractions(s); ++c, coefficient += size) {
      Shell shell{arrays.atoms[s],
                  arrays.momenta[s],
                  arrays.spherical,
                  {exponent, exponent + size},
                  {coefficient, coefficient + size}};
      // Only the ratios matter, since Basis normalises the contraction.
      for (int p = 0; p < size && arrays.bare_primitives; ++p)
        shell.coefficients[p] /= std::pow(exponent[p], shell.l / 2.0 + 0.75);
      shells.push_back(std::move(shell));
    }
  }
  return shells;
}

}  // namespace orthofit
