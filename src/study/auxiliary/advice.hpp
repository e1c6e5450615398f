// The shell whose addition to an auxiliary basis would gain most on one molecule.
#pragma once

#include <map>

#include "study/auxiliary/fixed_fit.hpp"

namespace orthofit::inline study {

/// In Eh.
inline constexpr double least_advised_gain = 1e-12;

struct Advice {
  FitEnergy quantity;
  ElementShell shell;  ///< Its exponent has three digits.
  double gain;         ///< The fall of the error's magnitude, in Eh.
};

/// Keeps the integrals of the shells that it tries, so that they serve every basis.
class Adviser {
 public:
  Adviser(Context context, FitTargets targets) : context_(std::move(context)), targets_(std::move(targets)) {}

  /// For each run of the targets that a shell helps. It tries every l up to one above the basis's highest
  /// on an element. The basis must suit a LadderFit.
  [[nodiscard]] std::vector<Advice> advise(const Basis& auxiliary);

 private:
  /// Even-tempered shells of one element and l.
  struct Candidates {
    ElementShells shells;
    Matrix integrals;
    Budget::Claim memory;
  };

  const Candidates& candidates(int atom, int l);
  /// By run.
  [[nodiscard]] Vector gains(const FixedFit& fit, const ElementShell& shell, Matrix integrals) const;

  Context context_;
  FitTargets targets_;
  std::map<std::pair<int, int>, Candidates> candidates_;
};

}  // namespace orthofit::inline study
