// The form of the families whose functions solve an eigenproblem, -laplacian(phi) = lambda w phi:
//
//   phi = sqrt(4 pi / lambda) F_n A T_j,   rho = lambda w phi / (4 pi),
//
// where F and A are functions of the section, T_j is the wave in the cyclic coordinate, and the products
// F A T are orthonormal with the weight w, on the measure of the set's PlaneRule.
#pragma once

#include "sets/set_base.hpp"

namespace orthofit::inline sets {

/// Points x functions. The slopes are by the two coordinates of the section, and empty unless asked for.
struct Factor {
  Matrix values;
  std::array<Matrix, 2> slopes = {};
};

/// Functions of one coordinate, from their derivatives by it (which may be empty) and its gradient.
Factor factor_along(Matrix values, const Matrix& derivatives, const Eigen::ArrayX2d& gradient);

/// The functions of some harmonics that share their F.
struct SturmianChannel {
  Factor radial;   ///< F, for each n.
  Factor angular;  ///< A, for each harmonic.
  Array weight;    ///< w.
};

struct SectionRequest {
  const Array& first;  ///< As in a SectionBlock.
  const Array& second;
  int count;
  bool slopes;
};

/// The coordinates of some points. It refers to the request's arrays and to the set, and serves one thread.
class Section {
 public:
  virtual ~Section() = default;
  /// The harmonics have one key.
  virtual SturmianChannel channel(std::span<const Harmonic> group) = 0;
};

class SturmianSet : public SetBase {
 public:
  [[nodiscard]] virtual std::unique_ptr<Section> section(const SectionRequest& request) const = 0;
  /// lambda at unit length, for each n.
  [[nodiscard]] virtual Array eigenvalues(int count, Harmonic harmonic) const = 0;
  /// Harmonics with one key share their F.
  [[nodiscard]] virtual std::pair<int, int> channel_key(Harmonic harmonic) const {
    return {0, std::abs(harmonic.m)};
  }
  /// j.
  [[nodiscard]] int wave_of(Harmonic harmonic) const {
    return domain() == Domain::periodic ? harmonic.l : harmonic.m;
  }

  [[nodiscard]] std::unique_ptr<const Series> series(int count, int l_max) const override;
  [[nodiscard]] SetValues evaluate(int count, int l, int m, std::span<const double> points) const final;

 protected:
  explicit SturmianSet(SetIdentity identity) : SetBase(std::move(identity)) {}
};

std::shared_ptr<const Set> thin_disc_set(SetIdentity identity);
std::shared_ptr<const Set> periodic_polar_set(SetIdentity identity);
std::shared_ptr<const Set> periodic_parabolic_set(SetIdentity identity);
std::shared_ptr<const Set> periodic_elliptic_set(SetIdentity identity);
std::shared_ptr<const Set> parabolic_cavity_set(SetIdentity identity);

}  // namespace orthofit::inline sets
