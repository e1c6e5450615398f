// Exchange-correlation functionals from Libxc.
#pragma once

#include <memory>
#include <string>

#include "fit/method.hpp"
#include "scf/xc/defects.hpp"
#include "terms/functional/semilocal.hpp"

struct xc_func_type;

namespace orthofit::inline xc {

class LibxcFunctional final : public Integrand {
 public:
  /// A common name such as "pbe0", or Libxc names joined by commas or plus signs. Refuses a part that the
  /// version gets wrong.
  LibxcFunctional(const std::string& name, int channels, const LibxcVersion& version = linked_libxc());

  /// The Libxc names of its parts.
  [[nodiscard]] const std::vector<std::string>& parts() const { return names_; }
  [[nodiscard]] const Method& exact_exchange() const { return exact_exchange_; }
  /// b and C, if it has that part. evaluate() leaves it out.
  [[nodiscard]] const std::optional<std::array<double, 2>>& vv10() const { return vv10_; }

  [[nodiscard]] Reach reach() const override { return concurrent; }
  [[nodiscard]] Ingredients ingredients() const override { return ingredients_; }
  Array evaluate(const Sample& sample, Fields& fields) const override;
  [[nodiscard]] bool has_kernel() const override { return true; }
  [[nodiscard]] Matrix kernel(const Sample& sample, const Fields& fields) const override {
    return semilocal().kernel(sample, fields);
  }
  [[nodiscard]] std::shared_ptr<const Integrand> polarized() const override;

 private:
  [[nodiscard]] Semilocal semilocal() const;
  void add_parts(const FunctionalPoints& at) const;
  void add_kernels(const FunctionalPoints& at, const KernelPoints& sums) const;

  std::string name_;
  std::vector<std::string> names_;
  std::vector<std::shared_ptr<xc_func_type>> parts_;
  Ingredients ingredients_ = density_only;
  Method exact_exchange_;
  std::optional<std::array<double, 2>> vv10_;
};

}  // namespace orthofit::inline xc
