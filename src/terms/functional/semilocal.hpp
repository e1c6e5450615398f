// A semilocal functional in the variables of Libxc, for the command and for hosts.
#pragma once

#include "orthofit/terms/functional.hpp"
#include "terms/functional/integrand.hpp"

namespace orthofit::inline functional {

/// The second derivatives of the energy per volume, in the arrays of Libxc. They start at zero.
struct KernelPoints {
  double* v2rho2;
  double* v2rhosigma;
  double* v2sigma2;
  double* v2rhotau;
  double* v2sigmatau;
  double* v2tau2;
};

class Semilocal : public Integrand {
 public:
  using Evaluate = std::function<void(const FunctionalPoints&)>;

  using Kernel = std::function<void(const FunctionalPoints&, const KernelPoints&)>;

  Semilocal(Ingredients ingredients, Reach reach, Evaluate evaluate, Kernel kernel = {})
      : ingredients_(ingredients),
        reach_(reach),
        evaluate_(std::move(evaluate)),
        kernel_(std::move(kernel)) {}

  [[nodiscard]] Reach reach() const override { return reach_; }
  [[nodiscard]] Ingredients ingredients() const override { return ingredients_; }
  Array evaluate(const Sample& sample, Fields& fields) const override;
  [[nodiscard]] bool has_kernel() const override { return true; }
  /// Without a function for the second derivatives, they are differences of the first at each point.
  [[nodiscard]] Matrix kernel(const Sample& sample, const Fields& fields) const override;
  [[nodiscard]] std::shared_ptr<const Integrand> polarized() const override {
    return std::make_shared<Semilocal>(*this);
  }

 private:
  [[nodiscard]] Matrix differenced_kernel(const Sample& sample, const Fields& fields) const;
  void evaluate_block(const Sample& sample, Fields& fields, Index first, Eigen::Ref<Array> energies) const;

  Ingredients ingredients_;
  Reach reach_;
  Evaluate evaluate_;
  Kernel kernel_;
};

}  // namespace orthofit::inline functional
