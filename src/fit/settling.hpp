// Which results of a host's SCF must be settled ones, and when that SCF may end. All hosts share these rules.
#pragma once

#include "fit/anchored.hpp"
#include "orthofit/fit/iteration.hpp"

namespace orthofit::inline fit {

class Settling {
 public:
  void set_options(const IterationOptions& options);

  /// Stands before each build, inside a host_call. It asks for the spin channels only to judge a restart.
  void prepare(Anchored& anchored, const std::function<Densities()>& spins);

  /// Takes the host's test of convergence, and whether the result that it has tested was settled.
  [[nodiscard]] bool accepts(bool converged, bool settled) {
    closing_ = closing_ || converged;
    return converged && settled;
  }

 private:
  IterationOptions options_;
  bool begun_ = false;
  bool began_nearby_ = false;
  bool closing_ = false;
};

}  // namespace orthofit::inline fit
