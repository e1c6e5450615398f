// A semilocal functional in the variables of Libxc, for the command and for hosts.
#pragma once

#include "orthofit/terms/functional.hpp"
#include "terms/functional/integrand.hpp"

namespace orthofit::inline functional {

class Semilocal : public Integrand {
 public:
  using Evaluate = std::function<void(const FunctionalPoints&)>;

  Semilocal(Ingredients ingredients, Reach reach, Evaluate evaluate)
      : ingredients_(ingredients), reach_(reach), evaluate_(std::move(evaluate)) {}

  [[nodiscard]] Reach reach() const override { return reach_; }
  [[nodiscard]] Ingredients ingredients() const override { return ingredients_; }
  Array evaluate(const Sample& sample, Fields& fields) const override;

 private:
  void evaluate_block(const Sample& sample, Fields& fields, Index first, Eigen::Ref<Array> energies) const;

  Ingredients ingredients_;
  Reach reach_;
  Evaluate evaluate_;
};

}  // namespace orthofit::inline functional
