// What a calculation says about the state that it found.
#pragma once

#include <optional>

#include "scf/state/occupations.hpp"

namespace orthofit::inline state {

struct StateName {
  std::string label =
      {};  ///< The configuration and, where it is defined, the term. Empty on three or more atoms.
  Occupations occupations = {};  ///< Empty if the orbitals have no configuration.
};

struct OtherState {
  StateName name;
  double energy;
  bool converged;  ///< If not, the energy is an upper bound.
};

struct StateSummary {
  StateName name = {};
  std::vector<OtherState> others = {};  ///< Configurations that lie close, by rising energy.
  bool search_cut_short = false;
  std::optional<bool> stable = {};               ///< Against rotations of the orbitals within its own method.
  std::optional<bool> stable_unrestricted = {};  ///< For a closed shell, against parting the two spins.
};

}  // namespace orthofit::inline state
