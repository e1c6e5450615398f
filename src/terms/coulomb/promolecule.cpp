#include "terms/coulomb/promolecule.hpp"

#include <cmath>

#include "integrals/contracted/engine.hpp"
#include "orbitals/importance.hpp"
#include "orbitals/point_kernels.hpp"
#include "support/kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline coulomb {
namespace {

constexpr double widest_usual = 0.27;
/// The exponent times r^2, at the radius that leaves `outer_electrons` outside.
constexpr double widest_at_radius = 17;
constexpr double outer_electrons = 2e-4;

/// Of a unit charge.
double gaussian_potential(double exponent, double r) {
  const double x = std::sqrt(exponent) * r;
  return x < 1e-8 ? 2 * std::sqrt(exponent / pi) : std::erf(x) / r;
}

GaussianCloud fit_cloud(const Basis& basis, const ModelAtom& atom, double radius) {
  GaussianCloud cloud;
  if (atom.empty()) return cloud;
  double tightest = 0;
  for (const ModelOrbital& orbital : atom) {
    for (const int s : orbital.shells) {
      for (const double exponent : basis.shells()[s].exponents)
        tightest = std::max(tightest, std::min(2 * exponent, 2000 * orbital.kinetic));
    }
  }
  // A wider first Gaussian would put its charge beyond the reach of the shares. With a narrower one the fit
  // would mimic the outer shell by ripples.
  const double widest = std::min(widest_usual, widest_at_radius / (radius * radius));
  constexpr double ratio = 2.2;
  for (double exponent = widest; exponent < ratio * tightest; exponent *= ratio)
    cloud.exponents.push_back(exponent);
  const int size = count_of(cloud.exponents);

  constexpr double step = 0.1;
  const Array r = (step * Array::LinSpaced(140, -105, 34)).exp();
  const Array charges = 4 * pi * step * r.cube() * radial_density(basis, atom, r);
  Matrix metric(size, size);
  Vector projections(size);
  for (int i = 0; i < size; ++i) {
    const double a = cloud.exponents[i];
    projections[i] = (charges * r.unaryExpr([a](double x) { return gaussian_potential(a, x); })).sum();
    for (int j = 0; j < size; ++j)
      metric(i, j) = gaussian_potential(a * cloud.exponents[j] / (a + cloud.exponents[j]), 0);
  }
  const Matrix x = canonical_orthogonalizer(metric, 1e-9);
  const Vector solution = x * (x.transpose() * projections);
  cloud.charges.assign(solution.begin(), solution.end());
  return cloud;
}

Clouds fit_clouds(const Basis& basis, const std::vector<ModelAtom>& atoms) {
  const std::vector<double> radii = density_radii(basis, atoms, outer_electrons);
  Clouds clouds(atoms.size());
  parallel_for(atoms.size(), [&](int a, int) { clouds[a] = fit_cloud(basis, atoms[a], radii[a]); });
  return clouds;
}

/// In tolerances. A product of primitives that is left out misses the whole potential of the electrons.
constexpr double pair_share = 2e-4;

}  // namespace

Promolecule::Promolecule(const Context& context, double tolerance)
    : clouds(fit_clouds(context.basis(), context.atoms())),
      ladders(context.basis().molecule(), clouds),
      potential(ThreeCentreEngine<double>(context.basis(), pair_share * tolerance, 0, context.team())
                    .potential(ladders.ladders, ladders.charges)),
      self(cloud_energy(context.basis().molecule(), clouds)) {
  context.team().sum(potential);
}

Matrix cloud_density_gradient(const Molecule& molecule, const Clouds& clouds, const MolecularGrid& grid,
                              const Vector& potential) {
  constexpr double faded = 32;
  auto sums = per_thread<Matrix>(Matrix::Zero(count_of(clouds), 3));
  parallel_for(grid.batches().size(), [&](int b, int thread) {
    const auto& batch = grid.batches()[b];
    Matrix offsets(batch.size, 3);
    Array r_squared(batch.size);
    Array exponential(batch.size);
    Vector slopes(batch.size);
    for (int atom = 0; atom < count_of(clouds); ++atom) {
      const auto& [exponents, charges] = clouds[atom];
      const double gap = std::max((position_of(molecule[atom]) - batch.centre).norm() - batch.radius, 0.0);
      if (charges.empty() || exponents[0] * gap * gap > faded) continue;
      offsets = grid.points().middleRows(batch.first, batch.size).rowwise() -
                position_of(molecule[atom]).transpose();
      r_squared = offsets.col(0).cwiseAbs2() + offsets.col(1).cwiseAbs2() + offsets.col(2).cwiseAbs2();
      const double nearest = r_squared.minCoeff();
      slopes.setZero();
      for (int k = 0; k < count_of(charges) && exponents[k] * nearest < faded; ++k) {
        scaled_exp(-exponents[k], r_squared.data(), batch.size, exponential.data());
        add_scaled(batch.size, 2 * exponents[k] * charges[k] * std::pow(exponents[k] / pi, 1.5),
                   exponential.data(), slopes.data());
      }
      sums[thread].row(atom) +=
          potential.segment(batch.first, batch.size).cwiseProduct(slopes).transpose() * offsets;
    }
  });
  return sum_of(std::move(sums));
}

Vector cloud_potential(const Molecule& molecule, const Clouds& clouds, const MatrixRef& points) {
  Vector potential = Vector::Zero(points.rows());
  parallel_for(points.rows(), [&](int i, int) {
    for (int atom = 0; atom < count_of(clouds); ++atom) {
      const double r = (points.row(i).transpose() - position_of(molecule[atom])).norm();
      for (int k = 0; k < count_of(clouds[atom].charges); ++k)
        potential[i] += clouds[atom].charges[k] * gaussian_potential(clouds[atom].exponents[k], r);
    }
  });
  return potential;
}

}  // namespace orthofit::inline coulomb
