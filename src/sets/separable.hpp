// Sets of the form (radial function) * Y_lm(theta, phi), in spherical or prolate spheroidal coordinates.
#pragma once

#include "orthofit/sets/set.hpp"
#include "support/linalg.hpp"

namespace orthofit {

enum class Coordinates { spherical, prolate };

/// The radial coordinate q is r for a spherical set. For a prolate set, with foci at z = +-b, it is eta:
/// the distances to the foci are b (cosh eta -+ cos theta).
class SeparableSet : public Set {
 public:
  [[nodiscard]] virtual Coordinates coordinates() const = 0;

  /// The scale of a spherical set, or b.
  [[nodiscard]] double length() const { return length_; }

  /// How many radial functions the evaluation is good for.
  [[nodiscard]] virtual int max_count() const { return 2000; }

  /// The radial potentials, one column for each n below count; m >= 0.
  [[nodiscard]] virtual Matrix potentials(int count, int l, int m, const Array& q) const = 0;

  /// The radial densities. Those of a prolate set are still to be divided by sinh^2 eta + sin^2 theta.
  [[nodiscard]] virtual Matrix densities(int count, int l, int m, const Array& q) const = 0;

  struct Positions {
    Array q;
    Array cosine;
    Array sine;
    Array phi;
  };

  /// The coordinates of points (columns).
  [[nodiscard]] Positions locate(const MatrixRef& xyz) const;

  [[nodiscard]] SetValues evaluate(int count, int l, int m, std::span<const double> points) const override;

 protected:
  explicit SeparableSet(double length) : length_(length) {}

 private:
  double length_;
};

/// At scale s the functions are phi(r/s)/s^(1/2) and rho(r/s)/s^(5/2); a family gives those of unit scale.
class SphericalSet : public SeparableSet {
 public:
  [[nodiscard]] Coordinates coordinates() const final { return Coordinates::spherical; }
  [[nodiscard]] SetParameters parameters() const override { return {{"scale", length()}}; }
  [[nodiscard]] Matrix potentials(int count, int l, int m, const Array& r) const final;
  [[nodiscard]] Matrix densities(int count, int l, int m, const Array& r) const final;

 protected:
  using SeparableSet::SeparableSet;
  [[nodiscard]] virtual Matrix unit_potentials(int count, int l, const Array& r) const = 0;
  [[nodiscard]] virtual Matrix unit_densities(int count, int l, const Array& r) const = 0;
};

class ProlateSet : public SeparableSet {
 public:
  [[nodiscard]] Coordinates coordinates() const final { return Coordinates::prolate; }
  [[nodiscard]] SetParameters parameters() const override { return {{"b", length()}}; }

 protected:
  using SeparableSet::SeparableSet;
};

using SeparableSetPtr = std::shared_ptr<const SeparableSet>;

SeparableSetPtr slater_set(double scale);
SeparableSetPtr gaussian_set(double scale);
SeparableSetPtr zhao_set(double scale, double alpha);
SeparableSetPtr prolate_plummer_set(double b);
SeparableSetPtr prolate_isochrone_set(double b);

}  // namespace orthofit
