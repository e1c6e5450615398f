#include "terms/exchange/coarse.hpp"

#include <numeric>

#include "ladders/generators.hpp"
#include "ladders/localization.hpp"
#include "ladders/scales.hpp"

namespace orthofit::inline exchange {
namespace {

/// Added to the metric's diagonal of ones, so that it cannot magnify the rounding of single precision.
constexpr double damping = 1e-6;

/// A stored tensor may take this share of the memory. The anchor needs the rest.
constexpr double stored_share = 0.6;

/// Smaller occupations are rounding.
constexpr double least_occupation = 1e-10;

/// A step leaves this share of itself to the next, which lowers its rank. More would cost iterations.
constexpr double step_share = 0.03;

// These were chosen on sucrose and cholesterol.
/// The population from which an atom has grade 0 in a domain. A tenth of it earns the fringe.
constexpr double coarse_population = 0.3;
/// What a long-range fit may leave of a candidate on such an atom.
constexpr double coarse_least_energy = 1e-4;
/// Orbitals are confined to the atoms with this population. The long range has few rows, and affords more.
constexpr double long_range_confining = 1e-6;
constexpr double confining_population = 1e-4;
/// On the threshold of the products of primitives.
constexpr double local_pair_factor = 3;
/// Domains are chosen anew once the squared norm of the density's change exceeds this for each orbital.
constexpr double stale_domains = 2e-3;

}  // namespace

// Single precision rounds a whole K too roughly for a tight test of convergence, but not a step.
class CoarseExchange::WholeFollower final : public Follower {
 public:
  explicit WholeFollower(const CoarseExchange& level) : level_(level) {}

  [[nodiscard]] Matrix start(const Density& density) override {
    const bool thin = density.orbitals(density.matrix().rows() / 2) != nullptr;
    return level_.fit_->exchange(thin ? density : Density(level_.split(density, 0).kept));
  }

  [[nodiscard]] Step step(const Matrix& reached, const Density& density) override {
    const Parts parts = level_.split(Density(density.matrix() - reached), step_share);
    return {parts.kept.left * parts.kept.right.transpose(), level_.fit_->exchange(Density(parts.kept)),
            parts.dropped};
  }

 private:
  const CoarseExchange& level_;
};

// A difference of densities is not local, so a step is the difference of two whole matrices. Both have the
// same domains, and orbitals that lie as close together as the densities allow.
class CoarseExchange::LocalFollower final : public Follower {
 public:
  explicit LocalFollower(const CoarseExchange& level) : level_(level), context_(level.context_) {}

  [[nodiscard]] Matrix start(const Density& density) override {
    const Matrix orbitals = positive_part(density);
    const double limit = stale_domains * static_cast<double>(orbitals.cols());
    if (fit_ && orbitals.cols() == targets_.cols() &&
        level_.squared_norm(density.matrix() - targets_ * targets_.transpose()) <= limit) {
      go_to(nearest_factor(context_, orbitals, targets_));
      return exchange_;
    }
    targets_ = orbitals * localizing_rotation(context_, orbitals);
    const double threshold = local_pair_factor * coarse_pair_threshold(context_.least_overlap());
    LocalSpace space{std::vector(context_.atom_count(), 0),
                     coarse_population,
                     damping,
                     threshold,
                     threshold,
                     {},
                     level_.omega_,
                     confining_population};
    if (space.omega != 0) {
      space.confining = long_range_confining;
      space.candidates = {complete_ladders(context_.basis(), context_.atoms(), space.omega, 1),
                          coarse_least_energy};
    }
    fit_.emplace(context_, level_.pairs_, space, targets_);
    go_to(targets_);
    return exchange_;
  }

  void rest_at(const Density& density) override {
    if (context_.team().most(max_abs(density.matrix() - density_)) > least_occupation)
      static_cast<void>(start(density));
  }

  [[nodiscard]] Step step(const Matrix& reached, const Density& density) override {
    Step step{-density_, -exchange_, 0};
    go_to(nearest_factor(context_, positive_part(density), targets_));
    step.density += density_;
    step.exchange += exchange_;
    const Matrix rest = density.matrix() - reached - step.density;
    step.dropped = context_.team().most(max_abs(rest)) > least_occupation ? level_.squared_norm(rest) : 0;
    return step;
  }

 private:
  [[nodiscard]] Matrix positive_part(const Density& density) const {
    const Matrix* known = density.orbitals(density.matrix().rows() / 2);
    if (context_.team().most(known == nullptr ? 1 : 0) == 0) {
      Matrix orbitals = *known;
      context_.team().agree(orbitals);
      return orbitals;
    }
    return level_.split(density, 0).kept.columns_with(1);
  }

  void go_to(const Matrix& orbitals) {
    density_ = orbitals * orbitals.transpose();
    exchange_ = fit_->exchange(orbitals);
  }

  const CoarseExchange& level_;
  const Context& context_;
  Matrix targets_;  ///< The orbitals for which the domains were chosen.
  std::optional<LocalFit> fit_;
  Matrix density_;
  Matrix exchange_;
};

CoarseExchange::CoarseExchange(const Context& context, double omega)
    : context_(context), root_(context.overlap_root()), omega_(omega) {
  const double least = context.team().most(context.least_overlap());
  const double matrix = 8.0 * static_cast<double>(root_.size());
  if (context.locality() == Locality::steps) {
    pairs_ = std::make_shared<const OrbitalPairs>(context.basis(),
                                                  local_pair_factor * coarse_pair_threshold(least));
    // The matrices are those of the followers and their tracks.
    const double bytes = pairs_->bytes() + 10 * matrix;
    context.budget().require(bytes, "fitted exchange");
    memory_ = context.budget().hold(bytes);
    return;
  }
  memory_ = context.budget().hold(matrix);
  const Basis ladders =
      exchange_ladders(context.basis(), context.atoms(), std::vector<int>(context.atom_count()));
  fit_.emplace(context, FitSpace{{ladders, 0}, damping}, coarse_pair_threshold(least));
  if (least > least_overlap_for_single_fit) {
    fit_->prepare_exchange<float>(stored_share, "fitted exchange");
  } else {
    fit_->prepare_exchange<double>(stored_share, "fitted exchange");
  }
}

auto CoarseExchange::follower() const -> std::unique_ptr<Follower> {
  if (fit_) return std::make_unique<WholeFollower>(*this);
  return std::make_unique<LocalFollower>(*this);
}

double CoarseExchange::squared_norm(const Matrix& density) const {
  const auto [first, count] = context_.team().part(root_.cols());
  return context_.team().total(orthogonal(density, first, count).squaredNorm());
}

// Known orbitals leave an eigenproblem of their number alone.
EigenSystem CoarseExchange::occupations(const Density& density) const {
  if (density.orbitals() == nullptr) return diagonalize(orthogonal(density.matrix(), 0, root_.cols()));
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
  context_.team().agree(parts.kept);
  context_.team().agree(parts.duals);
  return parts;
}

}  // namespace orthofit::inline exchange
