#include "terms/exchange/coarse.hpp"

#include <numeric>

#include "ladders/exchange_ladders.hpp"
#include "ladders/precision.hpp"
#include "support/memory.hpp"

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

CoarseExchange::CoarseExchange(const ExchangeSetting& setting, const Matrix& overlap) : team_(setting.team) {
  const auto [values, vectors] = diagonalize(overlap);
  root_ = vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal();
  const bool single = values[0] > least_for_single;
  OrbitalPairs pairs(setting.basis, coarse_pair_threshold(values[0]));
  AuxiliaryRows rows(exchange_ladders(setting.basis, setting.atoms, std::vector<int>(setting.atoms.size())),
                     0);
  if (!setting.memory_is_hint) {
    const double making = 12.0 * static_cast<double>(rows.size() * rows.size());
    require_memory(least_tensor_bytes(pairs, rows, single ? 4 : 8) + making,
                   static_cast<std::size_t>(setting.memory), "fitted exchange");
  }
  Matrix whitening = Matrix::Zero(rows.size(), rows.size());
  const auto [first, count] = team_.part(rows.size());
  whitening.diagonal().segment(first, count).setOnes();
  rows.metric_factor(damping, team_).forward(whitening.middleCols(first, count));
  team_.sum(whitening);
  const TensorMemory memory{setting.memory, stored_share * setting.memory};
  tensor_ =
      (single ? make_exchange_tensor<float> : make_exchange_tensor<double>)(std::move(pairs), std::move(rows),
                                                                            whitening, memory, team_);
}

auto CoarseExchange::split(const Matrix& density, double share) const -> Parts {
  const EigenSystem system = diagonalize(orthogonal(density));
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
  const Vector occupations = values(kept);
  const Vector signs = occupations.array().sign();
  Matrix duals = root_ * Matrix(system.vectors(Eigen::indexing::all, kept)) *
                 occupations.cwiseAbs().cwiseSqrt().cwiseInverse().asDiagonal();
  const Matrix right = density * duals;
  Parts parts{{right * signs.asDiagonal(), right, signs}, std::move(duals), dropped};
  team_.agree(parts.kept);
  team_.agree(parts.duals);
  return parts;
}

}  // namespace orthofit::inline exchange
