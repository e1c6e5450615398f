// The functions of sets/thin_disc.cpp as polynomials. With p = (x, y, 1 + |z|) and w = 2 / p^2, the inverted
// point is (X, Y, 1 - u) = w p, and
//
//   phi_nm = N_nm sqrt(w) q_nm(u, v^2) times the real or imaginary part of (X + iY)^m,   v^2 = X^2 + Y^2,
//
// where q_nm = s^n p_n^(m,m)(u/s). So the axis needs no care, and an order needs no logarithm or exponential.
// The derivatives of q_nm by u and by v^2 are multiples of q_(n-1)m and q_(n-2)(m+1).
#include "sets/disc_series.hpp"

#include <cmath>

#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

/// Points in the unit ball.
struct Inverted {
  /// From x, y and |z| at unit length.
  Inverted(const Array& x, const Array& y, const Array& height, int count)
      : w(2 / (x.square() + y.square() + (1 + height).square())),
        big_x(w * x),
        big_y(w * y),
        cosine((x.square() + y.square() + (height - 1) * (height + 1)) * w / 2) {
    if (height.isZero(0)) return;
    const Array s = (cosine.square() + big_x.square() + big_y.square()).sqrt();
    cosine = (s > 0).select(cosine / s, 0);
    powers.setOnes(s.size(), count);
    for (int n = 1; n < count; ++n) powers.col(n) = powers.col(n - 1) * s;
  }

  /// Multiplies complex numbers, whose parts are the columns, by X + iY.
  void raise(const Eigen::ArrayX2d& from, Eigen::ArrayX2d& to) const {
    to.col(0) = from.col(0) * big_x - from.col(1) * big_y;
    to.col(1) = from.col(0) * big_y + from.col(1) * big_x;
  }

  Array w;
  Array big_x;
  Array big_y;
  Array cosine;            ///< u/s.
  Eigen::ArrayXXd powers;  ///< Of s; empty if all points lie in the plane, where s = 1.
};

class DiscSeries final : public Series {
 public:
  DiscSeries(const SetBase& set, int count, int l_max);

  void add_charges(const MatrixRef& xyz, const Array& charges, Matrix& coefficients) const override;
  void add_waves(const Array& axial, const Array& z, const Eigen::ArrayXXd& charges,
                 Matrix& coefficients) const override;
  [[nodiscard]] Matrix evaluate(Quantity quantity, const MatrixRef& coefficients,
                                const MatrixRef& xyz) const override;

 private:
  struct Order {
    std::vector<RecurrenceStep> steps;
    double root_first;  ///< The root of q_0m.
    Array norms;        ///< N, with the norm of T_m and the set's length.
    Array eigenvalues;
    Array by_u;  ///< The factor of q_(n-1)m in the derivative by u.
    Array by_v;  ///< That of q_(n-2)(m+1) in twice the derivative by v^2.
  };

  /// Points x n.
  MatrixView polynomials(const Inverted& at, int m, Scratch& scratch) const;
  /// The columns of `weights` go with the cosine and the sine.
  void project(const Inverted& at, int m, const Eigen::ArrayX2d& weights, Matrix& coefficients,
               std::array<Scratch, 3>& scratch) const;
  /// N c for the cosine and the sine; zero beyond the highest order.
  [[nodiscard]] Eigen::ArrayX2d scaled(const MatrixRef& coefficients, int m) const;
  /// Those, then their like for the derivative by u, and for that of the order below by v^2.
  [[nodiscard]] Matrix with_derivatives(const MatrixRef& coefficients, int m) const;
  [[nodiscard]] Matrix gradient(const MatrixRef& coefficients, const Eigen::ArrayX3d& points) const;

  std::vector<Order> orders_;  ///< Up to l_max + 1.
};

