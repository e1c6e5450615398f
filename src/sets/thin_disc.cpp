// The thin disc of Clutton-Brock (1972), whose first function is Kuzmin's disc. With l = n + m, for unit
// scale
//
//   phi_nm = sqrt(8 pi / ((2l+1) D)) s^l P_lm(u/s) T_m,   Sigma_nm = (2l+1) phi_nm / (2 pi (1+R^2)) on z = 0,
//   D = R^2 + (1+|z|)^2,   u = (R^2+z^2-1)/D,   v = 2R/D,   s^2 = u^2 + v^2.
//
// This is his Hankel integral in closed form. An inversion takes each half of space to the unit ball, with v
// the distance from its axis, and the plane to the sphere s = 1; the potentials are its solid harmonics.
#include <cmath>

#include "sets/disc_series.hpp"
#include "sets/sturmian.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

class DiscSection final : public Section {
 public:
  explicit DiscSection(const SectionRequest& request);

  SturmianChannel channel(std::span<const Harmonic> group) override;

 private:
  /// sqrt(2/D) s^l P_lm for each n.
  [[nodiscard]] Matrix solid_harmonics(int m) const;
  [[nodiscard]] std::array<Matrix, 2> slopes(int m, const Matrix& values) const;

  int count_;
  bool slopes_;
  Array cosine_;
  Array log_v_;
  Array log_root_;  ///< Of 2/D.
  Array weight_;
  Eigen::ArrayXXd powers_;  ///< Of s; empty if all points lie in the plane.
  Eigen::ArrayX2d u_gradient_;
  Eigen::ArrayX2d v_gradient_;
  Eigen::ArrayX2d log_v_gradient_;
  Eigen::ArrayX2d log_root_gradient_;
};

DiscSection::DiscSection(const SectionRequest& request) : count_(request.count), slopes_(request.slopes) {
  const Array& axial = request.first;
  const Array height = request.second.abs();
  weight_ = 2 / (axial.square() + (1 + height).square());
  cosine_ = (axial.square() + (height - 1) * (height + 1)) * weight_ / 2;
  log_v_ = (axial * weight_).log();
  log_root_ = weight_.log() / 2;
  if (!height.isZero(0)) {
    const Array s = ((axial.square() + (1 - height).square()) * weight_ / 2).sqrt();
    cosine_ /= s;
    powers_.setOnes(s.size(), count_);
    for (int n = 1; n < count_; ++n) powers_.col(n) = powers_.col(n - 1) * s;
  }
  if (!slopes_) return;
  // The sign is zero in the plane, which gives the mean of its two sides.
  const Array side = request.second.sign();
  const Array along = axial * (1 + height) * weight_.square();
  const Array across = (1 + height - axial) * (1 + height + axial) * weight_.square() / 2;
  for (Eigen::ArrayX2d* gradient : {&u_gradient_, &v_gradient_, &log_root_gradient_})
    gradient->resize(axial.size(), 2);
  u_gradient_ << along, side * across;
  v_gradient_ << across, -side * along;
  log_v_gradient_ = v_gradient_.colwise() / (axial * weight_);
  log_root_gradient_ << -axial * weight_ / 2, -side * (1 + height) * weight_ / 2;
}

Matrix DiscSection::solid_harmonics(int m) const {
  Matrix values = jacobi_functions(count_, m, m, cosine_, log_root_ + m * log_v_);
  if (powers_.size() > 0) values.array() *= powers_;
  return values;
}

// A derivative of a solid harmonic is one of the next lower degree.
std::array<Matrix, 2> DiscSection::slopes(int m, const Matrix& values) const {
  const Matrix next = solid_harmonics(m + 1);
  std::array<Matrix, 2> result;
  for (const int axis : {0, 1}) {
    const Array own = log_root_gradient_.col(axis) + m * log_v_gradient_.col(axis);
    Matrix& slope = result.at(axis);
    slope.resize(values.rows(), count_);
    slope.col(0) = own * values.col(0).array();
    for (int n = 1; n < count_; ++n) {
      const double common = n * (2.0 * (n + m) + 1) / (2 * (n + m) - 1);
      slope.col(n) =
          own * values.col(n).array() +
          std::sqrt(common * (n + 2 * m)) * u_gradient_.col(axis) * values.col(n - 1).array() -
          std::sqrt(common * (n - 1)) * v_gradient_.col(axis) * next.col(std::max(n - 2, 0)).array();
    }
  }
  return result;
}

SturmianChannel DiscSection::channel(std::span<const Harmonic> group) {
  const int m = std::abs(group[0].m);
  SturmianChannel channel{{solid_harmonics(m)}, {Matrix::Ones(weight_.size(), count_of(group))}, weight_};
  if (!slopes_) return channel;
  channel.radial.slopes = slopes(m, channel.radial.values);
  channel.angular.slopes.fill(Matrix::Zero(weight_.size(), count_of(group)));
  return channel;
}

class ThinDisc final : public SturmianSet {
 public:
  explicit ThinDisc(SetIdentity identity) : SturmianSet(std::move(identity)) {}

  [[nodiscard]] Domain domain() const override { return Domain::plane; }
  [[nodiscard]] bool contains(double /*x*/, double /*y*/, double z) const override { return z == 0; }
  [[nodiscard]] bool has_l() const override { return false; }

  [[nodiscard]] PlaneRule plane_rule(int radial, int /*polar*/) const override {
    const Rule rule = half_line_rule(radial);
    return {rule.nodes, Array::Zero(radial), rule.nodes * rule.weights};
  }

  [[nodiscard]] std::unique_ptr<Section> section(const SectionRequest& request) const override {
    return std::make_unique<DiscSection>(request);
  }

  [[nodiscard]] std::unique_ptr<const Series> series(int count, int l_max) const override {
    return disc_series(*this, count, l_max);
  }

  [[nodiscard]] Array eigenvalues(int count, Harmonic harmonic) const override {
    return 2 * (whole_numbers(count) + std::abs(harmonic.m)) + 1;
  }
};

}  // namespace

std::shared_ptr<const Set> thin_disc_set(SetIdentity identity) {
  return std::make_shared<ThinDisc>(std::move(identity));
}

}  // namespace orthofit::inline sets
