// The toroidal image of a prolate set (Lilley, "Basis sets and Coulomb resolutions in rotational
// coordinates"): its radial functions at the degree |l| - 1/2, times a cosine or sine of l theta. With d1 and
// d2 the largest and the least distance to the ring R = b, and b = 1,
//
//   sinh eta = 2R/(d1 d2),   W^2 = 2/(d1 d2),   V = W^5,   sin theta = 2z/(d1 d2).
#include <array>
#include <cmath>
#include <complex>

#include "sets/rotational.hpp"

namespace orthofit::inline sets {
namespace {

class ToroidalSet final : public RotationalSet {
 public:
  ToroidalSet(SetIdentity identity, RadialPtr radial)
      : RotationalSet(std::move(identity)), radial_(std::move(radial)) {}

  [[nodiscard]] int max_count() const override { return radial_->max_count(); }
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override {
    return toroidal_rule(radial, polar);
  }

  [[nodiscard]] PlaneMap map(const Array& axial, const Array& z) const override {
    PlaneMap at(z.size());
    for (Index i = 0; i < z.size(); ++i) {
      const double excess = (axial[i] - 1) * (axial[i] + 1);
      const std::complex<double> product(excess - z[i] * z[i], 2 * axial[i] * z[i]);  // of modulus d1 d2
      const double factor = 2 / std::sqrt(std::norm(product));
      at.q[i] = std::asinh(axial[i] * factor);
      at.cosine[i] = (excess + z[i] * z[i]) * factor / 2;
      at.sine[i] = z[i] * factor;
      at.potential_factor[i] = std::sqrt(factor);
      // The derivative of eta - i theta by R + i z.
      const std::complex<double> slope = -factor * factor / 2 * std::conj(product);
      at.q_gradient.row(i) << slope.real(), -slope.imag();
      at.theta_gradient.row(i) << -slope.imag(), -slope.real();
    }
    at.density_factor = at.potential_factor.square().square() * at.potential_factor;
    // W^2/cosh(eta) is 2/(R^2 + z^2 + 1), which is smooth on the ring.
    at.shift.setConstant(0.5);
    const Array sum = axial.square() + z.square() + 1;
    at.factor_gradient << -axial / sum, -z / sum;
    return at;
  }

  [[nodiscard]] Matrix profile(SetPart part, int count, Harmonic harmonic,
                               const PlaneMap& at) const override {
    return radial_->values({part, count, std::abs(harmonic.l) - 0.5, std::abs(harmonic.m), at.q, at.shift});
  }

  [[nodiscard]] PolarValues polar(std::span<const Harmonic> list, const PlaneMap& at,
                                  bool slopes) const override {
    const Index size = at.q.size();
    PolarValues result{Matrix(size, list.size()), Matrix(size, slopes ? list.size() : 0)};
    std::vector<std::pair<Array, Array>> turns{{Array::Constant(size, 1 / std::sqrt(pi)), Array::Zero(size)}};
    for (int k = 0; k < count_of(list); ++k) {
      const int l = list[k].l;
      while (count_of(turns) <= std::abs(l)) {
        const auto [cosine, sine] = turns.back();
        turns.emplace_back(cosine * at.cosine - sine * at.sine, cosine * at.sine + sine * at.cosine);
      }
      const auto& [cosine, sine] = turns[std::abs(l)];
      result.values.col(k) = (l == 0 ? std::sqrt(0.5) : 1.0) * (l >= 0 ? cosine : sine);
      if (slopes) result.slopes.col(k) = -l * (l >= 0 ? sine : cosine);
    }
    return result;
  }

 private:
  [[nodiscard]] std::string_view broken_rule(Harmonic /*harmonic*/) const override { return ""; }

  RadialPtr radial_;
};

}  // namespace

// (cosh eta - 1)/2 is v^2.
PlaneRule toroidal_rule(int radial, int polar) {
  return product_rule(half_line_rule(radial), circle_rule(2 * polar), [](double v, double theta) {
    const double h = 0.5 / (v * v + std::pow(std::sin(theta / 2), 2));
    return std::array{2 * h * v * std::sqrt(1 + v * v), h * std::sin(theta), 4 * v * h * h * h};
  });
}

std::shared_ptr<const Set> toroidal_set(SetIdentity identity, RadialPtr prolate) {
  return std::make_shared<ToroidalSet>(std::move(identity), std::move(prolate));
}

}  // namespace orthofit::inline sets
