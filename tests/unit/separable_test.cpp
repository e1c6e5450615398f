// The radial functions of the spherical and prolate sets, for n <= 40 and l <= 40.
#include "sets/separable.hpp"

#include "helpers.hpp"
#include "special/quadrature.hpp"

namespace orthofit {
namespace {

constexpr int count = 41;

class Separable : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const std::string length = GetParam().starts_with("prolate") ? "b" : "scale";
    set_ = std::dynamic_pointer_cast<const SeparableSet>(make_set(GetParam(), {{length, 0.7}}));
    prolate_ = set_->coordinates() == Coordinates::prolate;
  }

  [[nodiscard]] std::vector<int> orders(int l) const {
    return prolate_ ? std::vector{0, l / 3, l} : std::vector{0};
  }

  SeparableSetPtr set_;
  bool prolate_ = false;
};

TEST_P(Separable, IsOrthonormal) {
  // The trapezoid rule in log q, which converges geometrically.
  const double step = 0.008;
  const double last = prolate_ ? 3.7 : 36;
  const int points = static_cast<int>((last + (prolate_ ? 20 : 36)) / step);
  const Array q = (last - step * Array::LinSpaced(points, 0, points - 1)).exp();
  const Vector volume = prolate_ ? Array(step * q * std::pow(0.7, 3) * q.sinh()) : Array(step * q.cube());
  for (int l = 0; l <= 40; ++l) {
    for (const int m : orders(l)) {
      const Matrix gram = set_->densities(count, l, m, q).transpose() *
                          (volume.asDiagonal() * set_->potentials(count, l, m, q));
      EXPECT_LT(max_abs(gram - Matrix::Identity(count, count)), 1e-11) << "l = " << l << ", m = " << m;
    }
  }
}

TEST_P(Separable, SatisfiesPoissonsEquation) {
  const Array q = Array::LinSpaced(40, -4, prolate_ ? 1.5 : 5).exp();
  const Array h = 1e-3 * q;
  // Central differences of sixth order.
  const std::array<double, 7> first_weights = {-1 / 60., 3 / 20., -3 / 4., 0, 3 / 4., -3 / 20., 1 / 60.};
  const std::array<double, 7> second_weights = {1 / 90., -3 / 20., 3 / 2., -49 / 18.,
                                                3 / 2.,  -3 / 20., 1 / 90.};
  for (int l = 0; l <= 40; ++l) {
    for (const int m : orders(l)) {
      const Array slope = prolate_ ? Array(q.tanh().inverse()) : Array(2 / q);
      const Array barrier =
          prolate_ ? Array(l * (l + 1) + m * m / q.sinh().square()) : Array(l * (l + 1) / q.square());
      Matrix laplacian = -(barrier.matrix().asDiagonal() * set_->potentials(count, l, m, q));
      for (int k = 0; k < 7; ++k) {
        const Vector weights = second_weights.at(k) / h.square() + first_weights.at(k) * slope / h;
        laplacian += weights.asDiagonal() * set_->potentials(count, l, m, q + (k - 3) * h);
      }
      const Matrix source = 4 * pi * (prolate_ ? 0.49 : 1) * set_->densities(count, l, m, q);
      const auto scale = q.square().matrix().asDiagonal();
      EXPECT_LT(max_abs(scale * (laplacian + source)), 1e-7 * max_abs(scale * source))
          << "l = " << l << ", m = " << m;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Families, Separable,
                         testing::Values("slater", "gaussian", "zhao", "hernquist", "clutton-brock",
                                         "prolate-plummer", "prolate-isochrone"));

}  // namespace
}  // namespace orthofit
