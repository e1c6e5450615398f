#include "study/curve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "scf/limit/growing_basis.hpp"
#include "support/parallel.hpp"
#include "support/strings.hpp"
#include "terms/axial/separated.hpp"
#include "terms/axial/shared_plan.hpp"

namespace orthofit::inline study {
namespace {

// CODATA 2018.
constexpr double electron_masses_per_dalton = 1822.888486209;
constexpr double wavenumbers_per_hartree = 219474.6313632;

Basis stretched(const Basis& basis, double distance) {
  Molecule molecule = basis.molecule();
  molecule[0].position = {0, 0, 0};
  molecule[1].position = {0, 0, distance};
  return {molecule, basis.shells(), {basis.pseudopotential(0), basis.pseudopotential(1)}};
}

/// The error that a probe may have, in Eh per atom.
constexpr double probe_tolerance = 1e-4;

/// The minimum is found from the energies at x = -3 ... 3 steps.
constexpr int stencil_reach = 3;
using Stencil = std::array<double, 2 * stencil_reach + 1>;
/// Of the bond. Wide enough for a fourth derivative to stand clear of the noise, and narrow enough for a
/// polynomial.
constexpr double stencil_step = 0.02;

/// A derivative of the polynomial through those energies.
double derivative(const Stencil& energies, int order, double x) {
  // Newton's divided differences, and then Horner's scheme with its derivatives.
  Stencil differences = energies;
  for (int k = 1; k < count_of(energies); ++k) {
    for (int i = count_of(energies) - 1; i >= k; --i)
      differences.at(i) = (differences.at(i) - differences.at(i - 1)) / k;
  }
  Stencil slopes{};
  for (int i = count_of(energies) - 1; i >= 0; --i) {
    const double offset = x - (i - stencil_reach);
    for (int k = order; k > 0; --k) slopes.at(k) = slopes.at(k) * offset + k * slopes.at(k - 1);
    slopes[0] = slopes[0] * offset + differences.at(i);
  }
  return slopes.at(order);
}

double whole_energy(const CalculationResult& result) {
  return result.energy.total() + result.mp2.value_or(0);
}

CurvePoint point_of(double distance, const CalculationResult& result) {
  return {distance,
          whole_energy(result),
          result.converged,
          result.iterations,
          result.fit.error_estimate,
          result.tolerance_met,
          result.occupied_orbitals(),
          result.state,
          result.multipoles.dipole,
          result.polarizability,
          result.fault,
          result.mp2,
          result.basis_error};
}

CalculationOptions without_correlation(CalculationOptions options) {
  options.mp2 = false;
  options.frozen = 0;
  return options;
}

}  // namespace

Curve::Curve(Basis basis, CalculationOptions options, double shortest, double longest, bool grows)
    : basis_(std::move(basis)), options_(std::move(options)) {
  check_orbital_l(basis_);
  requested_occupation(basis_, options_);
  if (grows) {
    LimitSize size{1, 0};
    for (const double distance : std::set{shortest, std::sqrt(shortest * longest), longest}) {
      const LimitSize own =
          run_to_limit(stretched(basis_, distance).molecule(), without_correlation(energy_only())).size;
      size = {std::max(size.basis, own.basis), std::max(size.grid, own.grid)};
    }
    size_ = size;
  }
  if (options_.kind != FitKind::orthonormal) return;
  const Basis last = size_ ? growing_basis(basis_.molecule(), size_->basis) : basis_;
  const double tolerance = size_ ? fit_tolerance_for_limit(options_.fit.tolerance) : options_.fit.tolerance;
  const ThreadScope scope(options_.fit.resources.threads);
  if (!FitRequest::of(options_.fit).set) {  // Separated atoms have the same fits at any distance.
    longest = std::min(longest, separating_distance(last));
    if (shortest > longest) return;
  }
  const int steps = static_cast<int>(std::ceil(std::log(longest / shortest) / 0.3));
  std::vector<Basis> samples;
  for (int k = 0; k <= steps; ++k)
    samples.push_back(stretched(last, shortest * std::pow(longest / shortest, 1.0 * k / std::max(steps, 1))));
  const Budget budget(static_cast<double>(options_.fit.resources.memory));
  options_.plan = std::make_shared<SharedPlan>(
      samples, AxialRequest{tolerance, FitRequest::of(options_.fit).set, budget, options_.mp2});
}

std::string Curve::family() const { return options_.plan ? options_.plan->family() : ""; }

long Curve::functions() const {
  if (options_.plan) return options_.plan->size();
  return options_.auxiliary ? options_.auxiliary->size() : 0;
}

CalculationOptions Curve::energy_only() const {
  CalculationOptions options = options_;
  if (options.stability != Stability::follow) options.stability = Stability::off;
  options.polarizability = false;
  return options;
}

CurvePoint Curve::point(double distance, const Matrices& start) const {
  CalculationOptions options = options_;
  options.list_others = true;
  return calculate(distance, start, std::move(options), true);
}

CurvePoint Curve::probe(double distance) const {
  CalculationOptions options = without_correlation(energy_only());
  options.plan = nullptr;
  options.grid.automatic = false;
  options.fit.tolerance = std::max(options.fit.tolerance, probe_tolerance);
  if (options.auxiliary) options.auxiliary = stretched(*options.auxiliary, distance);
  return point_of(distance, run_calculation(stretched(basis_, distance), options));
}

CurvePoint Curve::calculate(double distance, const Matrices& start, CalculationOptions options,
                            bool measure) const {
  options.start = start;
  if (options.auxiliary) options.auxiliary = stretched(*options.auxiliary, distance);
  const Basis basis = stretched(basis_, distance);
  if (!size_) return point_of(distance, run_calculation(basis, options));
  Limit limit = run_to_limit(basis.molecule(), options, {}, size_, measure);
  CurvePoint point = point_of(distance, limit.result);
  point.orbitals = std::move(limit.first_orbitals);
  return point;
}

Minimum Curve::minimum(const std::array<CurvePoint, 3>& bracket) const {
  const auto& [a, b, c] = bracket;
  const double left = (b.energy - a.energy) / (b.distance - a.distance);
  const double right = (c.energy - b.energy) / (c.distance - b.distance);
  double centre = (a.distance + b.distance - left * (c.distance - a.distance) / (right - left)) / 2;
  const auto [low, high] = std::minmax(a.distance, c.distance);
  for (int round = 0; round < 12; ++round) {
    const double step = stencil_step * centre;
    Stencil energies{};
    Matrices start = b.orbitals;
    for (int k = 0; k < count_of(energies); ++k) {
      CurvePoint extra = calculate(centre + (k - stencil_reach) * step, start, energy_only(), false);
      if (!extra.converged) throw ToleranceError("an SCF near the minimum did not converge", HUGE_VAL);
      if (options_.mp2 && !extra.mp2) throw ToleranceError("near the minimum, " + extra.fault, HUGE_VAL);
      if (!extra.tolerance_met) {
        const double reached = extra.error_estimate.value_or(HUGE_VAL) / 2;
        throw ToleranceError(
            fmt::format("the fit is off by {:.1e} Eh per atom near the minimum, which exceeds the "
                        "tolerance of {:g}",
                        reached, options_.fit.tolerance),
            reached);
      }
      energies.at(k) = extra.energy;
      start = std::move(extra.orbitals);
    }
    const auto slope = [&](double x) { return derivative(energies, 1, x); };
    const auto bend = [&](double x) { return derivative(energies, 2, x); };
    double x = 0;
    for (int k = 0; k < 20; ++k)
      x = std::clamp(bend(x) > 0 ? x - slope(x) / bend(x) : x - std::copysign(1, slope(x)), -6.0, 6.0);
    if (std::abs(x) < 0.5 && bend(x) > 0) {
      const auto scaled = [&](int order) { return derivative(energies, order, x) / std::pow(step, order); };
      return {centre + x * step, scaled(0), {scaled(2), scaled(3), scaled(4)}};
    }
    centre = std::clamp(centre + x * step, low, high);
  }
  throw ToleranceError("the curve is not smooth enough near its lowest point to locate a minimum", HUGE_VAL);
}

std::optional<CalculationResult> Curve::free_atom(int atom, int frozen) const {
  CalculationOptions options = energy_only();
  options.frozen = frozen;
  options.plan = nullptr;
  options.occupy = {};
  options.fit = {.tolerance = options_.fit.tolerance, .resources = options_.fit.resources};
  if (options.auxiliary) options.auxiliary = atom_alone(*options.auxiliary, atom);
  const Basis basis = atom_alone(basis_, atom);
  std::optional<CalculationResult> lowest;
  for (const int multiplicity : likely_multiplicities(basis)) {
    options.multiplicity = multiplicity;
    if (2 * frozen > electron_count(basis) - multiplicity + 1) continue;
    CalculationResult result =
        size_ ? run_to_limit(basis.molecule(), options).result : run_calculation(basis, options);
    if (!lowest || whole_energy(result) < whole_energy(*lowest)) lowest = std::move(result);
  }
  if (!lowest || !lowest->converged || !lowest->tolerance_met || !lowest->fault.empty()) return {};
  return lowest;
}

std::optional<double> Curve::free_atoms() const {
  const Molecule& atoms = basis_.molecule();
  if (options_.charge != 0 || atoms[0].ghost || atoms[1].ghost) return {};
  if (options_.mp2 && lowercase(options_.method) == "rohf") return {};
  const auto both = [&](std::array<int, 2> frozen) {
    std::array<std::optional<CalculationResult>, 2> results{free_atom(0, frozen[0])};
    // The bases are by element.
    results[1] =
        atoms[0].element == atoms[1].element && frozen[0] == frozen[1] ? results[0] : free_atom(1, frozen[1]);
    return results;
  };
  auto results = both({0, 0});
  if (results[0] && results[1] && options_.frozen > 0) {
    // The atoms freeze the lowest orbitals that they have between them.
    std::array<int, 2> frozen{};
    const auto next = [&](int atom) {
      const Vector& levels = results.at(atom)->orbital_energies[0];
      return frozen.at(atom) < levels.size() ? levels[frozen.at(atom)] : HUGE_VAL;
    };
    for (int k = 0; k < options_.frozen; ++k) ++frozen.at(next(0) <= next(1) ? 0 : 1);
    results = both(frozen);
  }
  if (!results[0] || !results[1]) return {};
  return whole_energy(*results[0]) + whole_energy(*results[1]);
}

std::vector<int> likely_multiplicities(const Basis& atom) {
  const auto electrons = electrons_by_l(atom.molecule()[0].element, atom.pseudopotential(0).core_electrons);
  const long total = electron_count(atom);
  int unpaired = 0;
  for (int l = 0; l < count_of(electrons); ++l) {
    const int room = 4 * l + 2;
    unpaired += std::min(electrons.at(l) % room, room - electrons.at(l) % room);
  }
  const int reach = electrons[2] % 10 != 0 || electrons[3] % 14 != 0 ? 2 : 0;
  std::vector<int> multiplicities;
  for (int count = std::max(unpaired - reach, 0); count <= unpaired + reach && count <= total; ++count) {
    if ((total - count) % 2 == 0) multiplicities.push_back(count + 1);
  }
  return multiplicities;
}

std::optional<int> lowest_well(const std::vector<CurvePoint>& points) {
  constexpr double noise = 1e-9;
  std::optional<int> lowest;
  for (int i = 1; i + 1 < count_of(points); ++i) {
    const double energy = points[i].energy;
    const auto [lower, higher] = std::minmax(points[i - 1].energy, points[i + 1].energy);
    if (!points[i].converged || energy >= lower || energy > higher - noise) continue;
    if (!lowest || energy < points[*lowest].energy) lowest = i;
  }
  return lowest;
}

// With V = a0 x^2 (1 + a1 x + a2 x^2) and x = r/r_e - 1.
SpectroscopicConstants constants_of(const Minimum& minimum, double first_mass, double second_mass) {
  const double mass = electron_masses_per_dalton / (1 / first_mass + 1 / second_mass);
  const double r = minimum.distance;
  const auto [second, third, fourth] = minimum.derivatives;
  const double a1 = r * third / (3 * second);
  const double a2 = r * r * fourth / (12 * second);
  const double harmonic = wavenumbers_per_hartree * std::sqrt(second / mass);
  const double rotational = wavenumbers_per_hartree / (2 * mass * r * r);
  return {harmonic, 1.5 * rotational * (1.25 * a1 * a1 - a2), rotational,
          -6 * rotational * rotational * (1 + a1) / harmonic};
}

}  // namespace orthofit::inline study
