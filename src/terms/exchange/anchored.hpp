// K for the iterations of an SCF, from an anchor at D0 that sets it right on the occupied space,
//
//   K(D) = K(D0) + coarse(D - D0) + lambda S.
//
// As for J, the energy misses only terms of second order in D - D0, and lambda makes half the trace with D
// that energy. Between empty orbitals K is always the coarse level's.
#pragma once

#include <functional>

#include "orthofit/integrals/builder.hpp"
#include "terms/exchange/coarse.hpp"

namespace orthofit::inline exchange {

class AnchoredExchange {
 public:
  using Exact = std::function<Matrix(const Matrix&)>;

  /// Keeps a reference to the overlap. `exact` gives the anchors that the fit cannot.
  AnchoredExchange(const ExchangeSetting& setting, const Matrix& overlap, Exact exact);

  /// The densities of the two spins, or `multiple` times that of each in a closed shell. Anchors if that is
  /// needed and the SCF is `near` its end.
  void build(std::span<const BuildJob> jobs, double multiple, bool near);

  [[nodiscard]] bool settled() const { return settled_; }
  /// In the exchange energy of Hartree-Fock. Infinite before the first anchor.
  [[nodiscard]] double error() const { return error_; }
  /// False if exact integrals have taken over the last anchor, or will take over the first.
  [[nodiscard]] bool fitted() const { return fitted_; }

 private:
  /// One spin. Steps are taken only roughly, so its density lags a little behind the host's.
  struct Track {
    Matrix density = {};
    Matrix exchange = {};
    double energy = 0;   ///< tr(DK)/2 without the shift's help.
    Matrix origin = {};  ///< D0; empty before the anchor.
    double error = HUGE_VAL;
    double drift = HUGE_VAL;  ///< What the steps may have added to that.
  };

  void advance(Track& track, const Matrix& density) const;
  void anchor(Track& track, const Matrix& density, double limit);

  ExchangeSetting setting_;
  const Matrix& overlap_;
  CoarseExchange coarse_;
  AnchorFit fit_;
  Exact exact_;
  std::vector<Track> tracks_;
  bool within_reach_;  ///< Of the ladders, as far as is known.
  bool fitted_;
  bool settled_ = false;
  double error_ = HUGE_VAL;
};

}  // namespace orthofit::inline exchange
