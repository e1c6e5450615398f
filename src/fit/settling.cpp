#include "fit/settling.hpp"

#include "fit/overlap.hpp"

namespace orthofit::inline fit {
namespace {

/// A density that misses being a projector by less, for each atom, comes from within about 1e-3 bohr of this
/// geometry, near enough for an anchor on it to last. A superposition of atoms misses by far more.
constexpr double nearby_miss = 2e-3;
/// One that misses a whole number of electrons by less comes from this very geometry, whatever its
/// occupations.
constexpr double same_geometry_miss = 1e-8;
/// The share of the host's threshold of convergence that the coarse levels may take after such a start. In a
/// finite field, their error would be in step with what the user is after.
constexpr double nearby_drift_share = 0.03;

bool may_be_final(const Context& context, const Densities& spins) {
  const Matrix overlap = true_overlap(context);
  double electrons = 0;
  double miss = 0;
  for (const Density& density : spins.each) {
    const Matrix shares = density.matrix() * overlap;
    const Matrix excess = shares * shares - shares;
    electrons += spins.weight() * shares.trace();
    miss += spins.weight() * excess.cwiseProduct(excess.transpose()).sum();
  }
  const bool close = std::abs(electrons - std::round(electrons)) < same_geometry_miss ||
                     miss < nearby_miss * nearby_miss * context.atom_count();
  return context.team().most(close ? 1.0 : 0.0) > 0;
}

}  // namespace

void Settling::set_options(const IterationOptions& options) {
  if (!std::isfinite(options.convergence) || options.convergence < 0)
    throw InputError("convergence: must be finite and not negative");
  options_ = options;
}

void Settling::prepare(Anchored& anchored, const std::function<Densities()>& spins) {
  const Context& context = anchored.fit()->context();
  context.team().require_same(Fingerprint(options_.convergence, options_.restart),
                              "the options of their iterations");
  const bool nearby = !begun_ && options_.restart && may_be_final(context, spins());
  begun_ = true;
  began_nearby_ = began_nearby_ || nearby;
  if (nearby || closing_ || options_.always_settled) anchored.settle();
  if (options_.convergence > 0)
    anchored.set_convergence((began_nearby_ ? nearby_drift_share : 1) * options_.convergence);
}

}  // namespace orthofit::inline fit
