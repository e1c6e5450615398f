#include "terms/exchange/anchor.hpp"

#include <cmath>

#include "ladders/exchange_ladders.hpp"
#include "ladders/pair_fit.hpp"

namespace orthofit::inline exchange {
namespace {

// Over the first list of molecules in benchmarks/cases.py, the sets misjudge a residual by less than this
// share of it, plus this share of what their last functions hold.
constexpr double window_weight = 0.04;
constexpr double tail_weight = 0.7;

/// In tolerances.
constexpr double negligible_pair = 0.03;

}  // namespace

FittedDensities fitted_on(const AuxiliaryRows& rows, const MatrixOf<float>& coefficients) {
  const Basis& auxiliary = rows.basis();
  FittedDensities fit{auxiliary, coefficients, {}, {}};
  for (int s = 0; s < count_of(auxiliary.shells()); ++s) {
    for (int f = auxiliary.offset(s); f < auxiliary.offset(s + 1); ++f) {
      fit.rows.push_back(rows.row(f));
      fit.scales.push_back(rows.scale(s));
    }
  }
  return fit;
}

// Nearly dependent functions have large coefficients, which magnify what is left out.
double pair_threshold(double tolerance, const Matrix& orbitals) {
  return negligible_pair * std::min(tolerance, 1e-5) /
         std::max(max_abs(orbitals.rowwise().squaredNorm()), 1.0);
}

AnchorFit::AnchorFit(const ExchangeSetting& setting)
    : setting_(setting), grades_(setting.atoms.size(), grade_for(setting.tolerance)) {}

std::optional<ExchangeAnchor> AnchorFit::operator()(const NaturalOrbitals& density, double limit,
                                                    double memory) {
  const Matrix& orbitals = density.orbitals;
  if (orbitals.cols() == 0) return ExchangeAnchor{0, orbitals, 0};
  const OrbitalPairs pairs(setting_.basis, pair_threshold(setting_.tolerance, orbitals));
  for (bool longer = true; longer;) {
    const AuxiliaryRows rows(exchange_ladders(setting_.basis, setting_.atoms, grades_), 0);
    if (least_pair_fit_bytes(pairs, rows, orbitals.cols(), setting_.team.size()) > memory &&
        !setting_.memory_is_hint)
      break;
    const PairFit fit = fit_pairs(pairs, rows, orbitals, memory, setting_.team);
    const Residual residual = ResidualMeter(setting_.basis, setting_.atoms, grades_, setting_.team)
                                  .products(orbitals, fitted_on(rows, fit.coefficients));
    const Vector errors =
        (window_weight * residual.channels.rowwise().sum() + tail_weight * residual.tails) / 2;
    if (errors.sum() <= limit) {
      return ExchangeAnchor{(fit.trace + residual.correction.trace()) / 2,
                            fit.action + density.duals * residual.correction, errors.sum()};
    }
    longer = false;
    for (int a = 0; a < errors.size(); ++a) {
      if (2 * errors[a] * count_of(grades_) < limit || grades_[a] == top_grade) continue;
      ++grades_[a];
      longer = true;
    }
  }
  return {};
}

}  // namespace orthofit::inline exchange
