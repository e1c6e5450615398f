// The net charge of a periodic set. With s the scale, L the period and Q the charge of one period,
//
//   rho = Q s^2 / (pi L (s^2+R^2)^2),   phi = Q chi + offset,   chi = (ln s + 1/2 - ln(s^2+R^2)) / L,
//
// where the offset is the integral of chi times the whole density. So the kernel chi(R) + chi(R') + sum phi
// phi is symmetric, the energy is Q times the offset, and the constant in chi makes the kernel of two lines
// tend to -2 ln(distance) / L, whatever the scale.
#include <cmath>

#include "sets/periodic.hpp"
#include "sets/series.hpp"

namespace orthofit::inline sets {
namespace {

class SeriesWithLine final : public Series {
 public:
  explicit SeriesWithLine(std::unique_ptr<const Series> neutral)
      : Series(neutral->set(), neutral->count(), neutral->l_max()),
        neutral_(std::move(neutral)),
        scale_(set().parameters().at("scale")),
        root_(std::sqrt(set().length())) {}

  void add_charges(const MatrixRef& xyz, const Array& charges, Matrix& coefficients) const override {
    neutral_->add_charges(xyz, charges, coefficients);
    add_lines(radius_squared(xyz), charges, coefficients);
  }

  void add_waves(const Array& first, const Array& second, const Eigen::ArrayXXd& charges,
                 Matrix& coefficients) const override {
    neutral_->add_waves(first, second, charges, coefficients);
    add_lines((first.square() + second.square()) * std::pow(set().length(), 2),
              std::sqrt(2 * pi) * charges.col(l_max()), coefficients);
  }

  [[nodiscard]] Matrix evaluate(Quantity quantity, const MatrixRef& coefficients,
                                const MatrixRef& xyz) const override {
    Matrix result = neutral_->evaluate(quantity, coefficients, xyz);
    const double charge = coefficients(0, column()) * root_;
    const Array squares = radius_squared(xyz);
    const Array inverse = 1 / (squares + scale_ * scale_);
    if (quantity == Quantity::potential) {
      result.array() += (charge * chi(squares) + coefficients(0, column() + 1) / root_).transpose();
    } else if (quantity == Quantity::density) {
      result.array() += charge / (pi * set().period()) * (scale_ * inverse).square().transpose();
    } else {
      result.topRows(2).array() -=
          2 * charge / set().period() * (xyz.topRows(2).array().rowwise() * inverse.transpose());
    }
    return result;
  }

 private:
  static Array radius_squared(const MatrixRef& xyz) {
    return xyz.topRows(2).colwise().squaredNorm().transpose();
  }

  [[nodiscard]] Index column() const { return count_of(harmonics()); }

  [[nodiscard]] Array chi(const Array& squares) const {
    return (0.5 - (scale_ + squares / scale_).log()) / set().period();
  }

  void add_lines(const Array& squares, const Array& charges, Matrix& coefficients) const {
    coefficients(0, column()) += charges.sum() / root_;
    coefficients(0, column() + 1) += (charges * chi(squares)).sum() * root_;
  }

  std::unique_ptr<const Series> neutral_;
  double scale_;
  double root_;
};

}  // namespace

std::unique_ptr<const Series> PeriodicSet::series(int count, int l_max) const {
  return std::make_unique<SeriesWithLine>(SturmianSet::series(count, l_max));
}

}  // namespace orthofit::inline sets
