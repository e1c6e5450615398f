#include "terms/axial/fit.hpp"

#include "orbitals/contacts.hpp"
#include "orbitals/shell.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "terms/axial/exchange.hpp"
#include "terms/axial/observed.hpp"
#include "terms/axial/tensor.hpp"
#include "terms/coulomb/polyatomic.hpp"

namespace orthofit::inline axial {
namespace {

/// The reference's grid is two levels finer, so it keeps about a tenth of the working grid's error.
constexpr double gap_margin = 1.1;
/// How far a shell may exceed its planned amplitude before the reference is doubted.
constexpr double amplitude_margin = 3;
/// The probes are an average over rotations, so a reference may miss this much more of the density than of
/// them.
constexpr double reference_margin = 4;
/// Where no reference can be planned for a density, the one at hand may see as little as a tenth of the
/// error.
constexpr double blind_margin = 10;
/// The planner's grids are laid out for errors up to this, in Eh, however large the density.
constexpr double loosest_plan = 1e-2;
/// The builds of K in a short SCF.
constexpr double usual_builds = 9;

/// An atom's builds are quick as they are. Slater bases are too nearly dependent for the rounding of
/// integrals.
bool suits_integrals(const Basis& basis) { return basis.molecule().size() == 2 && !is_slater(basis); }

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

/// A plan for the density, to that error or as near to it as the set comes.
AxialPlan nearest_plan(const AxialFunctions& functions, double error, AxialRequest request,
                       const Matrix& density) {
  request.tolerance = std::min(error, loosest_plan);  // also the unit of reached()
  try {
    return plan_axial_fit(functions, request.tolerance, request, density);
  } catch (const ToleranceError& floor) {
    if (!(2 * floor.reached() < loosest_plan)) throw;
    return plan_axial_fit(functions, 2 * floor.reached(), request, density);
  }
}

}  // namespace

AxialFit::AxialFit(const Context& context, AxialRequest request, AxialFunctions functions, AxialPlan plan,
                   bool many_exchanges)
    : SetFit(context, request.tolerance),
      request_(std::move(request)),
      functions_(std::move(functions)),
      plan_(std::move(plan)) {
  const Budget& budget = context.budget();
  const double own = bytes_in_use(functions_, plan_);
  budget.require(std::max(plan_.survey_bytes, own * 8 / 7), "the fit");
  const double projections = std::min(std::max(budget.spare(), own * 8 / 7) / 8, 64e6);
  exchange_memory_ = static_cast<std::size_t>(projections);
  memory_ = budget.hold(own + projections);
  table_ = functions_.tabulate(*plan_.working.grid);
  if (many_exchanges) keep_integrals();
}

void AxialFit::keep_integrals() const {
  if (decided_.exchange(true) || !suits_integrals(functions_.basis())) return;
  PairBasis pairs(functions_);
  const AxialGrid& grid = *plan_.working.grid;
  const PairIntegrals::Cost cost = PairIntegrals::cost(pairs, grid, plan_.channels);
  if (cost.work > usual_builds * exchange_work(functions_.layout(), plan_.occupied, plan_.channels) ||
      cost.kept_bytes + cost.passing_bytes > context().budget().spare() / 2)
    return;
  PlaneTable values = combined(table_, pairs.combinations());
  Budget::Claim memory = context().budget().hold(cost.kept_bytes);
  integrals_ = &kept_.emplace(std::move(pairs), std::move(values), grid, plan_.channels);
  integral_memory_ = std::move(memory);
}

double AxialFit::negligible(const Matrix& density) const {
  return std::min(1e-11, 1e-3 * request_.tolerance) * max_abs(density);
}

Potential AxialFit::evaluate(const Densities& densities) const {
  const BlockLayout& layout = functions_.layout();
  const PairIntegrals* integrals = integrals_;
  Matrices results;
  for (const Density& total : densities.totals()) {
    const Matrix density = functions_.density_to_frame(total.matrix());
    const double noise = negligible(density);
    results.push_back(functions_.operator_from_frame(
        integrals != nullptr
            ? integrals->coulomb(density, noise)
            : potential_matrix(layout, table_, *plan_.working.grid, plan_.channels,
                               project_density(layout, table_, plan_.channels, density, noise))));
  }
  return Potential::of_coulomb(densities, std::move(results));
}

Matrix AxialFit::exchange(const Matrix& lab_density) const {
  const Matrix density = functions_.density_to_frame(lab_density);
  if (exchanged_.exchange(true)) keep_integrals();
  if (const PairIntegrals* integrals = integrals_)
    return functions_.operator_from_frame(integrals->exchange(density, negligible(density)));
  const OccupiedSpace space(functions_.layout(), density, negligible(density));
  return functions_.operator_from_frame(exchange_matrix(table_, combined(table_, space.combinations()), space,
                                                        *plan_.working.grid, plan_.channels,
                                                        exchange_memory_));
}

AxialCoefficients AxialFit::project(const MatrixRef& density) const {
  const Matrix in_frame = functions_.density_to_frame(density);
  return project_density(functions_.layout(), table_, plan_.channels, in_frame, negligible(in_frame));
}

double AxialFit::energy(const Density& total) const { return self_energy(project(total.matrix())); }

std::vector<double> AxialFit::coefficients(const Density& total) const {
  const AxialCoefficients by_order = project(total.matrix());
  std::vector<double> result;
  for (int order = 0; order < count_of(by_order); ++order) {
    for (int row = 0; row < (order == 0 ? 1 : 2); ++row) {
      for (Index a = 0; a < plan_.channels[order].size(); ++a)
        result.push_back(by_order[order].size() == 0 ? 0 : by_order[order](row, a));
    }
  }
  return result;
}

Vector AxialFit::potential(const Density& total, const Matrix& points) const {
  if (points.rows() == 0) return {};
  const Molecule& atoms = functions_.basis().molecule();
  const Point centre = (position_of(atoms.front()) + position_of(atoms.back())) / 2;
  return sum_potentials(plan_, project(total.matrix()),
                        (points.rowwise() - centre.transpose()) * functions_.frame());
}

void SetFit::check_block(long first, long count) const {
  if (first < 0 || count < 0 || first > size() - count) {
    throw InputError(fmt::format("first, count: {} functions from {} on are not among the {} of the fit",
                                 count, first, size()));
  }
}

std::vector<double> AxialFit::tensor(long first, long count) const {
  check_block(first, count);
  const long n = functions_.basis().size();
  const double bytes = 8.0 * static_cast<double>(count * n * n);
  const Budget::Claim memory =
      context().budget().borrow(bytes + tensor_working_bytes(functions_, plan_), "this block of the tensor");
  std::vector<double> result(count * n * n);
  write_tensor(functions_, table_, plan_, first, count, exchange_memory_, result.data());
  return result;
}

// Moving an orbital changes its m, so the gradient is taken with the atom-centred sets, which need no
// symmetry.
Matrix SetFit::gradient(const Densities& densities) const {
  const Basis& basis = context().basis();
  if (basis.molecule().size() == 1) return Matrix::Zero(1, 3);
  check_gaussian(basis, "the nuclear gradient");
  // Their settings assume a bond of ordinary length, and a far shorter one is far steeper.
  const auto [first, second] = std::pair(basis.molecule()[0], basis.molecule()[1]);
  const double share =
      distance(first, second) / (covalent_radius(first.element) + covalent_radius(second.element));
  const double tolerance = tolerance_ * std::pow(std::min(2 * share, 1.0), 3);
  return PolyCoulomb(context(), std::max(tolerance, finest_polyatomic_tolerance), 0).gradient(densities);
}

const std::vector<Channel>& AxialFit::reference_channels() const {
  std::call_once(reference_made_, [&] {
    reference_channels_ = make_channels(*plan_.reference.grid, *plan_.set, plan_.reference.cutoffs);
  });
  return reference_channels_;
}

bool AxialFit::outgrows_plan(const Matrix& total) const {
  const std::vector<double> seen = observed_amplitudes(functions_, total);
  return !std::equal(seen.begin(), seen.end(), plan_.amplitudes.begin(),
                     [](double found, double planned) { return found <= amplitude_margin * planned; });
}

double AxialFit::estimate(double working, const EnergyOn& energy_on, const Matrix& total) const {
  const double rounding = 4e-15 * std::abs(working);
  const double gap = std::abs(energy_on(*plan_.reference.grid, reference_channels()) - working);
  const double own = gap_margin * gap + plan_.reference_error + rounding;
  if (!std::isfinite(own)) return HUGE_VAL;
  if (gap <= plan_.expected_error && !outgrows_plan(total)) return own;

  // The reference comes from the same probes as the fit, so it misses some of what the fit misses. Such a
  // density gets a reference of its own.
  try {
    const AxialPlan plan = nearest_plan(functions_, std::max(gap, plan_.expected_error), request_, total);
    const Budget::Claim memory =
        context().budget().borrow(bytes_in_use(functions_, plan), "measuring the error");
    const auto& [grid, cutoffs] = plan.reference;
    const double reference = energy_on(*grid, make_channels(*grid, *plan.set, cutoffs));
    return std::max(
        own, gap_margin * std::abs(reference - working) + reference_margin * plan.reference_error + rounding);
  } catch (const ToleranceError&) {
    return blind_margin * own;
  } catch (const MemoryError&) {
    return blind_margin * own;
  }
}

double AxialFit::error(const Densities& densities) const {
  const Matrix density = functions_.density_to_frame(densities.total().matrix());
  const auto energy = [&](const PlaneTable& table, const std::vector<Channel>& channels) {
    return self_energy(project_density(functions_.layout(), table, channels, density, negligible(density)));
  };
  const auto energy_on = [&](const AxialGrid& grid, const std::vector<Channel>& channels) {
    return energy(functions_.tabulate(grid), channels);
  };
  const PairIntegrals* kept = integrals_;
  const double working = kept != nullptr ? dot(density, kept->coulomb(density, negligible(density))) / 2
                                         : energy(table_, plan_.channels);
  return estimate(working, energy_on, density);
}

double AxialFit::exchange_error(const Matrix& lab_density) const {
  const Matrix density = functions_.density_to_frame(lab_density);
  const OccupiedSpace space(functions_.layout(), density, negligible(density));
  const PairBasis pairs(functions_, density, negligible(density));
  const auto energy_from = [&](const PairIntegrals& integrals) {
    return dot(density, integrals.exchange(density, negligible(density))) / 2;
  };
  const auto energy_on = [&](const AxialGrid& grid, const std::vector<Channel>& channels) {
    const auto values = [&](const std::vector<Matrix>& combinations) {
      return &grid == plan_.working.grid.get() ? combined(table_, combinations)
                                               : functions_.tabulate(grid, combinations);
    };
    const PairIntegrals::Cost cost = PairIntegrals::cost(pairs, grid, channels);
    if (suits_integrals(functions_.basis()) &&
        cost.work < exchange_work(space.layout(), space.layout(), channels) &&
        cost.kept_bytes + cost.passing_bytes <
            std::min(context().budget().spare() / 2, static_cast<double>(exchange_memory_)))
      return energy_from(PairIntegrals(pairs, values(pairs.combinations()), grid, channels));
    return exchange_energy(values(space.combinations()), space, grid, channels, exchange_memory_);
  };
  const PairIntegrals* kept = integrals_;
  const double working =
      kept != nullptr ? energy_from(*kept) : energy_on(*plan_.working.grid, plan_.channels);
  return estimate(working, energy_on, 2 * density);
}

Potential AxialExchange::evaluate(const Densities& densities) const {
  Matrices results;
  for (const Density& density : densities.each) results.push_back(fit_->exchange(density.matrix()));
  return Potential::of_exchange(densities, std::move(results));
}

double AxialExchange::error(const Densities& densities) const {
  double sum = 0;
  for (const Density& density : densities.each) sum += fit_->exchange_error(density.matrix());
  return densities.weight() * sum;
}

}  // namespace orthofit::inline axial
