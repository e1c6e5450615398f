// K under the operator erf(omega r)/r. That operator is so smooth that a short ladder fits it, in its own
// metric, well within the tolerance. So it needs no correction, and anchors only in a large molecule.
//
// Level 0 has the short ladders that suit the ground state of a molecule. The higher levels have complete
// ones, and each measures the one below. In a large molecule, each domain of an SCF selects from complete
// ones.
#pragma once

#include "terms/exchange/exchange_term.hpp"
#include "terms/linear_levels.hpp"

namespace orthofit::inline exchange {

inline constexpr int top_long_range_level = 3;

/// Whether the fit is good enough. If not, exact integrals must serve. Refuses an omega out of range.
bool long_range_is_fitted(double omega, double tolerance);

/// Only its gradient may be asked for unless it is fitted().
class LongRangeExchange final : public ExchangeTerm {
 public:
  /// It sets up when it is first used, and may store its tensor in that share of the spare memory.
  LongRangeExchange(const Context& context, double tolerance, double omega, int level, double share);

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  [[nodiscard]] Response response(const Densities& /*ground*/) const override { return linear_.exchange(); }
  [[nodiscard]] double error(const Densities& densities) const override;
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  [[nodiscard]] bool fitted() const override { return long_range_is_fitted(omega(), tolerance()); }
  /// Sets up what a track() will use. Throws a MemoryError if there is no room for it.
  void prepare() const;
  /// For the products with empty orbitals too.
  [[nodiscard]] FitSpace complete_space() const;

 private:
  [[nodiscard]] FitSpace gradient_space(const Matrix& orbitals, double share) const override;
  [[nodiscard]] Locality gradient_locality() const override { return Locality::steps; }
  [[nodiscard]] LocalFit gradient_domains(const Matrix& orbitals, double share) const override;
  [[nodiscard]] const LadderFit& fit() const;

  int level_;
  double share_;
  LinearLevels linear_;
  mutable std::once_flag made_;
  mutable std::optional<LadderFit> fit_;
};

}  // namespace orthofit::inline exchange
