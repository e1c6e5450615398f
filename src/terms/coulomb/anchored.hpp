// J for the iterations of an SCF: the coarse level on each step, from an anchor that the fit has built,
//
//   J(D) = fit(D0) + coarse(D - D0) + lambda S.
//
// The energy that goes with it misses only the coarse level's error on D - D0, which is of second order. The
// shift lambda moves all orbital energies alike, and makes half the trace with D that energy. Before the
// first anchor the promolecule stands in for the fit, so the coarse level never has to describe a core.
#pragma once

#include "terms/coulomb/route.hpp"

namespace orthofit::inline coulomb {

class AnchoredCoulomb {
 public:
  /// Keeps references to both.
  AnchoredCoulomb(const PolyRoute& route, const CoarseLevel& coarse) : route_(route), coarse_(coarse) {}

  /// The total density, or those of the two spins.
  void build(std::span<const BuildJob> jobs, bool must_settle);
  [[nodiscard]] bool settled() const { return settled_; }
  [[nodiscard]] int anchors() const { return anchors_; }
  [[nodiscard]] double error() const { return route_.error_of(tracks_[0].density, energy_); }

 private:
  /// The total density, or the spin density.
  struct Track {
    Matrix density;
    Matrix coulomb = {};  ///< Without the shift.
    /// The coarse level's view of D - D0.
    Vector projections = {};
    Vector coefficients = {};
  };

  void start(std::vector<Matrix> densities);
  /// Takes a step on the coarse level, unless it is time for an anchor.
  [[nodiscard]] bool advance(const std::vector<Matrix>& densities, bool must_settle);
  void anchor(std::vector<Matrix> densities);

  /// tr(DS) lambda.
  [[nodiscard]] double mismatch() const;
  [[nodiscard]] double electrons(const Matrix& density) const { return dot(density, coarse_.overlap()); }

  const PolyRoute& route_;
  const CoarseLevel& coarse_;
  std::vector<Track> tracks_;
  double energy_ = 0;
  bool anchored_ = false;
  bool settled_ = false;
  int anchors_ = 0;
};

}  // namespace orthofit::inline coulomb
