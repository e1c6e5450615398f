// J for the iterations of an SCF: the coarse level on each step, from an anchor that the fit has built,
//
//   J(D) = fit(D0) + coarse(D - D0) + lambda S.
//
// The energy that goes with it misses only the coarse level's error on D - D0, which is of second order. The
// shift lambda moves all orbital energies alike, and makes half the trace with D that energy. Before the
// first anchor the promolecule stands in for the fit, so the coarse level never has to describe a core.
#pragma once

#include "terms/coulomb/polyatomic.hpp"

namespace orthofit::inline coulomb {

/// Two single densities are taken for the two spins, and each gets its own J.
class CoulombTrack final : public Track {
 public:
  /// Keeps references to both.
  CoulombTrack(const PolyCoulomb& term, const CoarseLevel& coarse) : term_(term), coarse_(coarse) {}

  void step(const Densities& densities, bool must_settle) override;
  [[nodiscard]] bool accurate() const override { return accurate_; }
  [[nodiscard]] Drift drift() const override { return drift_; }
  [[nodiscard]] bool near() const override { return due_ || accurate_; }
  void anchor(const Densities& densities, bool must_settle) override;
  [[nodiscard]] Potential potential(const Densities& densities) override;
  [[nodiscard]] double error(const Densities& /*densities*/) const override {
    return term_.error_of(parts_[0].density, energy_);
  }
  [[nodiscard]] bool fitted() const override { return true; }

 private:
  /// The total density, or the spin density.
  struct Component {
    Density density;
    Matrix coulomb = {};  ///< Without the shift.
    /// The coarse level's view of D - D0.
    Vector projections = {};
    Vector coefficients = {};
  };

  void start(const std::vector<Density>& densities);
  void advance(const std::vector<Density>& densities);
  /// tr(DS) lambda.
  [[nodiscard]] double mismatch() const;
  [[nodiscard]] double electrons(const Density& density) const {
    return dot(density.matrix(), coarse_.overlap());
  }

  const PolyCoulomb& term_;
  const CoarseLevel& coarse_;
  std::vector<Component> parts_;
  double energy_ = 0;
  Drift drift_;
  bool anchored_ = false;
  bool accurate_ = false;
  bool due_ = false;
};

}  // namespace orthofit::inline coulomb
