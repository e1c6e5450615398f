// Exchange-correlation functionals from Libxc.
#pragma once

#include <memory>
#include <string>

#include "fit/method.hpp"
#include "scf/xc/defects.hpp"
#include "terms/functional/functional_term.hpp"

struct xc_func_type;

namespace orthofit::inline xc {

class LibxcFunctional final : public Functional {
 public:
  /// A common name such as "pbe0", or Libxc names joined by commas or plus signs. Refuses a part that the
  /// version gets wrong.
  LibxcFunctional(const std::string& name, int channels, const LibxcVersion& version = linked_libxc());

  /// The Libxc names of its parts.
  [[nodiscard]] const std::vector<std::string>& parts() const { return names_; }
  [[nodiscard]] Ingredients ingredients() const override { return ingredients_; }
  [[nodiscard]] const Method& exact_exchange() const { return exact_exchange_; }

  double evaluate(const Array& weights, std::vector<Matrix>& fields) const override;
  [[nodiscard]] std::shared_ptr<const Functional> polarized() const override;

 private:
  double evaluate_block(const Array& weights, std::vector<Matrix>& fields, Index first, Index count) const;

  std::string name_;
  std::vector<std::string> names_;
  std::vector<std::shared_ptr<xc_func_type>> parts_;
  Ingredients ingredients_ = density_only;
  Method exact_exchange_;
};

}  // namespace orthofit::inline xc
