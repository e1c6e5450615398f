// The search for the lowest configuration of an atom or a diatomic.
//
// From each low state, electrons are moved between species. A move is tried if its energy with frozen
// orbitals lies close, and each trial is an SCF from the same guess, so that it does not depend on the path.
#pragma once

#include <map>

#include "scf/interaction.hpp"
#include "scf/iterate.hpp"

namespace orthofit::inline state {

struct Solution {
  Iterate point;
  Blocking blocking;
  int iterations = 0;
  bool converged = false;
};

/// The start of a configuration's SCF: the guess's levels in one of its arrangements.
Solution guessed_solution(const System& system, const Matrix& guess, const Arrangement& arrangement);

class StateSearch {
 public:
  struct Found {
    Arrangement arrangement;
    double energy;
    bool converged;
  };

  /// `guess` is the Fock matrix that trials start from, and `first` a symmetric solution.
  StateSearch(FockBuilder& builder, Matrix guess, Solution first, int max_iterations);

  /// Tries the other arrangements of the first solution's configuration.
  void rearrange();
  /// Tries other configurations, unless the first is a closed shell with a wide gap.
  void explore();

  /// Unless it is the first, it is only loosely converged.
  [[nodiscard]] Solution& lowest() { return lowest_; }
  [[nodiscard]] bool left_first() const { return left_first_; }
  /// Whether any Fock matrix was built.
  [[nodiscard]] bool tried() const { return tried_; }
  [[nodiscard]] bool cut_short() const { return cut_short_; }
  /// The configurations within 0.1 Eh of the lowest, by rising energy.
  [[nodiscard]] std::vector<Found> close_states() const;

 private:
  [[nodiscard]] bool has_wide_gap(const Aufbau& filling) const;
  /// Whether an SCF has ended in another configuration, which is then tried under its own name.
  bool has_slid(const Solution& solution);
  /// Returns the lowest solution of those arrangements, if it lies close.
  std::optional<Solution> attempt(const std::vector<Arrangement>& arrangements);
  void record(const Solution& solution);
  void propose_moves(const Solution& solution);
  void propose(const Configuration& configuration, double energy);

  FockBuilder& builder_;
  const System& system_;
  Matrix guess_;
  Solution lowest_;
  double bar_ = HUGE_VAL;  ///< Its energy, unless it is the first and has slid.
  Arrangement first_;
  std::optional<Solution> stray_;  ///< The lowest that has slid, until it is recorded under its new name.
  int max_iterations_;
  bool left_first_ = false;
  bool tried_ = false;
  bool cut_short_ = false;
  std::map<Configuration, Found> found_;
  std::map<Configuration, double> proposals_;  ///< With their estimates; infinite once they are tried.
};

/// No trial runs longer.
inline constexpr int max_trial_iterations = 80;

}  // namespace orthofit::inline state
