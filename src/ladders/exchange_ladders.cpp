#include "ladders/generators.hpp"

#include <algorithm>

#include "integrals/libint.hpp"
#include "integrals/tensor/charges.hpp"
#include "ladders/scales.hpp"
#include "ladders/tables.hpp"
#include "orbitals/importance.hpp"
#include "orbitals/placement.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline ladders {
namespace {

/// The tolerance that grade 0 would meet.
constexpr double coarse_tolerance = 1.6e-4;

/// No ladder starts below this share of its usual first rung, however diffuse the basis.
constexpr double least_share = 0.2;
/// Nor does one go beyond this multiple of the tightest primitive.
constexpr double tightest_multiple = 3;
/// At grade 0, in Eh: a product of an orbital with a function of the basis is covered from this energy on.
constexpr double least_empty_energy = 5e-3;
/// The weight of the next l that bonds mix into an orbital.
constexpr double polarised_weight = 0.1;
/// A rung serves exponents this many steps beyond it.
constexpr double rung_reach = 0.3;
/// The empty orbitals of a quadruple-zeta basis have more nodes, and get steps that are this much shorter. So
/// do those of a dense cover.
constexpr double rich_step = 0.8;
/// An orbital is diffuse with less than this share of the least kinetic energy in any free atom.
constexpr double diffuse_kinetic_share = 0.7;
constexpr double least_diffuse_occupation = 2e-3;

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

Grade grade_of(const Basis& basis, int atom, const GradeRow& row) {
  const int element = basis.molecule()[atom].element;
  if (element <= 2) return row[0];
  if (element > 10) return row.at(basis.pseudopotential(atom).core_electrons > 0 ? 3 : 2);
  // The error grows with the valence electrons, which are the most compact in this period.
  Grade own = row[1];
  own.ratio = std::pow(own.ratio, 1 - 0.05 * std::max(element - 7.5, -1.5));
  return own;
}

struct Range {
  double low = HUGE_VAL;
  double high = 0;
};

/// For each l, the exponents that the products of the atom's orbitals with its functions call for. It leaves
/// out those with less energy than `least`.
std::vector<Range> empty_ranges(const Basis& basis, int atom, ModelAtom orbitals, const Scales& scales,
                                double least) {
  // Bonds mix the next l into the orbitals. Such an orbital has no electrons here.
  const int polarised = orbitals.empty() ? 0 : std::ranges::max(orbitals, {}, &ModelOrbital::l).l + 1;
  orbitals.push_back(empty_orbital(polarised, 2 * scales.inner));
  std::vector<Range> ranges(max_tensor_l + 1);
  for (const int s : shells_on(basis, atom)) {
    const Shell& shell = basis.shells()[s];
    const double own = effective_exponent(shell);
    for (const ModelOrbital& orbital : orbitals) {
      const double sum = own + kinetic_exponent(orbital);
      const double share = own / sum;
      // An orbital's cusp outlasts the Gaussian that stands for it.
      const double squared_charge = (share > 0.5 ? 1 : std::pow(2 * share, shell.l + 1.5)) *
                                    std::pow(2 - 2 * share, (share > 0.5 ? 0 : orbital.l) + 1.5) *
                                    (orbital.electrons > 0 ? 1 : polarised_weight);
      for (int l = std::abs(shell.l - orbital.l); l <= std::min(shell.l + orbital.l, max_tensor_l); l += 2) {
        if (squared_charge * std::sqrt(sum) < least * std::pow(2 * l + 1, 2)) continue;
        ranges[l].low = std::min(ranges[l].low, own + 0.4 * scales.outer);
        ranges[l].high = std::max(ranges[l].high, sum);
      }
    }
  }
  return ranges;
}

/// The ladder of each l must also reach over its range in `empties`.
void add_ladder(std::vector<Shell>& shells, int atom, ModelAtom orbitals, const Scales& scales,
                const Grade& grade, Cover cover, const std::vector<Range>& empties) {
  // Bonds fill p orbitals even where the free atom has only a core and an s shell.
  if (orbitals.size() > 1) orbitals.push_back(empty_orbital(1, scales.outer));
  int filled = 0;
  for (const ModelOrbital& orbital : orbitals) filled = std::max(filled, orbital.l);
  const std::vector<double> products = product_exponents(orbitals, orbitals);
  const std::vector<double> mixed = product_exponents(orbitals, {empty_orbital(filled + 1, scales.inner)});
  const int degree = std::min(grade.degree + std::max(filled - 1, 0), max_tensor_l);
  const bool rich = cover.dense || (scales.basis_l >= filled + 3 && empties[0].high > 0);
  const double usual = grade.widest * scales.outer;
  for (int l = 0; l <= max_tensor_l; ++l) {
    const double step = (rich ? rich_step : 1) * std::log(grade.ratio) + l * std::log(grade.ratio_growth);
    // The rungs are exp(middle + k step), for k from `low` to `high`.
    const bool wanted = empties[l].high > 0;
    double middle = std::log(wanted ? empties[l].high : scales.widest_product(l));
    double low = 1;
    double high = 0;
    if (l <= degree) {
      const double first = std::clamp(grade.diffuse * scales.widest * (l + 1), least_share * usual, usual) *
                           std::pow(grade.widest_growth, l);
      const double last =
          std::max({grade.bond * scales.inner * std::pow(grade.bond_growth, degree - l),
                    (l == 0 ? grade.cusp : grade.product) * products[l], grade.polarised * mixed[l]});
      const double span =
          std::max(std::log(std::min(last, tightest_multiple * scales.tightest) / first), 0.0);
      middle = std::log(first) + span / 2;
      high = std::round(span / step) / 2;
      low = -high;
    }
    const auto place = [&](double exponent) { return (std::log(exponent) - middle) / step; };
    const auto rungs = [](double distance) { return std::max(std::ceil(distance - rung_reach), 0.0); };
    if (wanted) {
      high += rungs(place(empties[l].high) - high);
      low -= rungs(low - place(empties[l].low));
    }
    if (cover.diffuse && l <= 2 * scales.basis_l + 1) low -= rungs(low - place(scales.widest_product(l)));
    for (int k = 0; low + k <= high; ++k)
      shells.push_back({atom, l, true, {std::exp(middle + (low + k) * step)}, {1}});
  }
}

}  // namespace

