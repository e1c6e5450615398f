#include "study/gram_schmidt.hpp"

#include <fmt/core.h>

#include "orbitals/elements.hpp"
#include "orbitals/importance.hpp"
#include "terms/axial/coulomb.hpp"
#include "terms/axial/grid_ladder.hpp"

namespace orthofit::inline study {
namespace {

constexpr int largest = 40;
/// The channel's energy is taken as the sum over this many functions.
constexpr int converged = 120;

/// Eleven bits more than double, in which the truth is measured.
using Wide = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;

struct RadialProblem {
  Matrix gram;          ///< Of the set, by quadrature.
  Wide monomials;       ///< Column k: phi_0 t^k in the set, at unit norm.
  Vector coefficients;  ///< Of the density.
};

void describe_set(const SeparableSet& set, RadialProblem& problem) {
  const bool prolate = set.coordinates() == Coordinates::prolate;
  constexpr double step = 0.01;
  const Array q = ((prolate ? 3.7 : 25) - step * Array::LinSpaced(5000, 0, 4999)).exp();
  const Vector volume =
      prolate ? Array(step * q * std::pow(set.length(), 3) * q.sinh()) : Array(step * q.cube());
  const Matrix potentials = set.potentials(largest, 0, 0, q);
  const Matrix weighted = volume.asDiagonal() * set.densities(largest, 0, 0, q);
  problem.gram = weighted.transpose() * potentials;
  const Vector t = prolate ? Array(2 / (1 + q.cosh())) : Array(1 / (1 + q / set.length()));
  const Matrix times_t = weighted.transpose() * (t.asDiagonal() * potentials);
  problem.monomials = Wide::Identity(largest, largest);
  for (int k = 1; k < largest; ++k) {
    // Rounding aside, the product raises n by one at most. Keeping to that keeps the spans equal.
    problem.monomials.col(k).head(k + 1) = times_t.topLeftCorner(k + 1, k)
                                               .cast<long double>()
                                               .lazyProduct(problem.monomials.col(k - 1).head(k))
                                               .eval();
    problem.monomials.col(k).normalize();
  }
}

std::vector<GramSchmidtStudy::Row> compare(const RadialProblem& problem) {
  const Wide transposed = problem.monomials.transpose();
  const Matrix metric = transposed.lazyProduct(problem.monomials).cast<double>();
  const Vector projections =
      transposed.lazyProduct(problem.coefficients.head(largest).cast<long double>()).cast<double>();
  const double energy = problem.coefficients.squaredNorm() / 2;
  std::vector<GramSchmidtStudy::Row> rows;
  Matrix kept(largest, 0);
  for (int n = 1; n <= largest; ++n) {
    Vector next = Vector::Unit(largest, n - 1);
    for (Index j = 0; j < kept.cols(); ++j) next -= kept.col(j).dot(metric * next) * kept.col(j);
    if (const double norm = next.dot(metric * next); norm > 0) {
      kept.conservativeResize(Eigen::NoChange, kept.cols() + 1);
      kept.rightCols(1) = next / std::sqrt(norm);
    }
    if (n % 2 == 1) continue;
    const Matrix functions = problem.monomials.lazyProduct(kept.cast<long double>()).cast<double>();
    rows.push_back({n,
                    {max_abs(problem.gram.topLeftCorner(n, n) - Matrix::Identity(n, n)),
                     problem.coefficients.tail(converged - n).squaredNorm() / 2},
                    {max_abs(functions.transpose() * functions - Matrix::Identity(kept.cols(), kept.cols())),
                     std::abs(energy - (kept.transpose() * projections).squaredNorm() / 2)},
                    n - static_cast<int>(kept.cols())});
  }
  return rows;
}

Basis heaviest_atom(const Basis& basis) {
  int heaviest = 0;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    if (basis.nuclear_charge(a) > basis.nuclear_charge(heaviest)) heaviest = a;
  }
  std::vector<Shell> shells = basis.shells();
  std::erase_if(shells, [&](const Shell& shell) { return shell.atom != heaviest; });
  for (Shell& shell : shells) shell.atom = 0;
  return {{basis.molecule()[heaviest]}, shells, {basis.pseudopotential(heaviest)}};
}

}  // namespace

GramSchmidtStudy study_gram_schmidt(const Basis& basis, const Matrix& density) {
  if (basis.molecule().size() > 2) {
    const Basis atom = heaviest_atom(basis);
    GramSchmidtStudy study = study_gram_schmidt(atom, model_density(atom, model_atoms(atom)));
    study.subject = fmt::format("a free {} atom", element_symbol(atom.molecule()[0].element));
    return study;
  }
  const std::vector<ModelAtom> atoms = model_atoms(basis);
  const GridLadder ladder(basis, atoms, shell_amplitudes(basis, atoms), 1e-12);
  int level = 0;
  while (ladder.rows(level) < 3 * converged) ++level;
  const AxialGrid grid = ladder.grid(level, 0);
  const SeparableSetPtr set = atoms.size() == 1 ? separable_set("hernquist", std::sqrt(ladder.length()))
                                                : separable_set("prolate-isochrone", ladder.length());
  Cutoffs cutoffs(2 * basis.max_l() + 1);
  cutoffs[0] = {converged};
  const AxialFunctions functions(basis);
  RadialProblem problem;
  problem.coefficients =
      project_density(functions.layout(), functions.tabulate(grid), make_channels(grid, *set, cutoffs),
                      functions.density_to_frame(density), 0)[0]
          .row(0);
  describe_set(*set, problem);
  return {set->family(), "the SCF density", compare(problem)};
}

}  // namespace orthofit::inline study
