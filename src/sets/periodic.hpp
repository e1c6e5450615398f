// What the sets with a period L along z have in common. Their functions carry T_l(2 pi z / L), and so have
// the wave number k = 2 pi |l| / L. A family supplies those with k > 0. Those with k = 0 are the same in all:
// for unit scale, and with j = n + max(|m|, 1),
//
//   F A = P_jm((R^2-1)/(R^2+1)) T_m(azimuth),   lambda = j (j+1),   w = 4 / (1+R^2)^2.
//
// They are the harmonics of the sphere that projects on the plane. All are neutral; sets/line_term.cpp holds
// a net charge.
#pragma once

#include "sets/sturmian.hpp"

namespace orthofit::inline sets {

class PeriodicSet : public SturmianSet {
 public:
  [[nodiscard]] Domain domain() const final { return Domain::periodic; }
  [[nodiscard]] double reach() const override { return 1.5; }
  // Beyond these the envelopes leave the range of a double before the polynomials' last nodes.
  [[nodiscard]] int max_count() const final { return 300; }
  [[nodiscard]] int max_degree() const final { return 300; }

  /// In polar coordinates, unless a family says otherwise.
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override;
  [[nodiscard]] std::unique_ptr<Section> section(const SectionRequest& request) const final;
  [[nodiscard]] Array eigenvalues(int count, Harmonic harmonic) const final;
  [[nodiscard]] std::pair<int, int> channel_key(Harmonic harmonic) const final;
  /// With the line term.
  [[nodiscard]] std::unique_ptr<const Series> series(int count, int l_max) const final;

  /// k at unit length.
  [[nodiscard]] double wave_number(Harmonic harmonic) const { return std::abs(harmonic.l) / per_radian(); }

 protected:
  explicit PeriodicSet(SetIdentity identity);

  /// The period over 2 pi, at unit length.
  [[nodiscard]] double per_radian() const { return period() / (2 * pi * length()); }

  /// For k > 0, with F A orthonormal on the plane (x, y).
  [[nodiscard]] virtual std::unique_ptr<Section> wave_section(const SectionRequest& request) const = 0;
  [[nodiscard]] virtual Array wave_eigenvalues(int count, Harmonic harmonic) const = 0;
  /// At one k > 0, orders with one key share their F. By default that is their parity in y.
  [[nodiscard]] virtual int order_key(int m) const { return m < 0 ? 1 : 0; }
};

/// Polar coordinates of the plane (x, y).
class PolarPlane {
 public:
  explicit PolarPlane(const SectionRequest& request);

  [[nodiscard]] const Array& radius() const { return radius_; }
  /// The gradient of the radius.
  [[nodiscard]] const Eigen::ArrayX2d& outward() const { return outward_; }
  /// T_m(azimuth) for each harmonic.
  Factor angular(std::span<const Harmonic> group);

 private:
  bool slopes_;
  Array radius_;
  Eigen::ArrayX2d outward_;
  Eigen::ArrayX2d azimuth_gradient_;
  Eigen::ArrayXXd waves_;
};

}  // namespace orthofit::inline sets
