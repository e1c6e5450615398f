#include "terms/coulomb/level.hpp"

#include "grid/lebedev.hpp"
#include "ladders/ladder_fit.hpp"
#include "support/parallel.hpp"
#include "terms/coulomb/promolecule.hpp"

namespace orthofit::inline coulomb {
namespace {

/// The promolecule's share is that of the electrons in the cores, where it is denser than this. What the grid
/// misjudges of its potential falls on their levels, and so must not go to the densest 1s orbital alone.
constexpr double core_density = 10;

double table_bytes(const PolySettings& settings, int densities) {
  double tables = 0;
  int degree = 0;
  int count = 0;
  int rule = 0;
  for (int a = 0; a < count_of(settings.cutoffs); ++a) {
    const AtomCutoffs& atom = settings.cutoffs[a];
    tables += 8.0 * densities * atom.count * harmonic_count(atom.degree);
    degree = std::max(degree, atom.degree);
    count = std::max(count, atom.count);
    rule = std::max(rule, settings.grid.sizes[a].degree);
  }
  // The mesh, the splines of the atoms at work, and the harmonics of the Lebedev rules.
  const double nodes = 4 * count / settings.mesh_phase;
  tables +=
      8 * nodes *
      (3 * (degree + 1) * (count - degree / 2.0) + 4.0 * densities * thread_count() * harmonic_count(degree));
  for (int own = 5; own < rule;
       tables += 8.0 / 3 * (own + 1) * (own + 1) * harmonic_count(std::min(degree, own / 2)))
    own = lebedev_degree(own + 1);
  return tables;
}

}  // namespace

PolyLevel::PolyLevel(const Context& context, const Promolecule& promolecule, const PolySettings& settings)
    : team_(context.team()),
      promolecule_(promolecule),
      integrator_(context.basis(), settings.grid, team_),
      fit_(context.basis().molecule(), integrator_.grid(), settings, team_),
      promolecule_values_(ladder_density(promolecule.ladders, promolecule.charges.coefficients, grid())),
      gauge_(integrator_.grid().weights() * promolecule_values_ /
             (1 + promolecule_values_.abs() / core_density)) {
  const double norm = inner(gauge_, promolecule_values_);
  if (norm > 0) gauge_ /= norm;
}

double PolyLevel::bytes_kept(const Basis& basis, const PolySettings& settings, int ranks) {
  return table_bytes(settings, 0) + Integrator::bytes_kept(basis, settings.grid, 3, ranks);
}

double PolyLevel::bytes_needed(const Basis& basis, const PolySettings& settings, int ranks, int densities) {
  return table_bytes(settings, densities) + Integrator::bytes_needed(basis, settings.grid, densities,
                                                                     4 + 3 * densities * (1 + thread_count()),
                                                                     ranks);
}

double PolyLevel::bytes_for_energy(const Basis& basis, const PolySettings& settings, int ranks) {
  return table_bytes(settings, 1) +
         Integrator::bytes_needed(basis, settings.grid, 1, 4 + 2 * thread_count(), ranks);
}

std::pair<double, Array> PolyLevel::split(const Density& density) const {
  Array values = integrator_.fields({density}, density_only)[0];
  const double share = inner(gauge_, values);
  values -= share * promolecule_values_;
  return {share, std::move(values)};
}

double PolyLevel::energy(const Density& density) const {
  const auto [share, difference] = split(density);
  return share * (dot(density.matrix(), promolecule_.potential) - share * promolecule_.energy) +
         fit_.energy(difference);
}

double PolyLevel::energy(const Density& density, const ModelDensity& model, const Ladders& ladders) const {
  return model.energy +
         fit_.energy(integrator_.fields({density}, density_only)[0].array() -
                     model.share * promolecule_values_ - ladder_density(ladders, model.coefficients, grid()));
}

std::vector<Matrix> PolyLevel::coulomb(const std::vector<Density>& densities) const {
  Fields fields = integrator_.fields(densities, density_only);
  std::vector<double> shares;
  std::vector<Array> values;
  for (Matrix& field : fields) {
    shares.push_back(inner(field.col(0).array(), gauge_));
    values.emplace_back(field.array() - shares.back() * promolecule_values_);
    field = Matrix();
  }
  fit_.differentiate(values);
  for (int d = 0; d < count_of(fields); ++d) {
    const double by_share = dot(densities[d].matrix(), promolecule_.potential) -
                            2 * shares[d] * promolecule_.energy - inner(values[d], promolecule_values_);
    fields[d] = values[d] + by_share * gauge_;
    values[d] = Array();
  }
  Matrices results = integrator_.matrices(fields);
  for (int d = 0; d < count_of(results); ++d) {
    team_.sum(results[d]);
    results[d] += shares[d] * promolecule_.potential;
  }
  return results;
}

// The exact energy does not depend on the model's coefficients, on the grid or on the shares, so these stay
// as they are while the orbitals and the model move.
Matrix PolyLevel::gradient(const Density& density, const ModelDensity& model, const Ladders& ladders) const {
  constexpr double gradient_share = 0.1;  // A product that is too small to count may still be steep.
  const Basis& basis = integrator_.basis();
  const int atoms = count_of(basis.molecule());
  auto [share, difference] = split(density);
  if (!ladders.empty()) {
    difference +=
        (share - model.share) * promolecule_values_ - ladder_density(ladders, model.coefficients, grid());
    share = model.share;
  }
  Ladders all = promolecule_.ladders;
  all.insert(all.end(), ladders.begin(), ladders.end());
  Vector coefficients(ladder_offsets(all).back());
  coefficients.head(promolecule_.charges.coefficients.size()) = share * promolecule_.charges.coefficients;
  coefficients.tail(model.coefficients.size()) = model.coefficients;

  std::vector<Array> values{std::move(difference)};
  fit_.differentiate(values);
  const Vector derivative = values[0];
  Matrix sum = integrator_.slopes({density}, {derivative}).by_atom +
               coulomb_gradient(basis, density.matrix(), AuxiliaryRows(all, atoms), coefficients,
                                gradient_share * promolecule_.threshold, team_);
  const Matrix slopes = ladder_slopes(all, coefficients, grid(), derivative);
  for (Index k = 0; k < slopes.rows(); ++k) sum.row(k % atoms) -= slopes.row(k);
  team_.sum(sum);
  return sum;
}

}  // namespace orthofit::inline coulomb
