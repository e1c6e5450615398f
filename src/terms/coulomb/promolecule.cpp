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

struct GaussianCloud {
  std::vector<double> exponents;
  Vector charges;
};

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
  cloud.charges = x * (x.transpose() * projections);
  return cloud;
}

/// In tolerances. A product of primitives that is left out misses the whole potential of the electrons.
constexpr double pair_share = 2e-4;

}  // namespace

Promolecule::Promolecule(const Context& context, double tolerance) : threshold(pair_share * tolerance) {
  const Basis& basis = context.basis();
  const std::vector<double> radii = density_radii(basis, context.atoms(), outer_electrons);
  std::vector<GaussianCloud> clouds(radii.size());
  parallel_for(radii.size(), [&](int a, int) { clouds[a] = fit_cloud(basis, context.atoms()[a], radii[a]); });
  std::vector<double> all;
  for (int a = 0; a < count_of(clouds); ++a) {
    Ladder& ladder = ladders.emplace_back(Ladder{basis.molecule()[a].position, clouds[a].exponents});
    if (!ladder.exponents.empty()) ladder.ranges = {{0, count_of(ladder.exponents)}};
    for (const double exponent : ladder.exponents)
      charges.gaussians.push_back({1 / exponent, ladder.position});
    all.insert(all.end(), clouds[a].charges.begin(), clouds[a].charges.end());
  }
  charges.coefficients = Vector::Map(all.data(), count_of(all));
  potential =
      ThreeCentreEngine<double>(basis, threshold, 0, context.team()).potential(ladders, charges.coefficients);
  context.team().sum(potential);
  const AuxiliaryRows rows(ladders);
  energy = rows.to_rows(charges.coefficients).dot(rows.project(charges)) / 2;
}

ModelDensity Promolecule::model(const CoarseLevel& coarse, const MatrixRef& density,
                                Vector projections) const {
  const double electrons = charges.coefficients.sum();
  const double share = electrons > 0 ? dot(density, coarse.overlap()) / electrons : 0;
  projections -= share * coarse.project(charges);
  Vector coefficients = coarse.solve(projections);
  const double sum =
      share * (dot(density, potential) - share * energy) + coarse.energy(projections, coefficients);
  return {share, std::move(coefficients), sum};
}

Vector Promolecule::potential_at(const MatrixRef& points) const {
  Vector values = Vector::Zero(points.rows());
  parallel_for(points.rows(), [&](int i, int) {
    for (Index k = 0; const auto& [inverse, position] : charges.gaussians)
      values[i] +=
          charges.coefficients(k++) *
          gaussian_potential(1 / inverse, (points.row(i).transpose() - Point(position.data())).norm());
  });
  return values;
}

}  // namespace orthofit::inline coulomb
