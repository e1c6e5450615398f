// The periodic set in elliptic cylinder coordinates, x + iy = b cosh(eta + i theta). For k > 0 and b = 1,
//
//   -F'' + k^2 sinh^2(eta) F = E F,   -A'' + k^2 sin^2(theta) A = e A,
//   lambda = E + e,   w = 1 / (sinh^2 eta + sin^2 theta).
//
// A is the Mathieu function that becomes T_m as k falls to zero. F is the bound state with n nodes in eta > 0
// and the parity of A, which makes the product smooth between the foci.
#include <cmath>

#include "sets/periodic.hpp"
#include "sets/table_cache.hpp"
#include "special/mathieu.hpp"

namespace orthofit::inline sets {
namespace {

/// The parities of A about theta = 0 and pi/2, and its place among the functions that have them.
struct Order {
  explicit Order(int m)
      : odd_in_y(m < 0), odd_in_x((m % 2 != 0) != (m < 0)), index((m < 0 ? -m - 1 : m) / 2) {}

  bool odd_in_y;
  bool odd_in_x;
  int index;
};

class PeriodicElliptic final : public PeriodicSet {
 public:
  explicit PeriodicElliptic(SetIdentity identity) : PeriodicSet(std::move(identity)) {}

  [[nodiscard]] double reach() const override { return 2; }

  // v is sinh eta.
  [[nodiscard]] PlaneRule plane_rule(int radial, int polar) const override {
    return product_rule(half_line_rule(radial), circle_rule(2 * polar), [&](double v, double theta) {
      const double cosh = std::sqrt(1 + v * v);
      const double sine = std::sin(theta);
      return std::array{cosh * std::cos(theta), v * sine, (v * v + sine * sine) / cosh * per_radian()};
    });
  }

  [[nodiscard]] const MathieuFunctions& radial(int count, Harmonic harmonic) const {
    const int size = static_cast<int>(round_up(count, table_step));
    const bool odd = harmonic.m < 0;
    return radial_.get({std::abs(harmonic.l), odd, size},
                       [&] { return MathieuFunctions::radial(wave_number(harmonic), odd, size); });
  }

  /// Those with the harmonic's parities, up to its order at least.
  [[nodiscard]] const MathieuFunctions& angular(Harmonic harmonic) const {
    const Order order(harmonic.m);
    const int size = static_cast<int>(round_up(order.index + 1, table_step));
    return angular_.get({std::abs(harmonic.l), order.odd_in_y, order.odd_in_x, size}, [&] {
      return MathieuFunctions::angular(wave_number(harmonic), order.odd_in_y, order.odd_in_x, size);
    });
  }

 private:
  /// Tables come in sizes that depend on the request alone, so that no result depends on earlier calls.
  static constexpr int table_step = 8;

  [[nodiscard]] std::unique_ptr<Section> wave_section(const SectionRequest& request) const override;

  [[nodiscard]] Array wave_eigenvalues(int count, Harmonic harmonic) const override {
    return radial(count, harmonic).eigenvalues().head(count) +
           angular(harmonic).eigenvalues()[Order(harmonic.m).index];
  }

  TableCache<std::tuple<int, bool, int>, MathieuFunctions> radial_;
  TableCache<std::tuple<int, bool, bool, int>, MathieuFunctions> angular_;
};

/// The functions are evaluated in the first quadrant, and reflected.
class EllipticSection final : public Section {
 public:
  EllipticSection(const PeriodicElliptic& set, const SectionRequest& request);

  SturmianChannel channel(std::span<const Harmonic> group) override {
    auto [values, slopes] = set_.radial(count_, group[0]).evaluate(count_, eta_, slopes_);
    return {factor_along(std::move(values), slopes, eta_gradient_), angular(group), weight_};
  }

 private:
  [[nodiscard]] Factor angular(std::span<const Harmonic> group) const;

  const PeriodicElliptic& set_;
  int count_;
  bool slopes_;
  Array eta_;
  Array theta_;
  Array weight_;
  Eigen::ArrayX2d signs_;  ///< Of x and y.
  Eigen::ArrayX2d eta_gradient_;
  Eigen::ArrayX2d theta_gradient_;
};

EllipticSection::EllipticSection(const PeriodicElliptic& set, const SectionRequest& request)
    : set_(set), count_(request.count), slopes_(request.slopes) {
  const Index size = request.first.size();
  for (Array* array : {&eta_, &theta_, &weight_}) array->resize(size);
  for (Eigen::ArrayX2d* pair : {&signs_, &eta_gradient_, &theta_gradient_}) pair->resize(size, 2);
  for (Index i = 0; i < size; ++i) {
    const auto [sinh, sine] = elliptic_position(request.first[i], request.second[i]);
    const double cosh = std::sqrt(1 + sinh * sinh);
    const double cosine = std::abs(request.first[i]) / cosh;
    eta_[i] = std::asinh(sinh);
    theta_[i] = std::atan2(sine, cosine);
    weight_[i] = 1 / (sinh * sinh + sine * sine);
    signs_.row(i) << std::copysign(1, request.first[i]), std::copysign(1, request.second[i]);
    eta_gradient_.row(i) << weight_[i] * sinh * cosine, weight_[i] * cosh * sine;
    theta_gradient_.row(i) << -eta_gradient_(i, 1), eta_gradient_(i, 0);
  }
  eta_gradient_ *= signs_;
  theta_gradient_ *= signs_;
}

Factor EllipticSection::angular(std::span<const Harmonic> group) const {
  Matrix values(eta_.size(), count_of(group));
  Matrix slopes(eta_.size(), slopes_ ? count_of(group) : 0);
  for (const bool odd_in_x : {false, true}) {
    std::vector<int> columns;
    int highest = 0;
    for (int k = 0; k < count_of(group); ++k) {
      if (Order(group[k].m).odd_in_x != odd_in_x) continue;
      if (columns.empty() || std::abs(group[k].m) > std::abs(group[highest].m)) highest = k;
      columns.push_back(k);
    }
    if (columns.empty()) continue;
    const Order top(group[highest].m);
    const MathieuValues all = set_.angular(group[highest]).evaluate(top.index + 1, theta_, slopes_);
    // They are orthonormal on a quarter of the turn.
    Array factor = Array::Constant(eta_.size(), 0.5);
    if (odd_in_x) factor *= signs_.col(0);
    if (top.odd_in_y) factor *= signs_.col(1);
    for (const int k : columns) {
      const int index = Order(group[k].m).index;
      values.col(k) = factor * all.values.col(index).array();
      if (slopes_) slopes.col(k) = factor * all.slopes.col(index).array();
    }
  }
  return factor_along(std::move(values), slopes, theta_gradient_);
}

std::unique_ptr<Section> PeriodicElliptic::wave_section(const SectionRequest& request) const {
  return std::make_unique<EllipticSection>(*this, request);
}

}  // namespace

std::shared_ptr<const Set> periodic_elliptic_set(SetIdentity identity) {
  return std::make_shared<PeriodicElliptic>(std::move(identity));
}

}  // namespace orthofit::inline sets
