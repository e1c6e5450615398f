// Exchange-correlation functionals from Libxc.
#pragma once

#include <memory>
#include <string>

#include "grid/integrator.hpp"
#include "scf/xc/defects.hpp"

struct xc_func_type;

namespace orthofit::inline xc {

/// A method's exact exchange is `whole` times K, plus `long_range` times K under the operator erf(omega r)/r.
struct ExchangeMix {
  double whole = 0;
  double long_range = 0;
  double omega = 0;

  [[nodiscard]] bool any() const { return whole != 0 || long_range != 0; }
};

class Functional {
 public:
  /// A common name such as "pbe0", or Libxc names joined by commas or plus signs. Refuses a part that the
  /// version gets wrong.
  Functional(const std::string& name, int channels, const LibxcVersion& version = linked_libxc());

  /// The Libxc names of its parts.
  [[nodiscard]] const std::vector<std::string>& parts() const { return names_; }
  [[nodiscard]] Ingredients ingredients() const { return ingredients_; }
  [[nodiscard]] const ExchangeMix& exact_exchange() const { return exact_exchange_; }

  /// Returns the energy of the fields of the spin channels, and turns them into the potentials of one spin.
  double evaluate(const Array& weights, std::vector<Matrix>& fields) const;

 private:
  double evaluate_block(const Array& weights, std::vector<Matrix>& fields, Index first, Index count) const;

  std::vector<std::string> names_;
  std::vector<std::shared_ptr<xc_func_type>> parts_;
  Ingredients ingredients_ = density_only;
  ExchangeMix exact_exchange_;
};

}  // namespace orthofit::inline xc
