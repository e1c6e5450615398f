// Whether a solution is a minimum: the sign of the lowest eigenvalue of its Hessian.
#pragma once

#include "scf/response/valence.hpp"

namespace orthofit::inline response {

struct Verdict {
  std::optional<bool> stable;  ///< Nothing if the eigenvalue did not converge.
  Vector way_down = {};        ///< From a saddle point: a unit vector of negative curvature.
};

class StabilityAnalysis {
 public:
  /// `irreps` are those of the orbitals of each manifold, as Blocking gives them; empty without symmetry.
  StabilityAnalysis(const Hessian& hessian, const std::vector<std::vector<int>>& irreps);

  /// Against all real rotations that the method allows, those that break the symmetry included.
  [[nodiscard]] Verdict within_method() const;
  /// Of a closed shell, against different orbitals for the two spins. A functional must have a form for them.
  [[nodiscard]] Verdict against_unrestricted() const;

 private:
  [[nodiscard]] Verdict judge(Matrix ValenceBlock::*kind, std::optional<Spin> spin) const;

  const Hessian& hessian_;
  std::vector<Sector> sectors_;
  std::vector<ValenceBlock> valence_;
};

}  // namespace orthofit::inline response
