#include "fit/axial/route.hpp"

#include "fit/axial/exchange.hpp"
#include "fit/axial/shared_plan.hpp"
#include "fit/axial/tensor.hpp"
#include "fit/poly/route.hpp"
#include "orbitals/shell.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/products.hpp"

namespace orthofit {
namespace {

double self_energy(const AxialCoefficients& coefficients) {
  double sum = 0;
  for (const Matrix& order : coefficients) sum += order.squaredNorm();
  return sum / 2;
}

/// For builds and for the measurement of their errors, without the projections that K holds.
double bytes_in_use(const AxialFunctions& functions, const AxialPlan& plan) {
  Index per_point = 4 + 2 * kernel_width;
  for (int m = 0; m <= functions.layout().max_m(); ++m) per_point += functions.layout().size(m);
  double bytes = 0;
  for (const auto& [grid, cutoffs] : {plan.working, plan.reference})
    bytes += 8 * static_cast<double>(per_point * grid->size()) + channel_bytes(*grid, *plan.set, cutoffs);
  const Index profiles = std::max<Index>(functions.layout().size(0), 48) *
                         count_of(plan.working.grid->rows()) * (highest_degree(plan.working.cutoffs) + 1);
  return bytes + 8 * static_cast<double>(thread_count() * profiles);
}

}  // namespace

AxialRoute::AxialRoute(const Basis& basis, const FitOptions& options, const RouteNeeds& needs)
    : options_(options),
      functions_(basis),
      plan_(needs.plan != nullptr
                ? needs.plan->at(functions_, options)
                : plan_axial_fit(functions_, options.tolerance * count_of(basis.molecule()), options)),
      exchange_memory_(std::min<std::size_t>(options.resources.memory / 8, 64'000'000)) {
  require_memory(std::max(plan_.survey_bytes, bytes_in_use(functions_, plan_) * 8 / 7),
                 options.resources.memory, "the fit");
  table_ = functions_.tabulate(*plan_.working.grid);
}

double AxialRoute::negligible(const Matrix& density) const {
  return std::min(1e-11, 1e-3 * options_.tolerance) * max_abs(density);
}

PlaneTable AxialRoute::combine(const std::vector<Matrix>& combinations) const {
  PlaneTable result;
  const Index points = plan_.working.grid->size();
  for (const Matrix& block : combinations) result.emplace_back(block.rows(), points);
  const Index parts = thread_count();
  parallel_for(parts, [&](Index part, int) {
    const Index first = points * part / parts;
    const Index count = points * (part + 1) / parts - first;
    for (int m = 0; m < count_of(result); ++m)
      multiply(combinations[m], table_[m].middleCols(first, count), result[m].middleCols(first, count));
  });
  return result;
}

void AxialRoute::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  const Index n = functions_.basis().size();
  const BlockLayout& layout = functions_.layout();
  const AxialGrid& grid = *plan_.working.grid;
  for (const BuildJob& job : coulomb) {
    const AxialCoefficients coefficients = project(ConstMatrixView(job.density, n, n));
    MatrixView(job.result, n, n) =
        functions_.operator_from_frame(potential_matrix(layout, table_, grid, plan_.channels, coefficients));
  }
  for (const BuildJob& job : exchange) {
    const Matrix density = functions_.density_to_frame(ConstMatrixView(job.density, n, n));
    const OccupiedSpace space(layout, density, negligible(density));
    MatrixView(job.result, n, n) = functions_.operator_from_frame(exchange_matrix(
        table_, combine(space.combinations()), space, grid, plan_.channels, exchange_memory_));
  }
}

AxialCoefficients AxialRoute::project(const MatrixRef& density) const {
  const Matrix in_frame = functions_.density_to_frame(density);
  return project_density(functions_.layout(), table_, plan_.channels, in_frame, negligible(in_frame));
}

double AxialRoute::coulomb_energy(const MatrixRef& density) const { return self_energy(project(density)); }

std::vector<double> AxialRoute::coefficients(const MatrixRef& density) const {
  const AxialCoefficients by_order = project(density);
  std::vector<double> result;
  for (int order = 0; order < count_of(by_order); ++order) {
    for (int row = 0; row < (order == 0 ? 1 : 2); ++row) {
      for (Index a = 0; a < plan_.channels[order].size(); ++a)
        result.push_back(by_order[order].size() == 0 ? 0 : by_order[order](row, a));
    }
  }
  return result;
}

Vector AxialRoute::potential(const MatrixRef& density, const Matrix& points) const {
  const Molecule& atoms = functions_.basis().molecule();
  const Point centre = (position_of(atoms.front()) + position_of(atoms.back())) / 2;
  return sum_potentials(plan_, project(density),
                        (points.rowwise() - centre.transpose()) * functions_.frame());
}

void AxialRoute::tensor(long first, long count, double* out) const {
  write_tensor(functions_, table_, plan_, first, count, out);
}

// Moving an orbital changes its m, so the gradient is taken with the atom-centred sets, which need no
// symmetry.
Matrix AxialRoute::gradient(const MatrixRef& density) const {
  const Basis& basis = functions_.basis();
  if (basis.molecule().size() == 1) return Matrix::Zero(1, 3);
  check_gaussian(basis, "the nuclear gradient");
  const std::vector<ModelAtom> atoms = model_atoms(basis);
  const Promolecule promolecule(basis, atoms);
  const double tolerance = 0.1 * std::max(options_.tolerance, finest_polyatomic_tolerance);
  return PolyLevel(basis, promolecule, choose_settings(basis, atoms, tolerance)).gradient(density);
}

const std::vector<Channel>& AxialRoute::reference_channels() const {
  std::call_once(reference_made_, [&] {
    reference_channels_ = make_channels(*plan_.reference.grid, *plan_.set, plan_.reference.cutoffs);
  });
  return reference_channels_;
}

double AxialRoute::estimate(double working_energy, double reference_energy) const {
  const double rounding = 4e-15 * std::abs(reference_energy);
  return std::abs(reference_energy - working_energy) + plan_.reference_error + rounding;
}

double AxialRoute::coulomb_error(const MatrixRef& lab_density) const {
  const Matrix density = functions_.density_to_frame(lab_density);
  const auto energy = [&](const PlaneTable& table, const std::vector<Channel>& channels) {
    return self_energy(project_density(functions_.layout(), table, channels, density, negligible(density)));
  };
  return estimate(energy(table_, plan_.channels),
                  energy(functions_.tabulate(*plan_.reference.grid), reference_channels()));
}

double AxialRoute::exchange_error(const MatrixRef& lab_density) const {
  const Matrix density = functions_.density_to_frame(lab_density);
  const OccupiedSpace space(functions_.layout(), density, negligible(density));
  const AxialGrid& fine = *plan_.reference.grid;
  return estimate(exchange_energy(combine(space.combinations()), space, *plan_.working.grid, plan_.channels,
                                  exchange_memory_),
                  exchange_energy(functions_.tabulate(fine, space.combinations()), space, fine,
                                  reference_channels(), exchange_memory_));
}

}  // namespace orthofit
