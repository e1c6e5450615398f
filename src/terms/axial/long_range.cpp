#include "terms/axial/long_range.hpp"

#include <algorithm>
#include <cmath>

#include "orbitals/importance.hpp"
#include "terms/axial/exchange.hpp"
#include "terms/axial/grid_ladder.hpp"

namespace orthofit::inline axial {
namespace {

/// The number of factors grows as its square.
constexpr double largest_smooth_omega = 2;
/// Of the permitted error, for the grid and for the factorisation alike.
constexpr double smooth_share = 0.1;
constexpr int measuring_level = 2;
/// That level keeps about a tenth of the error.
constexpr double measuring_margin = 1.2;
constexpr std::size_t projection_bytes = 16'000'000;
/// Of the largest entry of a density.
constexpr double density_noise = 1e-12;

}  // namespace

AxialLongRange::AxialLongRange(const Context& context, double tolerance, double omega)
    : ExchangeTerm(context, tolerance, omega), functions_(context.basis()) {
  if (omega > largest_smooth_omega) {
    throw InputError(fmt::format("omega: with Slater orbitals it must be at most {:g} per bohr, not {:g}",
                                 largest_smooth_omega, omega));
  }
  working_ = factorise(0, 2 * context.basis().max_l());
}

auto AxialLongRange::factorise(int level, int highest) const -> Factors {
  const Basis& basis = context().basis();
  const std::vector<double> amplitudes = shell_amplitudes(basis, context().atoms());
  const GridLadder ladder(basis, context().atoms(), amplitudes,
                          smooth_share * tolerance() * context().atom_count());
  const double error = ladder.error(level);
  const bool spherical = ladder.coordinates() == Coordinates::spherical;
  // The kernel varies along a row too, as far out as there is charge to speak of.
  const auto demand = [&](int, double eta) {
    const double radius = std::min(ladder.length() * std::cosh(eta), ladder.length() + 8);
    const int own = spherical ? 2 * basis.max_l() + 1 : ladder.demand(eta, error, 0).points;
    return RowDemand{0, own + static_cast<int>((1 + 0.2 * level) * (3 + 4 * omega() * radius))};
  };
  Factors result{std::make_unique<AxialGrid>(ladder.coordinates(), ladder.length(), ladder.rows(level),
                                             std::acosh(1 + ladder.reach(error) / ladder.length()), demand),
                 {},
                 {},
                 {}};
  const AxialGrid& grid = *result.grid;
  const auto bytes = [&](Index per_point) { return 8 * static_cast<double>(per_point * grid.size()); };
  Index rows = 4;
  for (int m = 0; m <= basis.max_l(); ++m) rows += functions_.layout().size(m);
  context().budget().require(bytes(rows) + projection_bytes, "long-range exchange");
  result.table = functions_.tabulate(grid);

  Vector weights = Vector::Zero(functions_.layout().size(0));
  for (int f = 0; const auto& plane : functions_.planes(0))
    weights[f++] = std::pow(amplitudes[plane.shell], 2);
  const Array charges = grid.weights() * (result.table[0].cwiseAbs2().transpose() * weights).array();
  result.channels = make_smooth_channels(grid, omega(), highest + 1, charges, error);
  for (const SmoothChannel& channel : result.channels) rows += (channel.size(channel.degrees()) + 1) / 2;
  context().budget().require(bytes(rows) + projection_bytes, "long-range exchange");
  result.memory = context().budget().hold(bytes(rows) + projection_bytes);
  return result;
}

Potential AxialLongRange::evaluate(const Densities& densities) const {
  Matrices results;
  for (const Density& each : densities.each) {
    const Matrix density = functions_.density_to_frame(each.matrix());
    const OccupiedSpace space(functions_.layout(), density, density_noise * max_abs(density));
    results.push_back(functions_.operator_from_frame(
        exchange_matrix(working_.table, combined(working_.table, space.combinations()), space, *working_.grid,
                        working_.channels, projection_bytes)));
  }
  return Potential::of_exchange(densities, std::move(results));
}

double AxialLongRange::error(const Densities& densities) const {
  std::vector<OccupiedSpace> spaces;
  int highest = 0;
  for (const Density& each : densities.each) {
    const Matrix density = functions_.density_to_frame(each.matrix());
    const BlockLayout& ranks =
        spaces.emplace_back(functions_.layout(), density, density_noise * max_abs(density)).layout();
    for (int m = 0; m <= ranks.max_m(); ++m) highest = std::max(highest, ranks.size(m) > 0 ? 2 * m : 0);
  }
  const Factors finer = factorise(measuring_level, highest);
  double sum = 0;
  for (const OccupiedSpace& space : spaces) {
    const auto energy = [&](const Factors& factors) {
      return exchange_energy(combined(factors.table, space.combinations()), space, *factors.grid,
                             factors.channels, projection_bytes);
    };
    sum += std::abs(energy(finer) - energy(working_));
  }
  return measuring_margin * densities.weight() * sum;
}

}  // namespace orthofit::inline axial