DiscSeries::DiscSeries(const SetBase& set, int count, int l_max) : Series(set, count, l_max) {
  const Array n = whole_numbers(count);
  for (int m = 0; m <= l_max + 1; ++m) {
    const Array eigenvalues = 2 * (n + m) + 1;
    const Array common = n * eigenvalues / (eigenvalues - 2).abs();
    Order& order =
        orders_.emplace_back(Order{{},
                                   std::sqrt(jacobi_functions(1, m, m, Array::Zero(1), Array::Zero(1))(0, 0)),
                                   ((m == 0 ? 2 : 4) / set.length() / eigenvalues).sqrt(),
                                   eigenvalues,
                                   (common * (n + 2 * m)).sqrt(),
                                   -(common * (n - 1).abs()).sqrt()});
    const Array above = ((n + 1) * (n + 1 + 2 * m) / (eigenvalues * (eigenvalues + 2))).sqrt();
    for (int k = 0; k < count; ++k)
      order.steps.push_back({1 / above[k], 0, k == 0 ? 0 : above[k - 1] / above[k]});
  }
}

MatrixView DiscSeries::polynomials(const Inverted& at, int m, Scratch& scratch) const {
  MatrixView table = scratch.matrix(at.w.size(), count());
  const Array first = Array::Constant(at.w.size(), orders_[m].root_first);
  run_recurrence(first.size(), at.cosine.data(), first.data(), orders_[m].steps, table.data());
  if (at.powers.size() > 0) table.array() *= at.powers;
  return table;
}

void DiscSeries::project(const Inverted& at, int m, const Eigen::ArrayX2d& weights, Matrix& coefficients,
                         std::array<Scratch, 3>& scratch) const {
  MatrixView rows = scratch[1].matrix(kernel_width, weights.rows());
  rows.setZero();
  rows.topRows<2>() = weights.transpose();
  MatrixView sums = scratch[2].matrix(kernel_width, count());
  multiply(rows, polynomials(at, m, scratch[0]), sums);
  coefficients.col(2 * m).array() += orders_[m].norms * sums.row(0).transpose().array();
  if (m > 0) coefficients.col(2 * m - 1).array() += orders_[m].norms * sums.row(1).transpose().array();
}

void DiscSeries::add_charges(const MatrixRef& xyz, const Array& charges, Matrix& coefficients) const {
  const Inverted at(xyz.row(0) / set().length(), xyz.row(1) / set().length(), Array::Zero(xyz.cols()),
                    count());
  Eigen::ArrayX2d weights(xyz.cols(), 2);
  weights << charges * at.w.sqrt(), Array::Zero(xyz.cols());
  Eigen::ArrayX2d next(xyz.cols(), 2);
  std::array<Scratch, 3> scratch;
  for (int m = 0; m <= l_max(); ++m) {
    project(at, m, weights, coefficients, scratch);
    at.raise(weights, next);
    weights.swap(next);
  }
}

void DiscSeries::add_waves(const Array& axial, const Array& z, const Eigen::ArrayXXd& charges,
                           Matrix& coefficients) const {
  const Inverted at(axial, Array::Zero(z.size()), Array::Zero(z.size()), count());
  Array envelope = at.w.sqrt();
  Eigen::ArrayX2d weights(z.size(), 2);
  std::array<Scratch, 3> scratch;
  for (int m = 0; m <= l_max(); ++m, envelope *= at.big_x) {
    // The charges already hold the norm of T_m.
    weights << envelope * charges.col(l_max() + m), envelope * charges.col(l_max() - m);
    project(at, m, std::sqrt(m == 0 ? 2 * pi : pi) * weights, coefficients, scratch);
  }
}

Eigen::ArrayX2d DiscSeries::scaled(const MatrixRef& coefficients, int m) const {
  Eigen::ArrayX2d result = Eigen::ArrayX2d::Zero(count(), 2);
  if (m > l_max()) return result;
  result.col(0) = orders_[m].norms * coefficients.col(2 * m).array();
  if (m > 0) result.col(1) = orders_[m].norms * coefficients.col(2 * m - 1).array();
  return result;
}

