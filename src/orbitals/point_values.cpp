#include "orbitals/point_values.hpp"

#include <algorithm>
#include <cmath>

#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "support/kernels.hpp"

namespace orthofit::inline orbitals {
namespace {

std::vector<AngularFactor> angular_factors(int l, bool spherical) {
  const auto powers = cartesian_powers(l);
  const Matrix coefficients = std::sqrt((2 * l + 1) / (4 * pi)) * from_cartesian(l, spherical);
  std::vector<AngularFactor> factors(coefficients.cols());
  for (int f = 0; f < count_of(factors); ++f) {
    for (int c = 0; c < count_of(powers); ++c) {
      if (std::abs(coefficients(c, f)) < 1e-11) continue;
      factors[f][0].emplace_back(std::apply(monomial_index, powers[c]), coefficients(c, f));
      for (int axis = 0; axis < 3; ++axis) {
        auto lowered = powers[c];
        if (lowered.at(axis)-- > 0)
          factors[f].at(axis + 1).emplace_back(std::apply(monomial_index, lowered),
                                               powers[c].at(axis) * coefficients(c, f));
      }
    }
  }
  return factors;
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
  Selection selection;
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
    if (nearest > reach_[s]) continue;
    selection.shells.push_back(s);
    selection.functions += basis_.shells()[s].size();
  }
  return selection;
}

void PointValues::radial_parts(const Selection& selection, const MatrixRef& points, bool gradients,
                               double* out) const {
  const Index size = points.rows();
  std::fill_n(out, size * count_of(selection.shells) * (gradients ? 2 : 1), 0.0);
  BatchArray r_squared;
  Scratch scratch;
  std::vector<bool> ready;
  double nearest = 0;
  int atom = -1;
  for (const int s : selection.shells) {
    if (basis_.shells()[s].atom != atom) {
      atom = basis_.shells()[s].atom;
      squared_distances(points, basis_.molecule()[atom], r_squared);
      nearest = r_squared.minCoeff();
      ready.assign(exponents_[atom].size(), false);
    }
    if (const Shell& shell = basis_.shells()[s]; shell.slater_n != 0) {
      const Array values = radial_values({&shell}, r_squared);
      Array::Map(out, size) = values;
      if (gradients) {
        Array::Map(out + size, size) =
            values * ((shell.slater_n - shell.l - 1) / r_squared - shell.exponents[0] * r_squared.rsqrt());
      }
    }
    MatrixView exponentials = scratch.matrix(size, count_of(ready));
    for (const auto& [index, weight, reach] : primitives_[s]) {
      if (nearest > reach) continue;
      double* exponential = &exponentials(0, index);
      if (!ready[index]) scaled_exp(-exponents_[atom][index], r_squared.data(), size, exponential);
      ready[index] = true;
      add_scaled(size, weight, exponential, out);
      if (gradients) add_scaled(size, -2 * exponents_[atom][index] * weight, exponential, out + size);
    }
    out += gradients ? 2 * size : size;
  }
}

Vector PointValues::norms(const Selection& selection, const MatrixRef& points, Radial radial,
                          const double* volumes) const {
  const Index size = points.rows();
  Vector squares(selection.shells.size());
  BatchArray r_squared;
  BatchArray weights;
  for (int k = 0, atom = -1, l = 0; k < squares.size(); ++k) {
    const Shell& shell = basis_.shells()[selection.shells[k]];
    if (shell.atom != atom || shell.l < l) {
      atom = shell.atom;
      squared_distances(points, basis_.molecule()[atom], r_squared);
      weights = Array::Map(volumes, size);
      l = 0;
    }
    for (; l < shell.l; ++l) weights *= r_squared;
    squares[k] =
        (2 * l + 1) / (4 * pi) *
        weighted_squares(size, weights.data(), radial.parts + k * size * (radial.has_slopes ? 2 : 1));
  }
  return squares.cwiseSqrt();
}

MatrixView PointValues::values(const Selection& selection, const MatrixRef& points, Radial radial,
                               const Layout& layout, Scratch& scratch) const {
  const Index size = points.rows();
  const Index columns = layout.functions * (layout.gradients ? 4 : 1);
  const Index radial_stride = radial.has_slopes ? 2 * size : size;
  MatrixView storage = scratch.matrix(size, columns + monomial_count(max_auxiliary_l));
  auto monomials = storage.rightCols(monomial_count(max_auxiliary_l));
  monomials.col(0).setOnes();
  const auto shell = [&](int k) -> const Shell& { return basis_.shells()[selection.shells[k]]; };
  for (int first = 0, last = 0, atom = -1, count = count_of(selection.shells); first < count; first = last) {
    const Shell& head = shell(last++);
    if (head.atom != atom) atom = -1;  // The shells of an atom need not lie together.
    if (layout.columns[first] < 0) continue;
    if (head.atom != atom) {
      atom = head.atom;
      int degree = 0;
      for (int k = first; k < count && shell(k).atom == atom; ++k)
        degree = std::max(degree, layout.columns[k] < 0 ? 0 : shell(k).l);
      for (int axis = 0; axis < 3; ++axis)
        monomials.col(axis + 1) = points.col(axis).array() - basis_.molecule()[atom].position.at(axis);
      fill_monomials(degree, size, monomials.data());
    }
    while (last < count && shell(last).atom == atom && shell(last).l == head.l &&
           shell(last).spherical == head.spherical)
      ++last;
    const ShellGroup group{factors_.at({head.l, head.spherical}), layout.columns.subspan(first, last - first),
                           radial.parts + first * radial_stride, radial_stride};
    combine_shells(group, size, monomials.data(), storage.data(),
                   layout.gradients ? size * layout.functions : 0);
  }
  return {storage.data(), size, columns};
}

}  // namespace orthofit::inline orbitals
