#include "orbitals/point_values.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "support/kernels.hpp"

namespace orthofit::inline orbitals {
namespace {

std::vector<AngularFactor> angular_factors(int l, bool spherical) {
  const auto powers = cartesian_powers(l);
  const Matrix coefficients = std::sqrt((2 * l + 1) / (4 * pi)) * from_cartesian(l, spherical);
  std::vector<std::array<int, 3>> derivatives;
  for (int degree = 0; degree <= 2; ++degree)
    std::ranges::copy(cartesian_powers(degree), std::back_inserter(derivatives));
  std::vector<AngularFactor> factors(coefficients.cols());
  for (int f = 0; f < count_of(factors); ++f) {
    for (int c = 0; c < count_of(powers); ++c) {
      if (std::abs(coefficients(c, f)) < 1e-11) continue;
      for (int k = 0; k < count_of(factors[f]); ++k) {
        auto lowered = powers[c];
        double coefficient = coefficients(c, f);
        for (int axis = 0; axis < 3; ++axis) {
          for (int n = 0; n < derivatives[k].at(axis); ++n) coefficient *= lowered.at(axis)--;
        }
        if (coefficient != 0) factors[f].at(k).emplace_back(std::apply(monomial_index, lowered), coefficient);
      }
    }
  }
  return factors;
}

/// A derivative of a function: for each n, the polynomial that multiplies (d/(r dr))^n of its radial part.
using RadialSeries = std::array<std::map<std::array<int, 3>, double>, 4>;

/// For each function of a shell, its derivatives up to the third order by monomial_index.
std::vector<std::vector<RadialSeries>> derivative_series(int l, bool spherical) {
  const Matrix coefficients = std::sqrt((2 * l + 1) / (4 * pi)) * from_cartesian(l, spherical);
  std::vector all(coefficients.cols(), std::vector<RadialSeries>(monomial_count(3)));
  for (int f = 0; std::vector<RadialSeries> & series : all) {
    for (int c = 0; const auto& powers : cartesian_powers(l)) {
      if (const double value = coefficients(c++, f); std::abs(value) > 1e-11) series[0][0][powers] = value;
    }
    ++f;
    for (int order = 1; order <= 3; ++order) {
      for (auto lower : cartesian_powers(order)) {
        RadialSeries& own = series[std::apply(monomial_index, lower)];
        const auto axis = std::ranges::max_element(lower) - lower.begin();
        --lower.at(axis);
        for (int n = 0; n < order; ++n) {
          for (const auto& [powers, value] : series[std::apply(monomial_index, lower)].at(n)) {
            auto moved = powers;
            ++moved.at(axis);
            own.at(n + 1)[moved] += value;
            if ((moved.at(axis) -= 2) >= 0) own.at(n)[moved] += powers.at(axis) * value;
          }
        }
      }
    }
  }
  return all;
}

/// The square of the radius beyond which |weight| r^l exp(-exponent r^2) stays below the threshold.
double reach_squared(int l, double exponent, double weight, double threshold) {
  double x = 30 / exponent;
  for (int iteration = 0; iteration < 5; ++iteration) {
    x = std::max(std::log(std::abs(weight) / threshold) + l / 2.0 * std::log(x), l + 1.0) / exponent;
  }
  return x;
}

/// The same for |weight| r^(n-1) exp(-zeta r).
double slater_reach_squared(const Shell& shell, double weight, double threshold) {
  const double zeta = shell.exponents[0];
  double r = 30 / zeta;
  for (int iteration = 0; iteration < 5; ++iteration)
    r = std::max(std::log(std::abs(weight) / threshold) + (shell.slater_n - 1) * std::log(r),
                 1.0 * shell.slater_n) /
        zeta;
  return r * r;
}

template <class Out>
void squared_distances(const MatrixRef& points, const Atom& atom, Out&& out) {
  const auto offset = [&](int axis) { return points.col(axis).array() - atom.position.at(axis); };
  out = offset(0).square() + offset(1).square() + offset(2).square();
}

/// Smaller volumes would bring subnormal numbers into single precision.
constexpr double least_volume = 1e-14;

using BatchArray = Eigen::Array<double, Eigen::Dynamic, 1, 0, 256, 1>;

}  // namespace

PointValues::PointValues(Basis basis, double threshold)
    : basis_(std::move(basis)), exponents_(basis_.molecule().size()) {
  for (const Shell& shell : basis_.shells()) {
    auto& factors = factors_[{shell.l, shell.spherical}];
    if (factors.empty()) factors = angular_factors(shell.l, shell.spherical);
    const std::vector<double> weights = primitive_weights(shell);
    std::vector<double>& known = exponents_[shell.atom];
    std::vector<Primitive>& primitives = primitives_.emplace_back();
    double& reach = reach_.emplace_back(0);
    for (int p = 0; p < count_of(weights); ++p) {
      const double exponent = shell.exponents[p];
      const auto index = static_cast<int>(std::find(known.begin(), known.end(), exponent) - known.begin());
      if (index == count_of(known)) known.push_back(exponent);
      const double size = weights[p] * std::sqrt((2 * shell.l + 1) / (4 * pi));
      if (shell.slater_n != 0) {
        reach = std::sqrt(slater_reach_squared(shell, size, threshold));
        continue;
      }
      // Tight primitives are cut off where the density is large, and so are followed much farther down.
      primitives.push_back({index, weights[p], reach_squared(shell.l, exponent, size, 1e-3 * threshold)});
      reach = std::max(reach, std::sqrt(reach_squared(shell.l, exponent, size, threshold)));
    }
  }
}

PointValues::Selection PointValues::select(const MatrixRef& points, const Eigen::Vector3d& centre,
                                           double radius) const {
  std::vector<int> shells;
  BatchArray r_squared;
  double nearest = 0;
  for (int s = 0, measured = -1; s < count_of(reach_); ++s) {
    const int atom = basis_.shells()[s].atom;
    if ((position_of(basis_.molecule()[atom]) - centre).squaredNorm() > std::pow(reach_[s] + radius, 2))
      continue;
    if (atom != measured) {
      squared_distances(points, basis_.molecule()[atom], r_squared);
      nearest = std::sqrt(r_squared.minCoeff());
      measured = atom;
    }
    if (nearest <= reach_[s]) shells.push_back(s);
  }
  return arrange(shells);
}

PointValues::Selection PointValues::arrange(const std::vector<int>& shells) const {
  Selection selection{shells, std::vector<int>(shells.size()), {}};
  std::ranges::sort(selection.shells);
  for (const int s : shells) {
    selection.columns[std::ranges::lower_bound(selection.shells, s) - selection.shells.begin()] =
        count_of(selection.functions);
    for (int f = basis_.offset(s); f < basis_.offset(s + 1); ++f) selection.functions.push_back(f);
  }
  selection.functions.shrink_to_fit();
  return selection;
}

// The last column of the exponentials holds r^2.
template <class T>
void PointValues::write_radial(int shell, int order, T nearest, Eigen::Map<MatrixOf<T>> exponentials,
                               Workspace<T>& work, T* out) const {
  const Shell& own = basis_.shells()[shell];
  const Index size = exponentials.rows();
  const auto r_squared = exponentials.col(exponentials.cols() - 1);
  if (own.slater_n != 0) {
    const Array squares = r_squared.template cast<double>();
    const Array values = radial_values({&own}, squares);
    MatrixOf<T>::Map(out, size, 1) = rounded<T>(values);
    if (order == 0) return;
    MatrixOf<T>::Map(out + size, size, 1) =
        rounded<T>(values * ((own.slater_n - own.l - 1) / squares - own.exponents[0] * squares.rsqrt()));
    return;
  }
  work.terms.clear();
  for (const auto& [index, weight, reach] : primitives_[shell]) {
    if (nearest > reach) continue;
    const double exponent = exponents_[own.atom][index];
    if (std::exchange(work.ready[index], 1) == 0)
      scaled_exp(-exponent, r_squared.data(), size, &exponentials(0, index));
    work.terms.push_back({&exponentials(0, index), weight, exponent});
  }
  contract_gaussians<T>(work.terms, size, std::min(order, 2), out);
  if (order < 3) return;
  for (RadialTerm<T>& term : work.terms) term.weight *= std::pow(-2 * term.exponent, 3);
  contract_gaussians<T>(work.terms, size, 0, out + 3 * size);
}

template <class T, class Body>
void PointValues::for_each_group(const Selection& selection, const MatrixRef& points, int order,
                                 int most_degree, Workspace<T>& work, const Body& body,
                                 int extra_degree) const {
  const Index size = points.rows();
  const int count = count_of(selection.shells);
  const auto shell = [&](int k) -> const Shell& { return basis_.shells()[selection.shells[k]]; };
  auto monomials = work.monomials.matrix(size, monomial_count(max_auxiliary_l));
  monomials.col(0).setOnes();
  // The shells of an atom need not lie together.
  for (int first = 0, end = 0; first < count;) {
    const int atom = shell(first).atom;
    int degree = 0;
    for (; end < count && shell(end).atom == atom; ++end) degree = std::max(degree, shell(end).l);
    work.ready.assign(exponents_[atom].size(), 0);
    auto exponentials = work.exponentials.matrix(size, count_of(work.ready) + 1);
    T* r_squared = exponentials.col(count_of(work.ready)).data();
    const T nearest = offsets_from(basis_.molecule()[atom].position.data(), size, points.data(),
                                   points.outerStride(), monomials.col(1).data(), r_squared);
    fill_monomials(std::min(degree + extra_degree, most_degree), size, monomials.data());
    for (int last = first; first < end; first = last) {
      const Shell& head = shell(first);
      while (last < end && shell(last).l == head.l && shell(last).spherical == head.spherical) ++last;
      auto radial = work.radial.matrix(size * (order + 1), last - first);
      for (int k = first; k < last; ++k)
        write_radial(selection.shells[k], order, nearest, exponentials, work, &radial(0, k - first));
      body(ShellGroup<T>{factors_.at({head.l, head.spherical}),
                         std::span(selection.columns).subspan(first, last - first), radial.data(), order,
                         monomials.data(), size},
           first);
    }
  }
}

Vector PointValues::norms(const Selection& selection, const MatrixRef& points, const double* volumes,
                          Workspace<float>& work) const {
  const Index size = points.rows();
  const Eigen::ArrayXf single = Array::Map(volumes, size).max(least_volume).cast<float>();
  Vector squares(selection.shells.size());
  Eigen::ArrayXf weights;
  for_each_group(selection, points, 0, 1, work, [&](const ShellGroup<float>& group, int first) {
    const int l = basis_.shells()[selection.shells[first]].l;
    const auto offset = [&](int axis) {
      return Eigen::ArrayXf::Map(group.monomials + (axis + 1) * size, size);
    };
    weights = single;
    for (int k = 0; k < l; ++k) weights *= offset(0).square() + offset(1).square() + offset(2).square();
    for (int k = 0; k < count_of(group.columns); ++k)
      squares[first + k] =
          (2 * l + 1) / (4 * pi) * weighted_squares(size, weights.data(), group.radial + k * size);
  });
  return squares.cwiseSqrt();
}

template <class T>
Eigen::Map<MatrixOf<T>> PointValues::values(const Selection& selection, const MatrixRef& points,
                                            bool gradients, Workspace<T>& work) const {
  const Index functions = count_of(selection.functions);
  auto result = work.values.matrix(points.rows(), gradients ? 4 * functions : functions);
  for_each_group(selection, points, gradients ? 1 : 0, max_auxiliary_l, work,
                 [&](const ShellGroup<T>& group, int) {
                   combine_shells(group, result.data(), points.rows() * functions);
                 });
  return result;
}

template Eigen::Map<MatrixOf<float>> PointValues::values(const Selection&, const MatrixRef&, bool,
                                                         Workspace<float>&) const;
template MatrixView PointValues::values(const Selection&, const MatrixRef&, bool, Workspace<double>&) const;

MatrixView PointValues::derivatives(const Selection& selection, const MatrixRef& points, int order,
                                    Workspace<double>& work) const {
  static const auto table = [] {
    std::map<std::pair<int, bool>, std::vector<std::vector<RadialSeries>>> all;
    for (int k = 0; k < 2 * (max_auxiliary_l - 2); ++k)
      all[{k / 2, k % 2 == 1}] = derivative_series(k / 2, k % 2 == 1);
    return all;
  }();
  const Index size = points.rows();
  const Index functions = count_of(selection.functions);
  MatrixView result = work.values.matrix(size, monomial_count(order) * functions);
  result.setZero();
  Matrix polynomials(size, order + 1);
  const auto write = [&](const ShellGroup<double>& group, int first) {
    const Shell& head = basis_.shells()[selection.shells[first]];
    for (Index f = 0; const std::vector<RadialSeries>& series : table.at({head.l, head.spherical})) {
      for (int t = 0; t < monomial_count(order); ++t) {
        polynomials.setZero();
        int count = 0;
        for (int n = 0; n <= order; ++n) {
          for (const auto& [powers, value] : series[t].at(n)) {
            add_scaled(size, value, group.monomials + std::apply(monomial_index, powers) * size,
                       &polynomials(0, n));
            count = n + 1;
          }
        }
        for (Index k = 0; k < count_of(group.columns); ++k)
          add_row_dots(size, count, 1, polynomials.data(), group.radial + k * (order + 1) * size,
                       &result(0, t * functions + group.columns[k] + f));
      }
      ++f;
    }
  };
  for_each_group(selection, points, order, max_auxiliary_l, work, write, order);
  return result;
}

void PointValues::add_slopes(const Selection& selection, const MatrixRef& points, const Pulls& pulls,
                             Matrix& by_atom, Eigen::Ref<Matrix> by_point, Workspace<double>& work) const {
  Matrix own = Matrix::Zero(points.rows(), 3);
  for_each_group(
      selection, points, pulls.terms > 0 ? 2 : 1, max_auxiliary_l, work,
      [&](const ShellGroup<double>& group, int first) {
        add_shell_slopes(group, pulls, own.data());
        const int atom = basis_.shells()[selection.shells[first]].atom;
        const int next = first + count_of(group.columns);
        if (next < count_of(selection.shells) && basis_.shells()[selection.shells[next]].atom == atom) return;
        by_atom.row(atom) -= own.colwise().sum();
        by_point += own;
        own.setZero();
      });
}

}  // namespace orthofit::inline orbitals
