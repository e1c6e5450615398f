// The kept integrals of a diatomic against the projections that they stand for.
#include "terms/axial/pair_integrals.hpp"
#include "orthofit/fit/coulomb_fit.hpp"

#include "helpers.hpp"
#include "terms/axial/plan.hpp"

namespace orthofit {
namespace {

/// Up to f on the first atom; the second has the same shells, or fewer.
Basis small_basis(bool alike, bool spherical) {
  std::vector<Shell> shells;
  for (int atom = 0; atom < 2; ++atom) {
    for (const int l : {0, 1, 2, 3}) {
      if (alike || atom == 0 || l < 2) shells.push_back({atom, l, spherical, {2.1, 0.6}, {0.6, 0.5}});
    }
    shells.push_back({atom, 0, spherical, {0.3}, {1}});
  }
  return {tilted(3, 3, 2.2), shells};
}

/// With `own_span`, the pairs are those of the functions that the density spans, and only the energies count.
void compare_with_projection(const Basis& basis, const Matrix& density, bool own_span) {
  const FitOptions options{.tolerance = 1e-4};
  const CoulombFit fit(basis, options);
  const AxialFunctions functions(basis);
  const AxialPlan plan = plan_axial_fit(functions, 2 * options.tolerance, {options.tolerance});
  const Matrix in_frame = functions.density_to_frame(density);
  const PairBasis pairs = own_span ? PairBasis(functions, in_frame, 1e-13) : PairBasis(functions);
  const AxialGrid& grid = *plan.working.grid;
  const PairIntegrals integrals(pairs, functions.tabulate(grid, pairs.combinations()), grid, plan.channels);
  const auto check = [&](const Matrix& found, const Matrix& expected) {
    const Matrix difference = functions.operator_from_frame(found) - expected;
    EXPECT_GT(max_abs(expected), 1e-2);
    EXPECT_LT(own_span ? std::abs(dot(density, difference)) : max_abs(difference), 1e-11);
  };
  check(integrals.coulomb(in_frame, 1e-14), fit.coulomb(density));
  check(integrals.exchange(in_frame, 1e-14), fit.exchange(density));
}

TEST(PairIntegrals, GiveTheMatricesOfAnyDensity) {
  for (const bool alike : {false, true}) {
    for (const bool spherical : {true, false}) {
      const Basis basis = small_basis(alike, spherical);
      EXPECT_EQ(AxialFunctions(basis).mirrored(), alike);
      compare_with_projection(basis, random_matrix(basis.size(), basis.size(), 1).normalized(), false);
    }
  }
}

TEST(PairIntegrals, GiveTheEnergiesFromTheSpanOfADensity) {
  for (const bool alike : {false, true}) {
    const Basis basis = small_basis(alike, true);
    const Matrix orbital = random_matrix(basis.size(), 1, 2).normalized();
    compare_with_projection(basis, orbital * orbital.transpose(), true);
    // The two diffuse s functions: the other m, and with a mirror the odd kind, stay empty.
    Vector bond = Vector::Zero(basis.size());
    bond[basis.offset(4)] = bond[basis.size() - 1] = 1;
    compare_with_projection(basis, bond * bond.transpose(), true);
  }
}

TEST(PairIntegrals, NeedEqualShellsForAMirror) {
  const Basis basis(tilted(1, 1, 1.4), {{0, 0, true, {1.0}, {1}}, {1, 0, true, {1.1}, {1}}});
  EXPECT_FALSE(AxialFunctions(basis).mirrored());
}

}  // namespace
}  // namespace orthofit
