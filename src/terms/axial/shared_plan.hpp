// One setting for a diatomic at every bond length of a range. The grid and the set stretch with the bond, and
// no count changes, so the error of the fit is a smooth function of the length.
#pragma once

#include "terms/axial/plan.hpp"

namespace orthofit::inline axial {

class SharedPlan {
 public:
  /// The envelope of the plans of `samples`: one basis at several lengths, the longest last.
  SharedPlan(const std::vector<Basis>& samples, const AxialRequest& request);

  [[nodiscard]] long size() const { return function_count(cutoffs_); }
  [[nodiscard]] std::string family() const { return set_->family(); }
  /// The plan at the length of these functions. Its reference is that length's own.
  [[nodiscard]] AxialPlan at(const AxialFunctions& functions, AxialRequest request) const;

 private:
  SeparableSetPtr set_;
  Cutoffs cutoffs_;
  double reach_ = 0;
  std::vector<RowDemand> demands_;
};

}  // namespace orthofit::inline axial
