// Which terms a method has, and with which weights.
#pragma once

#include "orthofit/fit/coulomb_fit.hpp"
#include "terms/functional/functional_term.hpp"

namespace orthofit::inline fit {

/// Its exact exchange is `whole` times K, plus `long_range` times K under the operator erf(omega r)/r.
struct Method {
  double whole = 0;
  double long_range = 0;
  double omega = 0;
  Exchange exchange = Exchange::fitted;
  std::shared_ptr<const FunctionalTerm> functional = {};
  std::shared_ptr<const FunctionalTerm> nonlocal = {};

  [[nodiscard]] bool has_exchange() const { return whole != 0 || long_range != 0; }
  /// A range-separated functional has about half of its long-range share at the size of a valence shell.
  [[nodiscard]] double valence_share() const { return whole + long_range / 2; }
};

struct Terms {
  enum Role { coulomb, exchange, long_range, functional, nonlocal, roles };

  [[nodiscard]] double weight(int role) const {
    return std::array{1.0, -method.whole, -method.long_range, 1.0, 1.0}.at(role);
  }
  /// Of their weighted sum. It keeps references to the terms.
  [[nodiscard]] Response response(const Densities& ground) const;
  /// J of any matrix, unless it is not wanted, and the method's exact exchange of it.
  [[nodiscard]] std::pair<Matrix, Matrix> coulomb_exchange(const Density& density,
                                                           bool with_coulomb = true) const;

  Method method;
  /// Null where the method has none. A baseline has its K in the place of J.
  std::array<std::shared_ptr<const Term>, roles> each;
};

}  // namespace orthofit::inline fit
