// Sets of the form (radial function) * Y_lm, in spherical or prolate coordinates: those that the fit
// takes.
#pragma once

#include "sets/rotational.hpp"

namespace orthofit::inline sets {

class SeparableSet;
using SeparableSetPtr = std::shared_ptr<const SeparableSet>;

class SeparableSet final : public RotationalSet {
 public:
  SeparableSet(SetIdentity identity, Coordinates coordinates, RadialPtr radial)
      : RotationalSet(std::move(identity)), coordinates_(coordinates), radial_(std::move(radial)) {}

  [[nodiscard]] Coordinates coordinates() const { return coordinates_; }
  [[nodiscard]] int max_count() const override { return radial_->max_count(); }
  [[nodiscard]] SeparableSetPtr with_length(double length) const;

  /// The radial functions at this set's length, one column for each n; q is r or eta, and m >= 0.
  [[nodiscard]] Matrix potentials(int count, int l, int m, const Array& q) const;
  /// Those of a prolate set are still to be divided by sinh^2 eta + sin^2 theta.
  [[nodiscard]] Matrix densities(int count, int l, int m, const Array& q) const;

  [[nodiscard]] PlaneMap map(const Array& axial, const Array& z) const override;
  [[nodiscard]] Matrix profile(SetPart part, int count, Harmonic harmonic, const PlaneMap& at) const override;
  [[nodiscard]] std::pair<int, int> profile_key(Harmonic harmonic) const override;
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override;

 private:
  [[nodiscard]] Matrix scaled(SetPart part, int count, int l, int m, const Array& q) const;

  Coordinates coordinates_;
  RadialPtr radial_;
};

/// A spherical or prolate family with its default shape.
SeparableSetPtr separable_set(const std::string& family, double length);

}  // namespace orthofit::inline sets
