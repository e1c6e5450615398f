// The rules are empirical: each is the cheapest that kept the error in the Coulomb energy well inside the
// tolerance over the list POLYATOMIC of benchmarks/cases.py, and larger clusters. They see an atom's
// period and the range of its functions, and nothing else of it. A size is given at the default tolerance,
// with its growth for each further digit.
#include "terms/coulomb/settings.hpp"

#include <cmath>

#include "grid/partition.hpp"
#include "orbitals/importance.hpp"
#include "terms/coulomb/field_kernels.hpp"

namespace orthofit::inline coulomb {
namespace {

constexpr double default_digits = 6;

// The reach. Lost charge enters the energy in second order, hence the root.
constexpr double lost_electrons = 0.2;  // times the root of the tolerance
constexpr double least_radius = 5.5;    // bohr: a share holds the tails of the neighbours too
constexpr double least_radius_per_digit = 0.6;
constexpr double tight_margin_per_digit = 0.4;  // bohr, beyond the default only
constexpr double fade_allowance = 1.3;          // the last 22% of the reach fade out

// The harmonics, by period. They resolve the cores of the neighbours, of which a share keeps a little.
constexpr std::array<double, 4> degrees{8, 10, 11.5, 13};
constexpr double degree_growth = 1.28;

// The Lebedev rules integrate products of two such harmonics, and Becke's walls.
constexpr std::array<double, 4> rule_degrees{29, 29, 34, 39};
constexpr double rule_growth = 1.25;

// The spheres: each core shell needs its own, and a long reach a few more. Beyond neon it is the level of the
// 1s orbital that sets their number.
constexpr std::array<double, 4> spheres{37, 49, 70, 83};
constexpr double sphere_growth = 1.25;
constexpr double tight_sphere_growth = 1.15;  // on top of that, beyond the default
constexpr double usual_reach = 7.5;           // bohr, and one more for each digit
constexpr double radial_scale = 0.68;         // reaches; the last sphere lies at about two
constexpr double share_radius = 1.15;         // reaches; the interpolation reads spheres past the reach

/// The last fifth of the radial functions is damped, so there are more of them than spheres.
constexpr double functions_per_sphere = 1.3;
/// The Laguerre functions of the set are tested up to here.
constexpr double most_functions = 280;

// What counts as zero, in tolerances. These errors have one sign and add up over a large molecule, so tight
// fits halve them with each digit.
constexpr double orbital_threshold = 2;
constexpr double least_pair = 0.01;
constexpr double multipole_threshold = 0.5;
constexpr double threshold_shrink = 0.5;

/// The splines err with the fourth power of the phase, and on average with the sixth.
constexpr double mesh_phase = 1.3;
constexpr double mesh_phase_shrink = 0.8;

/// Each degree of the tree's expansions gains the factor by which its branches are separated.
constexpr double tree_degree = 7;
constexpr double tree_degree_per_digit = 2;

// Large systems repeat their units, whose errors then add up, and have more far neighbours. Between these
// numbers of atoms, the spheres and the threshold of the multipoles change by the factors below.
constexpr double small_system = 24;
constexpr double large_system = 60;
constexpr double large_spheres = 1.25;
constexpr double large_multipole_threshold = 0.2;
/// From this many atoms beyond helium, rings can be fused, and the rules have these degrees. Less would
/// misjudge the energy by up to the whole tolerance, and J by enough to break the promise of the gradient.
constexpr int crowded_system = 7;
constexpr std::array<double, 4> crowded_rule_degrees{31, 35, 34, 39};

/// Bohr. Radii that neighbours set rise in these steps, so that like atoms still share their tables.
constexpr double radius_step = 0.5;

/// Where a diffuse atom reaches past a compact one, the latter's share holds that tail.
double radius_with_neighbours(const Molecule& molecule, const std::vector<double>& radii, int atom,
                              double least) {
  const double own = std::max(radii[atom], least);
  double radius = own;
  for (int b = 0; b < count_of(molecule); ++b)
    radius = std::max(radius, radii[b] - distance(molecule[atom], molecule[b]));
  return own + radius_step * std::round((radius - own) / radius_step);
}

}  // namespace

PolySettings choose_settings(const Basis& basis, const std::vector<ModelAtom>& atoms, double tolerance) {
  const double more = -std::log10(tolerance) - default_digits;
  const double tight = std::max(more, 0.0);
  const double zero = tolerance * std::pow(threshold_shrink, tight);
  const double large = std::clamp((count_of(atoms) - small_system) / (large_system - small_system), 0.0, 1.0);
  // Ghosts count too, since they cut their cells out of the grid.
  const auto heavy =
      std::ranges::count_if(basis.molecule(), [](const Atom& atom) { return atom.element > 2; });
  const auto& rules = heavy >= crowded_system ? crowded_rule_degrees : rule_degrees;
  PolySettings settings{
      .grid = {.orbital_threshold = orbital_threshold * zero, .pair_threshold = least_pair * zero},
      .multipole_threshold = multipole_threshold * zero * std::pow(large_multipole_threshold, large),
      .tree_degree =
          static_cast<int>(std::lround(tree_degree + tree_degree_per_digit * std::max(more, -1.0))),
      .mesh_phase = mesh_phase * std::pow(mesh_phase_shrink, tight)};
  const std::vector<double> radii = density_radii(basis, atoms, lost_electrons * std::sqrt(tolerance));
  for (int a = 0; a < count_of(atoms); ++a) {
    const int row = period_of(basis.molecule()[a].element) - 1;
    const double reach =
        fade_allowance *
        (radius_with_neighbours(basis.molecule(), radii, a, least_radius + least_radius_per_digit * more) +
         tight_margin_per_digit * tight);
    const double degree = degrees.at(row) * std::pow(degree_growth, more);
    const double rule = rules.at(row) * std::pow(rule_growth, more);
    const double count = spheres.at(row) * std::pow(sphere_growth, more) * std::pow(large_spheres, large) *
                         std::pow(tight_sphere_growth, tight) * std::cbrt(reach / (usual_reach + more));
    settings.cutoffs.push_back({std::min(static_cast<int>(std::lround(degree)), max_field_degree),
                                static_cast<int>(std::min(functions_per_sphere * count, most_functions)),
                                reach});
    settings.grid.sizes.push_back(
        {static_cast<int>(count), lebedev_degree(rule - 1e-6), radial_scale * reach, share_radius * reach});
  }
  return settings;
}

}  // namespace orthofit::inline coulomb