Matrix DiscSeries::with_derivatives(const MatrixRef& coefficients, int m) const {
  Eigen::ArrayXXd all = Eigen::ArrayXXd::Zero(count(), 6);
  all.leftCols<2>() = scaled(coefficients, m);
  all.block(0, 2, count() - 1, 2) = (all.leftCols<2>().colwise() * orders_[m].by_u).bottomRows(count() - 1);
  if (m > 0 && count() > 2) {
    all.topRightCorner(count() - 2, 2) =
        (scaled(coefficients, m - 1).colwise() * orders_[m - 1].by_v).bottomRows(count() - 2);
  }
  return all;
}

Matrix DiscSeries::evaluate(Quantity quantity, const MatrixRef& coefficients, const MatrixRef& xyz) const {
  Eigen::ArrayX3d points = xyz.transpose() / set().length();
  if (quantity == Quantity::gradient) return gradient(coefficients, points);
  const bool density = quantity == Quantity::density;
  if (density) points.col(2).setZero();
  const Inverted at(points.col(0), points.col(1), points.col(2).abs(), count());
  Eigen::ArrayX2d wave(xyz.cols(), 2);
  wave << at.w.sqrt(), Array::Zero(xyz.cols());
  Eigen::ArrayX2d next(xyz.cols(), 2);
  Eigen::ArrayX2d sums(xyz.cols(), 2);
  Array value = Array::Zero(xyz.cols());
  Scratch scratch;
  for (int m = 0; m <= l_max(); ++m) {
    Eigen::ArrayX2d own = scaled(coefficients, m);
    if (density) own.colwise() *= orders_[m].eigenvalues;
    multiply(polynomials(at, m, scratch), own, sums);
    value += wave.col(0) * sums.col(0) + wave.col(1) * sums.col(1);
    at.raise(wave, next);
    wave.swap(next);
  }
  if (density) value *= at.w / (4 * pi * set().length());
  return value.transpose();
}

Matrix DiscSeries::gradient(const MatrixRef& coefficients, const Eigen::ArrayX3d& points) const {
  const Index size = points.rows();
  const Inverted at(points.col(0), points.col(1), points.col(2).abs(), count());
  Eigen::ArrayX2d wave(size, 2);
  wave << at.w.sqrt(), Array::Zero(size);
  Eigen::ArrayX2d lower = Eigen::ArrayX2d::Zero(size, 2);
  Eigen::ArrayXXd sums(size, 6);
  Array value = Array::Zero(size);
  Array by_v = Array::Zero(size);
  Eigen::ArrayX3d slope = Eigen::ArrayX3d::Zero(size, 3);  // by X, Y and 1 - u
  Scratch scratch;
  for (int m = 0; m <= l_max() + 1; ++m) {
    multiply(polynomials(at, m, scratch), with_derivatives(coefficients, m), sums);
    value += wave.col(0) * sums.col(0) + wave.col(1) * sums.col(1);
    slope.col(0) += m * (lower.col(0) * sums.col(0) + lower.col(1) * sums.col(1));
    slope.col(1) += m * (lower.col(0) * sums.col(1) - lower.col(1) * sums.col(0));
    slope.col(2) -= wave.col(0) * sums.col(2) + wave.col(1) * sums.col(3);
    by_v += lower.col(0) * sums.col(4) + lower.col(1) * sums.col(5);
    lower.swap(wave);
    at.raise(lower, wave);
  }
  slope.col(0) += at.big_x * by_v;
  slope.col(1) += at.big_y * by_v;
  Eigen::ArrayX3d p = points;
  p.col(2) = 1 + points.col(2).abs();
  const Array along = value / 2 + at.w * (p * slope).rowwise().sum();
  Eigen::ArrayX3d result = (slope - p.colwise() * along).colwise() * (at.w / set().length());
  // The sign is zero in the plane, which gives the mean of its two sides.
  result.col(2) *= points.col(2).sign();
  return result.transpose();
}

}  // namespace

std::unique_ptr<const Series> disc_series(const SetBase& set, int count, int l_max) {
  return std::make_unique<DiscSeries>(set, count, l_max);
}

}  // namespace orthofit::inline sets
