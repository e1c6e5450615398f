// The two levels of a linear fit, which the responses of J and K share.
#pragma once

#include "ladders/linear_ladders.hpp"
#include "terms/term.hpp"

namespace orthofit::inline terms {

/// The grade of the ladders that give excitation energies and correlation to a tolerance, with no correction.
int linear_grade(const Context& context, double tolerance);
/// For the products of occupied orbitals with any functions.
FitSpace linear_space(const Context& context, int grade);
/// The threshold of the products of primitives that goes with the tolerance.
double linear_threshold(const Context& context, double tolerance);

class LinearLevels {
 public:
  using Space = std::function<FitSpace(Level)>;

  /// The tolerance is in Eh per atom. By default the operator is 1/r.
  LinearLevels(Context context, double tolerance, Space space = {})
      : context_(std::move(context)), tolerance_(tolerance), space_(std::move(space)) {}

  /// A level is set up when it is first used, and lasts as long as any response that has used it.
  [[nodiscard]] Response coulomb() const;
  [[nodiscard]] Response exchange() const;
  /// What the fine level of 1/r misses of tr(D^T (coulomb J - exchange K)) for each state, as the sets
  /// measure it.
  [[nodiscard]] Vector errors(const Densities& changes, double coulomb, double exchange) const;

 private:
  using Levels = std::array<std::shared_ptr<const LinearLadders>, 2>;

  const LinearLadders& at(Level level, Levels& own) const;

  Context context_;
  double tolerance_;
  Space space_;
  mutable std::mutex mutex_;
  mutable std::array<std::weak_ptr<const LinearLadders>, 2> levels_;
};

}  // namespace orthofit::inline terms
