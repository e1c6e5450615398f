#include "terms/coulomb/level.hpp"

#include "support/parallel.hpp"
#include "terms/coulomb/ladder_density.hpp"

namespace orthofit::inline coulomb {

/// Leaves the promolecule's part of each J to the caller, since that is analytic.
class PolyLevel::Term final : public GridTerm {
 public:
  Term(const PolyLevel& level, const std::vector<MatrixRef>& densities)
      : level_(level), densities_(densities) {}

  [[nodiscard]] Ingredients ingredients() const override { return density_only; }
  [[nodiscard]] bool local() const override { return false; }

  double weigh(const MolecularGrid& /*grid*/, Index /*first*/, Fields& fields) override {
    const Array& model = level_.promolecule_values_;
    std::vector<Array> values;
    for (Matrix& field : fields) {
      shares_.push_back(level_.inner(field.col(0).array(), level_.gauge_));
      values.emplace_back(field.array() - shares_.back() * model);
      field = Matrix();
    }
    double energy = level_.fit_.differentiate(values).sum();
    const Promolecule& promolecule = level_.promolecule_;
    for (int d = 0; d < count_of(fields); ++d) {
      energy += level_.analytic_energy(densities_[d], shares_[d]);
      const double by_share = dot(densities_[d], promolecule.potential) -
                              2 * shares_[d] * promolecule.self.energy - level_.inner(values[d], model);
      fields[d] = values[d] + by_share * level_.gauge_;
    }
    return energy;
  }

  /// s of each density.
  [[nodiscard]] const std::vector<double>& shares() const { return shares_; }

 private:
  const PolyLevel& level_;
  const std::vector<MatrixRef>& densities_;
  std::vector<double> shares_;
};

PolyLevel::PolyLevel(const Basis& basis, const Promolecule& promolecule, const PolySettings& settings,
                     const Team& team)
    : promolecule_(promolecule),
      integrator_(basis, settings.grid, team),
      fit_(basis.molecule(), integrator_.grid(), settings),
      promolecule_values_(ladder_density(promolecule.ladders.ladders, promolecule.ladders.charges, grid())),
      gauge_(integrator_.grid().weights() * promolecule_values_) {
  const double norm = inner(gauge_, promolecule_values_);
  if (norm > 0) gauge_ /= norm;
}

double PolyLevel::bytes_needed(const Basis& basis, const PolySettings& settings, int ranks, int densities) {
  double tables = 0;
  for (const AtomCutoffs& atom : settings.cutoffs)
    tables += 8.0 * densities * atom.count * harmonic_count(atom.degree);
  return tables + Integrator::bytes_needed(basis, settings.grid.sizes, densities,
                                           4 + 3 * densities * (1 + thread_count()), ranks);
}

double PolyLevel::analytic_energy(const MatrixRef& density, double share) const {
  return share * (dot(density, promolecule_.potential) - share * promolecule_.self.energy);
}

std::pair<double, Array> PolyLevel::split(const MatrixRef& density) const {
  Array values = integrator_.fields({density}, density_only)[0];
  const double share = inner(gauge_, values);
  values -= share * promolecule_values_;
  return {share, std::move(values)};
}

double PolyLevel::energy(const MatrixRef& density) const {
  const auto [share, difference] = split(density);
  return analytic_energy(density, share) + fit_.energy(difference);
}

double PolyLevel::energy(const MatrixRef& density, const ModelDensity& model, const Ladders& ladders) const {
  return model.energy +
         fit_.energy(integrator_.fields({density}, density_only)[0].array() -
                     model.share * promolecule_values_ - ladder_density(ladders, model.coefficients, grid()));
}

std::vector<Matrix> PolyLevel::coulomb(const std::vector<MatrixRef>& densities) const {
  Term term(*this, densities);
  std::vector<Matrix> results = integrator_.run(term, densities).matrices;
  for (int d = 0; d < count_of(results); ++d) results[d] += term.shares()[d] * promolecule_.potential;
  return results;
}

// The exact energy does not depend on s, on the grid or on the shares, so these stay as they are while the
// orbitals and the promolecule move.
Matrix PolyLevel::gradient(const MatrixRef& density) const {
  const Basis& basis = integrator_.basis();
  const auto [share, difference] = split(density);
  std::vector<Array> values{difference};
  fit_.differentiate(values);
  const Vector derivative = values[0];
  return integrator_.orbital_gradient(density, derivative) +
         share *
             (cloud_potential_gradient(basis, promolecule_.clouds, density) -
              share * promolecule_.self.gradient -
              cloud_density_gradient(basis.molecule(), promolecule_.clouds, integrator_.grid(), derivative));
}

}  // namespace orthofit::inline coulomb
