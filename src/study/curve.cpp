#include "study/curve.hpp"

#include <fmt/core.h>

#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"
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

Basis alone(const Basis& basis, int atom) {
  std::vector<Shell> shells = basis.shells();
  std::erase_if(shells, [&](const Shell& shell) { return shell.atom != atom; });
  for (Shell& shell : shells) shell.atom = 0;
  return {{basis.molecule()[atom]}, shells, {basis.pseudopotential(atom)}};
}

/// That of Hund's rule for the Madelung configuration and, where d or f shells compete with s, its
/// neighbours.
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

/// The quartic through five energies at x = -2 ... 2, by rising power.
std::array<double, 5> quartic(const std::array<double, 5>& e) {
  const double near_odd = (e[3] - e[1]) / 2;
  const double far_odd = (e[4] - e[0]) / 2;
  const double near_even = (e[3] + e[1]) / 2 - e[2];
  const double far_even = (e[4] + e[0]) / 2 - e[2];
  return {e[2], (8 * near_odd - far_odd) / 6, (16 * near_even - far_even) / 12, (far_odd - 2 * near_odd) / 6,
          (far_even - 4 * near_even) / 12};
}

}  // namespace

Curve::Curve(Basis basis, CalculationOptions options, double shortest, double longest)
    : basis_(std::move(basis)), options_(std::move(options)) {
  check_orbital_l(basis_);
  requested_occupation(basis_, options_);
  if (options_.kind != FitKind::orthonormal) return;
  const ThreadScope scope(options_.fit.resources.threads);
  const int steps = static_cast<int>(std::ceil(std::log(longest / shortest) / 0.3));
  std::vector<Basis> samples;
  for (int k = 0; k <= steps; ++k)
    samples.push_back(
        stretched(basis_, shortest * std::pow(longest / shortest, 1.0 * k / std::max(steps, 1))));
  const Budget budget(static_cast<double>(options_.fit.resources.memory));
  options_.plan = std::make_shared<SharedPlan>(
      samples, AxialRequest{options_.fit.tolerance, FitRequest::of(options_.fit).set, budget});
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
  return calculate(distance, start, std::move(options));
}

CurvePoint Curve::probe(double distance) const {
  CalculationOptions options = energy_only();
  options.plan = nullptr;
  options.fit.tolerance = std::max(options.fit.tolerance, probe_tolerance);
  return calculate(distance, {}, std::move(options));
}

CurvePoint Curve::calculate(double distance, const Matrices& start, CalculationOptions options) const {
  options.start = start;
  if (options.auxiliary) options.auxiliary = stretched(*options.auxiliary, distance);
  const CalculationResult result = run_calculation(stretched(basis_, distance), options);
  CurvePoint point{distance,
                   result.energy.total(),
                   result.converged,
                   result.iterations,
                   result.fit.error_estimate,
                   result.tolerance_met,
                   {},
                   result.state,
                   result.multipoles.dipole,
                   result.polarizability,
                   result.fault};
  for (int manifold = 0; manifold < count_of(result.orbitals); ++manifold)
    point.orbitals.emplace_back(result.orbitals[manifold].leftCols(result.occupation.electrons.at(manifold)));
  return point;
}

Minimum Curve::minimum(const std::array<CurvePoint, 3>& bracket) const {
  const auto& [a, b, c] = bracket;
  const double left = (b.energy - a.energy) / (b.distance - a.distance);
  const double right = (c.energy - b.energy) / (c.distance - b.distance);
  double centre = (a.distance + b.distance - left * (c.distance - a.distance) / (right - left)) / 2;
  const auto [low, high] = std::minmax(a.distance, c.distance);
  for (int round = 0; round < 12; ++round) {
    // Wide enough to stand clear of the noise of convergence, and narrow enough for a quartic.
    const double step = 0.01 * centre;
    std::array<double, 5> energies{};
    Matrices start = b.orbitals;
    for (int k = 0; k < 5; ++k) {
      CurvePoint extra = calculate(centre + (k - 2) * step, start, energy_only());
      if (!extra.converged) throw ToleranceError("an SCF near the minimum did not converge", HUGE_VAL);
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
    const std::array<double, 5> p = quartic(energies);
    const auto slope = [&](double x) { return p[1] + x * (2 * p[2] + x * (3 * p[3] + x * 4 * p[4])); };
    const auto bend = [&](double x) { return 2 * p[2] + x * (6 * p[3] + x * 12 * p[4]); };
    double x = 0;
    for (int k = 0; k < 20; ++k)
      x = std::clamp(bend(x) > 0 ? x - slope(x) / bend(x) : x - std::copysign(1, slope(x)), -12.0, 12.0);
    if (std::abs(x) < 0.5 && bend(x) > 0)
      return {centre + x * step, p[0] + x * (p[1] + x * (p[2] + x * (p[3] + x * p[4]))),
              bend(x) / (step * step)};
    centre = std::clamp(centre + x * step, low, high);
  }
  throw ToleranceError("the curve is not smooth enough near its lowest point to locate a minimum", HUGE_VAL);
}

std::optional<double> Curve::free_atom(int atom) const {
  CalculationOptions options = energy_only();
  options.plan = nullptr;
  options.occupy = {};
  options.fit = {.tolerance = options_.fit.tolerance, .resources = options_.fit.resources};
  if (options.auxiliary) options.auxiliary = alone(*options.auxiliary, atom);
  const Basis basis = alone(basis_, atom);
  std::optional<CalculationResult> lowest;
  for (const int multiplicity : likely_multiplicities(basis)) {
    options.multiplicity = multiplicity;
    CalculationResult result = run_calculation(basis, options);
    if (!lowest || result.energy.total() < lowest->energy.total()) lowest = std::move(result);
  }
  if (!lowest || !lowest->converged || !lowest->tolerance_met) return {};
  return lowest->energy.total();
}

std::optional<double> Curve::free_atoms() const {
  const Molecule& atoms = basis_.molecule();
  if (options_.charge != 0 || atoms[0].ghost || atoms[1].ghost) return {};
  const std::optional<double> first = free_atom(0);
  // The bases are by element.
  const std::optional<double> second = atoms[0].element == atoms[1].element ? first : free_atom(1);
  return first && second ? std::optional(*first + *second) : std::nullopt;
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

double harmonic_wavenumber(double curvature, double first_mass, double second_mass) {
  return wavenumbers_per_hartree *
         std::sqrt(curvature * (1 / first_mass + 1 / second_mass) / electron_masses_per_dalton);
}

}  // namespace orthofit::inline study
