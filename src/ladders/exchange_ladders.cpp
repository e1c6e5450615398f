// The figures are empirical: each grade has about the fewest functions for its error in the exchange energy,
// over the list POLYATOMIC of benchmarks/cases.py.
#include "ladders/generators.hpp"

#include <algorithm>

#include "integrals/tensor/charges.hpp"
#include "ladders/scales.hpp"

namespace orthofit::inline ladders {
namespace {

struct Grade {
  int degree;            ///< The highest l. Filled d and f shells raise it.
  double ratio;          ///< From one s rung to the next.
  double ratio_growth;   ///< Its factor for each l.
  double widest;         ///< The first s rung, in outer scales.
  double widest_growth;  ///< Its factor for each l.
  double diffuse;      ///< A diffuse basis lowers that rung to this times its widest primitive, times l + 1.
  double bond;         ///< The last rung of the highest l, in inner scales.
  double bond_growth;  ///< Its factor for each l less.
  // The atom's own products call for more rungs, up to these multiples of their exponents:
  double cusp;       ///< for s,
  double product;    ///< for a higher l,
  double polarised;  ///< and for products with the next l that bonds mix in.
};

/// By grade: for hydrogen and helium, the second period, heavier atoms, and those with a pseudopotential.
// clang-format off
constexpr std::array<std::array<Grade, 4>, top_grade + 1> grade_table{{
    {{{1, 3.4,  1.0,  1.3,  5.7,  3.0, 2.2,  2.0,  20,  5,   0.5},
      {3, 2.7,  1.0,  0.7,  1.45, 4.0, 1.3,  2.0,  36,  3.5, 0.4},
      {3, 2.5,  0.97, 1.0,  1.4,  2.0, 1.5,  2.0,  15,  4.5, 0.25},
      {3, 2.05, 1.0,  1.2,  1.5,  3.0, 1.1,  2.6,  15,  3,   0.5}}},
    {{{2, 3.4,  1.06, 1.4,  2.6,  1.3, 2.8,  2.0,  20,  5,   0.5},
      {4, 2.5,  1.0,  0.55, 1.48, 3.5, 0.7,  1.85, 40,  5,   0.7},
      {4, 2.0,  1.0,  0.65, 1.4,  2.5, 1.5,  1.9,  35,  9,   0.35},
      {4, 1.9,  1.0,  0.8,  1.45, 3.0, 1.3,  2.1,  35,  6,   0.5}}},
    {{{3, 2.7,  1.06, 1.08, 2.2,  1.3, 3.3,  2.0,  31,  5,   0.5},
      {5, 2.15, 1.0,  0.39, 1.46, 3.0, 1.0,  1.74, 160, 18,  0.5},
      {5, 1.68, 1.02, 0.54, 1.4,  3.0, 1.5,  1.8,  80,  12,  0.5},
      {5, 1.72, 1.0,  0.5,  1.63, 3.0, 1.5,  2.07, 80,  18,  0.5}}},
    {{{4, 2.75, 1.04, 1.3,  1.8,  1.0, 3.0,  1.74, 150, 5,   0.5},
      {6, 1.82, 1.0,  0.28, 1.5,  3.0, 1.05, 1.48, 480, 35,  1},
      {6, 1.54, 1.01, 0.4,  1.46, 3.0, 1.4,  1.8,  150, 23,  1},
      {6, 1.55, 1.0,  0.54, 1.46, 3.0, 1.0,  1.8,  150, 17,  1}}},
    {{{5, 2.2,  1.03, 0.9,  1.6,  1.0, 5.0,  1.6,  300, 5,   0.5},
      {6, 1.6,  1.0,  0.22, 1.4,  2.0, 3.0,  1.45, 900, 70,  2},
      {7, 1.43, 1.01, 0.3,  1.35, 2.0, 4.0,  1.65, 300, 45,  2},
      {7, 1.43, 1.0,  0.35, 1.35, 2.0, 4.0,  1.65, 300, 35,  2}}},
}};
// clang-format on

/// The tolerance that grade 0 would meet.
constexpr double coarse_tolerance = 1.6e-4;

/// No ladder starts below this share of its usual first rung, however diffuse the basis.
constexpr double least_share = 0.2;
/// Nor does one go beyond this multiple of the tightest primitive.
constexpr double tightest_multiple = 3;

/// For each l, the largest exponent among the products of two lists of orbitals that hold it.
std::vector<double> product_exponents(const ModelAtom& first, const ModelAtom& second) {
  std::vector<double> exponents(2 * max_tensor_l);
  for (const ModelOrbital& a : first) {
    for (const ModelOrbital& b : second) {
      for (int l = std::abs(a.l - b.l); l <= a.l + b.l; l += 2)
        exponents.at(l) = std::max(exponents.at(l), kinetic_exponent(a) + kinetic_exponent(b));
    }
  }
  return exponents;
}

ModelOrbital empty_orbital(int l, double exponent) { return {l, 0, (l + 1.5) * exponent, {}, {}}; }

Grade grade_of(const Basis& basis, int atom, int grade) {
  const int element = basis.molecule()[atom].element;
  if (element <= 2) return grade_table.at(grade)[0];
  if (element > 10) return grade_table.at(grade).at(basis.pseudopotential(atom).core_electrons > 0 ? 3 : 2);
  // The error grows with the valence electrons, which are the most compact in this period.
  Grade own = grade_table.at(grade)[1];
  own.ratio = std::pow(own.ratio, 1 - 0.05 * std::max(element - 7.5, -1.5));
  return own;
}

void add_ladder(std::vector<Shell>& shells, int atom, ModelAtom orbitals, const Scales& scales,
                const Grade& grade) {
  // Bonds fill p orbitals even where the free atom has only a core and an s shell.
  if (orbitals.size() > 1) orbitals.push_back(empty_orbital(1, scales.outer));
  int filled = 0;
  for (const ModelOrbital& orbital : orbitals) filled = std::max(filled, orbital.l);
  const std::vector<double> products = product_exponents(orbitals, orbitals);
  const std::vector<double> mixed = product_exponents(orbitals, {empty_orbital(filled + 1, scales.inner)});
  const int degree = std::min(grade.degree + std::max(filled - 1, 0), max_tensor_l);
  const double usual = grade.widest * scales.outer;
  for (int l = 0; l <= degree; ++l) {
    const double first = std::clamp(grade.diffuse * scales.widest * (l + 1), least_share * usual, usual) *
                         std::pow(grade.widest_growth, l);
    const double last =
        std::max({grade.bond * scales.inner * std::pow(grade.bond_growth, degree - l),
                  (l == 0 ? grade.cusp : grade.product) * products[l], grade.polarised * mixed[l]});
    const double span = std::max(std::log(std::min(last, tightest_multiple * scales.tightest) / first), 0.0);
    const double step = std::log(grade.ratio) + l * std::log(grade.ratio_growth);
    const auto steps = static_cast<int>(std::lround(span / step));
    for (int k = 0; k <= steps; ++k)
      shells.push_back({atom, l, true, {first * std::exp(span / 2 + (k - steps / 2.0) * step)}, {1}});
  }
}

}  // namespace

int grade_for(double tolerance) {
  return std::clamp(static_cast<int>(std::lround(std::log10(coarse_tolerance / tolerance))), 1, top_grade);
}

Basis exchange_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms,
                       const std::vector<int>& grades) {
  std::vector<Shell> shells;
  for (int a = 0; a < count_of(atoms); ++a) {
    const Scales scales = scales_of(basis, a, atoms[a]);
    if (scales.tightest > 0) add_ladder(shells, a, atoms[a], scales, grade_of(basis, a, grades[a]));
  }
  return {basis.molecule(), std::move(shells)};
}

}  // namespace orthofit::inline ladders
