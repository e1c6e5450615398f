// The rule by which a fit that misses its tolerance on a density is made finer, for hosts and our SCF alike.
#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include <functional>
#include <optional>
#include <string>

#include "orthofit/support/error.hpp"

namespace orthofit::inline fit {

/// Plans ever finer fits. Tolerances are in Eh per atom, and errors in Eh for the whole molecule.
class Refiner {
 public:
  /// `planned` is the tolerance that the fit at hand was made with.
  Refiner(double tolerance, double planned, int atoms)
      : tolerance_(tolerance), planned_(planned), atoms_(atoms) {}

  [[nodiscard]] bool accepts(double error) const { return error <= tolerance_ * atoms_; }

  /// From the error of the last fit, calls `make` with the tolerance for the next.
  /// Returns the cause if there can be none.
  [[nodiscard]] std::optional<std::string> tighten(double error, const std::function<void(double)>& make);

  /// The message for a fit that began with this error, and ends for this cause.
  [[nodiscard]] ToleranceError failure(double error, const std::string& cause) const;

  /// The least error per atom that `tighten` was given.
  [[nodiscard]] double reached() const { return least_error_ / atoms_; }

 private:
  double tolerance_;
  double planned_;
  int atoms_;
  int steps_ = 0;
  int idle_steps_ = 0;
  double least_error_ = HUGE_VAL;
};

}  // namespace orthofit::inline fit