int grade_for(double tolerance) {
  return std::clamp(static_cast<int>(std::lround(std::log10(coarse_tolerance / tolerance))), 1, top_grade);
}

bool is_diffuse(const Context& context, const Matrix& orbitals) {
  double least = HUGE_VAL;
  for (const ModelAtom& atom : context.atoms()) {
    for (const ModelOrbital& orbital : atom) least = std::min(least, diffuse_kinetic_share * orbital.kinetic);
  }
  if (orbitals.cols() == 0 || !std::isfinite(least)) return orbitals.cols() > 0;
  const Matrix excess = kinetic_matrix(context.basis()) / least - context.overlap();
  double lowest = diagonalize(orbitals.transpose() * (excess * orbitals)).values[0];
  context.team().agree({&lowest, 1});
  return lowest < -least_diffuse_occupation;
}

Basis exchange_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms,
                       const std::vector<int>& grades, Cover cover) {
  return ladders_from(grade_table, basis, atoms, grades, cover);
}

Basis ladders_from(const GradeTable& table, const Basis& basis, const std::vector<ModelAtom>& atoms,
                   const std::vector<int>& grades, Cover cover) {
  std::vector<Shell> shells;
  for (int a = 0; a < count_of(atoms); ++a) {
    const Scales scales = scales_of(basis, a, atoms[a]);
    if (scales.tightest == 0) continue;
    const double least = cover.empty ? least_empty_energy * std::pow(0.2, grades[a]) : HUGE_VAL;
    add_ladder(shells, a, atoms[a], scales, grade_of(basis, a, table.at(grades[a])),
               {cover.diffuse || scales.remote(), cover.empty, cover.dense},
               empty_ranges(basis, a, atoms[a], scales, least));
  }
  return generated_basis(basis.molecule(), std::move(shells));
}

// The operator blurs each function by a Gaussian, so the rungs are even-tempered in the blurred exponent, and
// end with what is nearly a point.
Basis complete_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms, double omega, int level) {
  const double blur = 1 / (2 * omega * omega);
  const double ratio = 1 + 1.8 / (1 + level);
  std::vector<Shell> shells;
  for (int a = 0; a < count_of(atoms); ++a) {
    const Scales scales = scales_of(basis, a, atoms[a]);
    const int degree = std::max(2 * scales.basis_l, (basis.molecule()[a].element <= 2 ? 2 : 4) + level);
    for (int l = 0; scales.tightest > 0 && l <= std::min(degree, max_tensor_l); ++l) {
      const double widest = 1 / std::min(scales.widest_product(l), 2 * scales.outer);
      const double span = std::log((blur + widest) / (blur + 0.1 * std::min(blur, widest)));
      const int steps = std::max(static_cast<int>(std::ceil(span / std::log(ratio))), 1 + level - l / 2);
      for (int k = 0; k <= steps; ++k)
        shells.push_back({a, l, true, {1 / ((blur + widest) * std::exp(-k * span / steps) - blur)}, {1}});
      // The products of a core are tighter still.
      if (l <= 2)
        shells.push_back({a, l, true, {std::max(2 * scales.core, 100 / std::min(blur, widest))}, {1}});
    }
  }
  return generated_basis(basis.molecule(), std::move(shells));
}

}  // namespace orthofit::inline ladders
