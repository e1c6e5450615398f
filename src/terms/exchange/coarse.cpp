#include "terms/exchange/coarse.hpp"

#include <numeric>

#include "ladders/generators.hpp"
#include "ladders/scales.hpp"

namespace orthofit::inline exchange {
namespace {

/// Added to the metric's diagonal of ones, so that it cannot magnify the rounding of single precision.
constexpr double damping = 1e-6;

/// The least eigenvalue of the overlap for which single precision will do.
constexpr double least_for_single = 3e-6;

/// A stored tensor may take this share of the memory. The anchor needs the rest.
constexpr double stored_share = 0.6;

/// Smaller occupations are rounding.
constexpr double least_occupation = 1e-10;

}  // namespace

CoarseExchange::CoarseExchange(const Context& context) : team_(context.team()) {
  const auto [values, vectors] = diagonalize(context.overlap());
  root_ = vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal();
  memory_ = context.budget().hold(8.0 * static_cast<double>(root_.size()));
  const Basis ladders =
      exchange_ladders(context.basis(), context.atoms(), std::vector<int>(context.atom_count()));
  fit_.emplace(context, FitSpace{{ladders, 0}, damping}, coarse_pair_threshold(values[0]));
  if (values[0] > least_for_single) {
    fit_->prepare_exchange<float>(stored_share, "fitted exchange");
  } else {
    fit_->prepare_exchange<double>(stored_share, "fitted exchange");
  }
}

// Known orbitals leave an eigenproblem of their number alone.
EigenSystem CoarseExchange::occupations(const Density& density) const {
  if (density.orbitals() == nullptr) return diagonalize(orthogonal(density.matrix()));
  const Matrix columns = root_.transpose() * *density.orbitals();
  EigenSystem system = diagonalize(columns.transpose() * columns);
  system.vectors = (columns * system.vectors).colwise().normalized();
  return system;
}

auto CoarseExchange::split(const Density& density, double share) const -> Parts {
  const EigenSystem system = occupations(density);
  const Vector& values = system.values;
  // The least occupations lie in the middle, from `low` to before `high`.
  Index low = (values.array() < 0).count();
  Index high = low;
  double dropped = 0;
  for (const double limit = share * share * values.squaredNorm(); low > 0 || high < values.size();) {
    const bool down = high == values.size() || (low > 0 && -values[low - 1] < values[high]);
    const double value = std::abs(values[down ? low - 1 : high]);
    if (value > least_occupation && dropped + value * value > limit) break;
    dropped += value * value;
    low -= down ? 1 : 0;
    high += down ? 0 : 1;
  }
  std::vector<Index> kept(values.size() - high + low);
  std::iota(kept.begin(), kept.end() - low, high);
  std::iota(kept.end() - low, kept.end(), 0);
  const Vector numbers = values(kept);
  const Vector signs = numbers.array().sign();
  Matrix duals = root_ * Matrix(system.vectors(Eigen::indexing::all, kept)) *
                 numbers.cwiseAbs().cwiseSqrt().cwiseInverse().asDiagonal();
  const Matrix right = density.matrix() * duals;
  Parts parts{{right * signs.asDiagonal(), right, signs}, std::move(duals), dropped};
  team_.agree(parts.kept);
  team_.agree(parts.duals);
  return parts;
}

}  // namespace orthofit::inline exchange
