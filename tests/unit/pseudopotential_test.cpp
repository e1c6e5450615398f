#include "integrals/pseudopotential.hpp"

#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

using CoreTerm = Pseudopotential::Term;

/// Shells from s to h on both atoms, and the terms on the first.
Matrix matrix_of(const std::vector<CoreTerm>& terms, double distance, bool spherical = true) {
  std::vector<Shell> shells;
  for (int atom = 0; atom < 2; ++atom) {
    for (int l = 0; l <= max_orbital_l; ++l) shells.push_back({atom, l, spherical, {1.7, 0.4}, {0.5, 0.6}});
  }
  return pseudopotential_matrix(Basis(tilted(30, 8, distance), shells, {{10, terms}, {}}));
}

// The closed forms of the local part and the quadrature of the projectors share no step.
TEST(Pseudopotential, ProjectorsOnEveryLAddUpToTheLocalTerm) {
  for (const bool spherical : {true, false}) {
    for (const int power : {0, 1, 2, 3, 4, 7}) {
      std::vector<CoreTerm> projectors;
      for (int l = 0; l <= 10; ++l) projectors.push_back({l, power, 2.5, 3});
      // So short a bond keeps the neighbour's harmonics within l = 10.
      const Matrix local = matrix_of({{-1, power, 2.5, 3}}, 0.02, spherical);
      EXPECT_LT(max_abs(matrix_of(projectors, 0.02, spherical) - local), 1e-12 * max_abs(local)) << power;
    }
  }
}

TEST(Pseudopotential, IsTheSameOnAnyThreadsAndInstructionSet) {
  const auto on_threads = [](int threads) {
    const ThreadScope scope(threads);
    return matrix_of({{-1, 1, 3, -4}, {0, 0, 9, 30}, {2, 2, 0.8, 5}, {3, 2, 1.1, -2}}, 2.3);
  };
  const Matrix expected = on_threads(1);
  on_each_instruction_set([&] { EXPECT_LT(max_abs(on_threads(3) - expected), 1e-13); });
}

TEST(Pseudopotential, RefusesTermsBeyondItsLimits) {
  EXPECT_THAT([] { return matrix_of({{11, 2, 1, 1}}, 2); }, refuses("Zn has a term with l = 11"));
  EXPECT_THAT([] { return matrix_of({{-1, 21, 1, 1}}, 2); }, refuses("power 21"));
  EXPECT_THAT([] { return matrix_of({{-1, 20, 1e-3, 1e307}}, 2); }, refuses("overflow"));
}

}  // namespace
}  // namespace orthofit
