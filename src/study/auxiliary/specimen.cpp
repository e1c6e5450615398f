#include "study/auxiliary/specimen.hpp"

#include "integrals/libint.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "study/comparison_reference.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline study {
namespace {

/// An integral is analytic in the logarithm of the exponent, in a strip of half-width pi/2. Lagrange's
/// polynomial through this many nodes, this far apart, is then good to about 1e-11.
constexpr int stencil_nodes = 16;
constexpr double node_step = 0.16;

/// Valence orbitals lie no further below the highest, in Eh.
constexpr double valence_depth = 1.5;

/// Below this, in Eh per atom, a residual is rounding noise.
constexpr double least_residual = 1e-12;

Vector lagrange_weights(double place) {
  Vector weights = Vector::Ones(stencil_nodes);
  for (int i = 0; i < stencil_nodes; ++i) {
    for (int j = 0; j < stencil_nodes; ++j) weights[i] *= i == j ? 1 : (place - j) / (i - j);
  }
  return weights;
}

Index functions_on(const Molecule& molecule, int element, int l) {
  return (2 * l + 1) * std::ranges::count(molecule, element, &Atom::element);
}

}  // namespace

Specimen::Specimen(const Basis& basis, const CalculationResult& scf, FitEnergy purpose, const Budget& budget)
    : context_(basis), purpose_(purpose), orbitals_(split_orbitals(scf)), targets_([&] {
        if (purpose != FitEnergy::correlation) return occupied_targets(scf, budget);
        if (const std::string cause = second_order_obstacle(scf); !cause.empty()) throw InputError(cause);
        return correlation_targets(budget);
      }()) {}

FitTargets Specimen::occupied_targets(const CalculationResult& scf, const Budget& budget) {
  const Basis& basis = context_.basis();
  Matrices occupied;
  for (const ChannelOrbitals& own : orbitals_) occupied.push_back(own.occupied);
  const Matrix total = total_density(densities_of(occupied));
  std::vector<Index> cores;
  Matrices valence;
  for (int spin = 0; spin < count_of(occupied); ++spin) {
    const Array energies = scf.orbital_energies[scf.occupation.manifold_of(spin)].head(occupied[spin].cols());
    const bool whole = purpose_ == FitEnergy::exchange || energies.size() == 0;
    cores.push_back(whole ? 0 : (energies < energies.maxCoeff() - valence_depth).count());
    valence.emplace_back(occupied[spin].rightCols(energies.size() - cores.back()));
  }
  const Matrices densities = densities_of(valence);
  const auto builder = make_exact_builder(basis, {thread_count(), static_cast<std::size_t>(budget.room())});
  // One pass gives J and every K.
  Matrix coulomb = total;
  Matrices exchange = densities;
  const BuildJob coulomb_job{total.data(), coulomb.data()};
  std::vector<BuildJob> exchange_jobs;
  exchange_jobs.reserve(densities.size());
  for (int spin = 0; spin < count_of(densities); ++spin)
    exchange_jobs.push_back({densities[spin].data(), exchange[spin].data()});
  builder->build({&coulomb_job, 1}, exchange_jobs);
  exact_ = Eigen::Vector2d(dot(total, coulomb) / 2, 0);
  for (int spin = 0; spin < count_of(densities); ++spin)
    exact_[1] += dot(densities[spin], exchange[spin]) / count_of(densities);
  return FitTargets::occupied(basis, budget, occupied, cores);
}

FitTargets Specimen::correlation_targets(const Budget& budget) {
  const Matrix integrals = exact_pair_integrals(context_.basis(), orbitals_, budget);
  const Budget::Claim memory = budget.hold(8.0 * static_cast<double>(integrals.size()));
  correlation_ = second_order_from_integrals(orbitals_, integrals);
  Matrix mixing = correlation_mixing(orbitals_, integrals, budget);
  exact_ = Vector::Constant(1, dot(mixing, integrals * mixing));
  return FitTargets::excited(context_.basis(), budget, orbitals_, std::move(mixing));
}

Vector Specimen::residuals(const Vector& energies) const {
  return ((exact_ - energies) / context_.atom_count()).cwiseMax(least_residual);
}

void Specimen::cover(int element, int l, const std::array<double, 2>& range) {
  tables_[{element, l}] = {range[0] - node_step * stencil_nodes / 2,
                           static_cast<Index>((range[1] - range[0]) / node_step) + stencil_nodes + 3};
}

auto Specimen::table(int element, int l) const -> const Table& {
  Table& own = tables_.at({element, l});
  if (own.values.cols() > 0) return own;
  const Molecule& molecule = context_.basis().molecule();
  const Index height = targets_.size() * functions_on(molecule, element, l);
  const double bytes = 8.0 * static_cast<double>(height * own.nodes);
  targets_.budget().require(2 * bytes, "the search for an auxiliary basis");
  own.memory = targets_.budget().hold(bytes);
  ElementShells shells;
  for (int k = 0; k < own.nodes; ++k) shells.push_back({element, l, std::exp(own.first + k * node_step)});
  own.values = targets_.integrals(rows_on(molecule, shells).value()).reshaped(height, own.nodes);
  return own;
}

Matrix Specimen::interpolated(const ElementShells& shells) const {
  const Molecule& molecule = context_.basis().molecule();
  Index functions = 0;
  for (const ElementShell& shell : shells) functions += functions_on(molecule, shell.element, shell.l);
  Matrix result(targets_.size(), functions);
  for (double* place = result.data(); const auto& [element, l, exponent] : shells) {
    if (functions_on(molecule, element, l) == 0) continue;
    const Table& own = table(element, l);
    const double node = (std::log(exponent) - own.first) / node_step;
    const Index first =
        std::clamp<Index>(static_cast<Index>(node) - stencil_nodes / 2 + 1, 0, own.nodes - stencil_nodes);
    Vector::Map(place, own.values.rows()).noalias() =
        own.values.middleCols(first, stencil_nodes) * lagrange_weights(node - static_cast<double>(first));
    place += own.values.rows();
  }
  return result;
}

MeasuredErrors Specimen::measure(const ElementShells& shells) const {
  const AuxiliaryRows rows = rows_on(context_.basis().molecule(), shells).value();
  const Vector spectrum = diagonalize(coulomb_metric(rows.basis())).values;
  MeasuredErrors measured{
      {}, rows.basis().size(), spectrum[0] > 0 ? spectrum.maxCoeff() / spectrum[0] : HUGE_VAL};
  if (purpose_ == FitEnergy::correlation) {
    const FitTargets pairs = FitTargets::excited(context_.basis(), targets_.budget(), orbitals_);
    const Budget::Claim working = targets_.budget().borrow(
        16.0 * static_cast<double>(pairs.size() * rows.size()), "MP2 with the auxiliary basis");
    measured.errors[FitEnergy::correlation] =
        second_order_from_tensor(orbitals_, FixedFit(rows, pairs.integrals(rows)).whitened()) - correlation_;
  } else {
    const Vector lack = exact_ - targets_.energies(FixedFit(rows, targets_.integrals(rows)).whitened());
    measured.errors[FitEnergy::coulomb] = -lack[0];
    if (purpose_ == FitEnergy::exchange) measured.errors[FitEnergy::exchange] = lack[1];
  }
  return measured;
}

}  // namespace orthofit::inline study
