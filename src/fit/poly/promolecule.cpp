#include "fit/poly/promolecule.hpp"

#include <cmath>

#include "orbitals/point_kernels.hpp"
#include "support/kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

/// Of a unit charge.
double gaussian_potential(double exponent, double r) {
  const double x = std::sqrt(exponent) * r;
  return x < 1e-8 ? 2 * std::sqrt(exponent / pi) : std::erf(x) / r;
}

GaussianCloud fit_cloud(const Basis& basis, const ModelAtom& atom) {
  GaussianCloud cloud;
  if (atom.empty()) return cloud;
  double tightest = 0;
  for (const ModelOrbital& orbital : atom) {
    for (const int s : orbital.shells) {
      for (const double exponent : basis.shells()[s].exponents)
        tightest = std::max(tightest, std::min(2 * exponent, 2000 * orbital.kinetic));
    }
  }
  // A wider first Gaussian would put its charge beyond the reach of the shares.
  constexpr double widest = 0.27;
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
    projections[i] =
        (charges * r.unaryExpr([a](double radius) { return gaussian_potential(a, radius); })).sum();
    for (int j = 0; j < size; ++j)
      metric(i, j) = gaussian_potential(a * cloud.exponents[j] / (a + cloud.exponents[j]), 0);
  }
  const Matrix x = canonical_orthogonalizer(metric, 1e-9);
  const Vector solution = x * (x.transpose() * projections);
  cloud.charges.assign(solution.begin(), solution.end());
  return cloud;
}

/// Calls body(batch, atom, points less the atom's position, sum_k factor(k) * Gaussian k, thread).
template <class Factor, class Body>
void for_each_cloud_batch(const Molecule& molecule, const Clouds& clouds, const MolecularGrid& grid,
                          const Factor& factor, const Body& body) {
  constexpr double faded = 32;
  parallel_for(grid.batches().size(), [&](int b, int thread) {
    const auto& batch = grid.batches()[b];
    Matrix offsets(batch.size, 3);
    Array r_squared(batch.size);
    Array exponential(batch.size);
    Array sum(batch.size);
    for (int atom = 0; atom < count_of(clouds); ++atom) {
      const auto& [exponents, charges] = clouds[atom];
      const double gap = std::max((position_of(molecule[atom]) - batch.centre).norm() - batch.radius, 0.0);
      if (charges.empty() || exponents[0] * gap * gap > faded) continue;
      offsets = grid.points().middleRows(batch.first, batch.size).rowwise() -
                position_of(molecule[atom]).transpose();
      r_squared = offsets.col(0).cwiseAbs2() + offsets.col(1).cwiseAbs2() + offsets.col(2).cwiseAbs2();
      const double nearest = r_squared.minCoeff();
      sum.setZero();
      for (int k = 0; k < count_of(charges) && exponents[k] * nearest < faded; ++k) {
        scaled_exp(-exponents[k], r_squared.data(), batch.size, exponential.data());
        add_scaled(batch.size, factor(exponents[k]) * charges[k] * std::pow(exponents[k] / pi, 1.5),
                   exponential.data(), sum.data());
      }
      body(batch, atom, offsets, sum, thread);
    }
  });
}

}  // namespace

Clouds fit_clouds(const Basis& basis, const std::vector<ModelAtom>& atoms) {
  Clouds clouds(atoms.size());
  parallel_for(atoms.size(), [&](int a, int) { clouds[a] = fit_cloud(basis, atoms[a]); });
  return clouds;
}

Array cloud_density(const Molecule& molecule, const Clouds& clouds, const MolecularGrid& grid) {
  Array density = Array::Zero(grid.size());
  for_each_cloud_batch(
      molecule, clouds, grid, [](double) { return 1.0; },
      [&](const MolecularGrid::Batch& batch, int, const Matrix&, const Array& values, int) {
        density.segment(batch.first, batch.size) += values;
      });
  return density;
}

Matrix cloud_density_gradient(const Molecule& molecule, const Clouds& clouds, const MolecularGrid& grid,
                              const Vector& potential) {
  auto sums = per_thread<Matrix>(Matrix::Zero(count_of(clouds), 3));
  for_each_cloud_batch(
      molecule, clouds, grid, [](double exponent) { return 2 * exponent; },
      [&](const MolecularGrid::Batch& batch, int atom, const Matrix& offsets, const Array& slopes,
          int thread) {
        sums[thread].row(atom) +=
            potential.segment(batch.first, batch.size).cwiseProduct(slopes.matrix()).transpose() * offsets;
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

}  // namespace orthofit
