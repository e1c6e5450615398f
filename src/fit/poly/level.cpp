#include "fit/poly/level.hpp"

#include "support/parallel.hpp"

namespace orthofit {
namespace {

/// Far below the finest tolerance, even under the potential of a heavy core.
constexpr double negligible_pair = 1e-13;

}  // namespace

Promolecule::Promolecule(const Basis& basis, const std::vector<ModelAtom>& atoms)
    : clouds(fit_clouds(basis, atoms)),
      ladders(basis.molecule(), clouds),
      engine(basis, negligible_pair, 0),
      potential(engine.potential(ladders.ladders, ladders.charges)),
      self(cloud_energy(basis.molecule(), clouds)) {}

PolyLevel::PolyLevel(const Basis& basis, const Promolecule& promolecule, const PolySettings& settings)
    : promolecule_(promolecule),
      integrator_(basis, settings.grid, settings.orbital_threshold),
      fit_(basis.molecule(), integrator_.grid(), settings),
      promolecule_values_(cloud_density(basis.molecule(), promolecule.clouds, integrator_.grid())),
      gauge_(integrator_.grid().weights() * promolecule_values_) {
  const double norm = (gauge_ * promolecule_values_).sum();
  if (norm > 0) gauge_ /= norm;
}

double PolyLevel::bytes_needed(const Basis& basis, const PolySettings& settings) {
  double tables = 0;
  for (const AtomCutoffs& atom : settings.cutoffs) tables += 8.0 * atom.count * harmonic_count(atom.degree);
  return tables + Integrator::bytes_needed(basis, settings.grid, 7 + 3 * thread_count());
}

double PolyLevel::analytic_energy(const MatrixRef& density, double share) const {
  return share * (dot(density, promolecule_.potential) - share * promolecule_.self.energy);
}

std::pair<double, Array> PolyLevel::split(const MatrixRef& density) const {
  Array values = integrator_.densities({density}, density_only)[0];
  const double share = (gauge_ * values).sum();
  values -= share * promolecule_values_;
  return {share, std::move(values)};
}

double PolyLevel::energy(const MatrixRef& density) const {
  const auto [share, difference] = split(density);
  return analytic_energy(density, share) + fit_.energy(difference, nullptr);
}

PolyLevel::Terms PolyLevel::terms(const MatrixRef& density, const Eigen::Ref<const Vector>& values) const {
  const double share = (gauge_ * values.array()).sum();
  Array derivative;
  const double energy = analytic_energy(density, share) +
                        fit_.energy(values.array() - share * promolecule_values_, &derivative);
  const double by_share = dot(density, promolecule_.potential) - 2 * share * promolecule_.self.energy -
                          (derivative * promolecule_values_).sum();
  return {energy, share, derivative + by_share * gauge_};
}

// The exact energy does not depend on s, on the grid or on the shares, so these stay as they are while the
// orbitals and the promolecule move.
Matrix PolyLevel::gradient(const MatrixRef& density) const {
  const Basis& basis = integrator_.basis();
  const auto [share, difference] = split(density);
  Array derivative;
  fit_.energy(difference, &derivative);
  return integrator_.orbital_gradient(density, derivative) +
         share *
             (cloud_potential_gradient(basis, promolecule_.clouds, density) -
              share * promolecule_.self.gradient -
              cloud_density_gradient(basis.molecule(), promolecule_.clouds, integrator_.grid(), derivative));
}

}  // namespace orthofit
