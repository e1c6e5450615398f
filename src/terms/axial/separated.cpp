#include "terms/axial/separated.hpp"

#include <algorithm>
#include <cmath>

#include "orbitals/placement.hpp"
#include "orbitals/shell.hpp"
#include "special/harmonics.hpp"

namespace orthofit::inline axial {
namespace {

/// Bohr. Up to here a prolate set costs little in any basis.
constexpr double least_separation = 20;
/// No function has more of its norm beyond the middle of the bond.
constexpr double stray_norm = 1e-13;

/// Even steps in log r, on which the trapezoid rule is exact to rounding. The columns are the radial parts of
/// the shells, times the roots of the weights.
std::pair<Array, Matrix> radial_parts(const Basis& basis) {
  constexpr double step = 0.05;
  constexpr int points = 720;
  const Array r = 1e-10 * (step * Array::LinSpaced(points, 0, points - 1)).exp();
  Matrix values(points, count_of(basis.shells()));
  for (int s = 0; const Shell& shell : basis.shells())
    values.col(s++) = std::sqrt(step) * r.pow(shell.l + 1.5) * radial_values({&shell}, r.square()).array();
  return {r, values};
}

/// Centre::moments for shells of that radius, with the harmonics of the frame.
Matrix shell_moments(const Basis& atom, const Eigen::Matrix3d& frame, double radius) {
  const auto [r, radial] = radial_parts(atom);
  const int degree = 2 * atom.max_l();
  const SphereRule rule = product_sphere_rule(2 * degree);
  const Matrix harmonics = spherical_harmonics(degree, rule.directions * Matrix(frame));
  Matrix angular(rule.weights.size(), atom.size());
  std::vector<int> shell_of;
  for (int s = 0; const Shell& shell : atom.shells()) {
    angular.middleCols(atom.offset(s), shell.size()) =
        angular_values(shell.l, shell.spherical, rule.directions);
    shell_of.insert(shell_of.end(), shell.size(), s++);
  }
  Matrix result(atom.size() * atom.size(), harmonic_count(degree));
  for (int l = 0; l <= degree; ++l) {
    const Vector potential = std::sqrt(4 * pi / ((2 * l + 1) * radius)) * (r / radius).min(1).pow(l);
    const Matrix by_shell = radial.transpose() * Matrix(potential.asDiagonal() * radial);
    for (int k = l * l; k < harmonic_count(l); ++k) {
      const Vector weights = rule.weights * harmonics.col(k).array();
      const Matrix products = angular.transpose() * Matrix(weights.asDiagonal() * angular);
      result.col(k) = products.cwiseProduct(by_shell(shell_of, shell_of)).reshaped();
    }
  }
  return result;
}

/// Centre::overlaps. The set's harmonics are those of the coordinates, and are turned into the frame's.
Matrix shell_overlaps(const AxialPlan& plan, int degree, const Eigen::Matrix3d& frame, double radius) {
  const Cutoffs& cutoffs = plan.working.cutoffs;
  Matrix result = Matrix::Zero(function_count(cutoffs), harmonic_count(degree));
  Index row = 0;
  for (int m = 0; std::abs(m) < count_of(cutoffs); m = m > 0 ? -m : 1 - m) {
    for (int l = std::abs(m); const int count : cutoffs[std::abs(m)]) {
      if (count > 0) {
        result.middleRows(row, count).leftCols(harmonic_count(l)) =
            std::sqrt((2 * l + 1) * radius / (4 * pi)) *
            plan.set->potentials(count, l, 0, Array::Constant(1, radius)).transpose() *
            angular_expansion(l, true, frame).row(l + m);
      }
      row += count;
      ++l;
    }
  }
  return result;
}

/// Between two shells that touch, the second along z from the first.
Matrix shell_coupling(int first_degree, int second_degree) {
  Matrix result = Matrix::Zero(harmonic_count(first_degree), harmonic_count(second_degree));
  const auto factorial = [](int n) { return std::tgamma(n + 1); };
  for (int j = 0; j <= first_degree; ++j) {
    for (int l = 0; l <= second_degree; ++l) {
      for (int m = -std::min(j, l); m <= std::min(j, l); ++m) {
        result(harmonic_index(j, m), harmonic_index(l, m)) =
            ((l + m) % 2 == 0 ? 1 : -1) * factorial(j + l) / std::pow(2, j + l + 1) /
            std::sqrt(factorial(j + m) * factorial(j - m) * factorial(l + m) * factorial(l - m));
      }
    }
  }
  return result;
}

/// A symmetric matrix to a power, without the directions that rounding leaves it.
Matrix power_of(const Matrix& matrix, double power) {
  const auto [values, vectors] = diagonalize(matrix);
  const Vector powers = (values.array() > 1e-14).select(values.array().abs().pow(power), 0.0);
  return vectors * powers.asDiagonal() * vectors.transpose();
}

}  // namespace

Basis atom_alone(const Basis& basis, int atom) {
  std::vector<Shell> shells = basis.shells();
  std::erase_if(shells, [&](const Shell& shell) { return shell.atom != atom; });
  for (Shell& shell : shells) shell.atom = 0;
  return {{basis.molecule()[atom]}, shells, {basis.pseudopotential(atom)}};
}

double separating_distance(const Basis& basis) {
  if (shells_on(basis, 0).empty() || shells_on(basis, 1).empty()) return HUGE_VAL;
  const auto [r, radial] = radial_parts(basis);
  Index i = r.size() - 1;
  for (Vector outside = Vector::Zero(radial.cols()); i > 0 && outside.maxCoeff() < stray_norm; --i)
    outside += radial.row(i).cwiseAbs2();
  return std::max(least_separation, 2 * r[i + 1]);
}

bool are_separated(const Basis& basis) {
  const double length = distance(basis.molecule().front(), basis.molecule().back());
  return length > least_separation && length > separating_distance(basis);
}

SeparatedFit::SeparatedFit(const Context& context, const AxialRequest& request, const Matrix& density)
    : SetFit(context, request.tolerance) {
  const Basis& basis = context.basis();
  const Point bond = position_of(basis.molecule()[1]) - position_of(basis.molecule()[0]);
  const Eigen::Matrix3d frame = frame_along(bond.normalized());
  const std::array atoms{atom_alone(basis, 0), atom_alone(basis, 1)};
  double bytes = 0;
  for (const Basis& atom : atoms) bytes += 8 * std::pow(atom.size() * (2 * atom.max_l() + 1), 2);
  context.budget().require(bytes, "the fit");
  memory_ = context.budget().hold(bytes);
  for (int a = 0; a < 2; ++a) {
    Centre& centre = centres_.at(a);
    for (const int s : shells_on(basis, a)) {
      for (int f = basis.offset(s); f < basis.offset(s + 1); ++f) centre.functions.push_back(f);
    }
    AxialFunctions functions(atoms.at(a));
    AxialPlan plan =
        plan_axial_fit(functions, request.tolerance, request,
                       density.size() > 0 ? functions.density_to_frame(own(density, a)) : Matrix());
    centre.moments = shell_moments(atoms.at(a), frame, bond.norm() / 2);
    centre.overlaps = shell_overlaps(plan, 2 * atoms.at(a).max_l(), frame, bond.norm() / 2);
    centre.fit = std::make_unique<AxialFit>(context, request, std::move(functions), std::move(plan), false);
  }
  coupling_ = shell_coupling(2 * atoms[0].max_l(), 2 * atoms[1].max_l());
}

Matrix SeparatedFit::own(const Matrix& matrix, int atom) const {
  return matrix(centres_.at(atom).functions, centres_.at(atom).functions);
}

long SeparatedFit::size() const {
  return centres_[0].fit->size() + centres_[1].fit->size() + coupling_.rows() + coupling_.cols();
}

std::string SeparatedFit::family() const {
  const std::string first = centres_[0].fit->family();
  const std::string second = centres_[1].fit->family();
  return first == second ? first : first + " and " + second;
}

double SeparatedFit::expected_error() const {
  return centres_[0].fit->expected_error() + centres_[1].fit->expected_error();
}

Potential SeparatedFit::evaluate(const Densities& densities) const {
  Matrices results;
  for (const Density& total : densities.totals()) {
    Matrix& result = results.emplace_back(Matrix::Zero(total.matrix().rows(), total.matrix().cols()));
    for (int a = 0; a < 2; ++a) {
      const Centre& centre = centres_.at(a);
      const Vector charges = centres_.at(1 - a).moments.transpose() * own(total.matrix(), 1 - a).reshaped();
      const Vector field = a == 0 ? Vector(coupling_ * charges) : Vector(coupling_.transpose() * charges);
      Matrix block = centre.fit->evaluate({{own(total.matrix(), a)}}).matrices[0];
      block.reshaped() += Vector(centre.moments * field);
      result(centre.functions, centre.functions) = block;
    }
  }
  return Potential::of_coulomb(densities, std::move(results));
}

Matrix SeparatedFit::exchange(const Matrix& density) const {
  Matrix result = Matrix::Zero(density.rows(), density.cols());
  const auto& [first, second] = centres_;
  const Matrix upper = density(first.functions, second.functions);
  const Matrix lower = density(second.functions, first.functions);
  for (Index k = 0; k < coupling_.rows() && max_abs(upper) + max_abs(lower) > 0; ++k) {
    const ConstMatrixView left(first.moments.col(k).data(), upper.rows(), upper.rows());
    const Vector field = second.moments * coupling_.row(k).transpose();
    const ConstMatrixView right(field.data(), upper.cols(), upper.cols());
    if (max_abs(left) * max_abs(right) < 1e-18) continue;
    result(first.functions, second.functions) += Matrix(left * upper * right);
    result(second.functions, first.functions) += Matrix(right * lower * left);
  }
  for (int a = 0; a < 2; ++a)
    result(centres_.at(a).functions, centres_.at(a).functions) =
        centres_.at(a).fit->exchange(own(density, a));
  return result;
}

double SeparatedFit::energy(const Density& total) const { return evaluate({{total}}).energy.coulomb; }

double SeparatedFit::error(const Densities& densities) const {
  const Matrix total = densities.total().matrix();
  return centres_[0].fit->error({{own(total, 0)}}) + centres_[1].fit->error({{own(total, 1)}});
}

double SeparatedFit::exchange_error(const Matrix& density) const {
  return centres_[0].fit->exchange_error(own(density, 0)) + centres_[1].fit->exchange_error(own(density, 1));
}

Vector SeparatedFit::potential(const Density& total, const Matrix& points) const {
  return centres_[0].fit->potential(own(total.matrix(), 0), points) +
         centres_[1].fit->potential(own(total.matrix(), 1), points);
}

// Each set is completed by what it lacks of its shells. The metric of all is then the unit matrix but for the
// coupling of the shells, and its root changes the coefficients along them alone.
Matrix SeparatedFit::joined(const std::array<Matrix, 2>& sets, const std::array<Matrix, 2>& shells) const {
  const Index count = coupling_.rows() + coupling_.cols();
  Matrix metric = Matrix::Identity(count, count);
  metric.topRightCorner(coupling_.rows(), coupling_.cols()) = coupling_;
  metric.bottomLeftCorner(coupling_.cols(), coupling_.rows()) = coupling_.transpose();
  Matrix both(shells[0].rows(), count);
  both << shells[0], shells[1];
  const Matrix changes = both * power_of(metric, 0.5) - both;
  Matrix result(both.rows(), size());
  for (int a = 0; a < 2; ++a) {
    const Matrix& overlaps = centres_.at(a).overlaps;
    const Index width = overlaps.cols();
    const Matrix change = changes.middleCols(a * coupling_.rows(), width);
    const Matrix lacking = Matrix::Identity(width, width) - overlaps.transpose() * overlaps;
    result.middleCols(a * sets[0].cols(), overlaps.rows()) = sets.at(a) + change * overlaps.transpose();
    result.middleCols(size() - count + a * coupling_.rows(), width) =
        (shells.at(a) - sets.at(a) * overlaps) * power_of(lacking, -0.5) + change * power_of(lacking, 0.5);
  }
  return result;
}

std::vector<double> SeparatedFit::coefficients(const Density& total) const {
  std::array<Matrix, 2> sets;
  std::array<Matrix, 2> shells;
  for (int a = 0; a < 2; ++a) {
    const Matrix density = own(total.matrix(), a);
    const std::vector<double> values = centres_.at(a).fit->coefficients(density);
    sets.at(a) = ConstMatrixView(values.data(), 1, count_of(values));
    shells.at(a) = ConstMatrixView(density.data(), 1, density.size()) * centres_.at(a).moments;
  }
  const Matrix result = joined(sets, shells);
  return {result.data(), result.data() + result.size()};
}

std::vector<double> SeparatedFit::tensor(long first, long count) const {
  check_block(first, count);
  const Index n = context().basis().size();
  const Index most = std::max(centres_[0].moments.rows(), centres_[1].moments.rows());
  const Budget::Claim memory = context().budget().borrow(
      8.0 * static_cast<double>(count * n * n + 4 * most * size()), "this block of the tensor");
  std::vector<double> result(count * n * n);
  for (int a = 0; a < 2; ++a) {
    const Centre& centre = centres_.at(a);
    const Index products = centre.moments.rows();
    std::array<Matrix, 2> sets;
    std::array<Matrix, 2> shells;
    sets.at(a) =
        ConstMatrixView(centre.fit->tensor(0, centre.fit->size()).data(), products, centre.fit->size());
    shells.at(a) = centre.moments;
    sets.at(1 - a).setZero(products, centres_.at(1 - a).overlaps.rows());
    shells.at(1 - a).setZero(products, centres_.at(1 - a).overlaps.cols());
    const Matrix all = joined(sets, shells);
    const Index side = count_of(centre.functions);
    for (long k = 0; k < count; ++k) {
      MatrixView(&result[k * n * n], n, n)(centre.functions, centre.functions) =
          ConstMatrixView(all.col(first + k).data(), side, side);
    }
  }
  return result;
}

}  // namespace orthofit::inline axial
