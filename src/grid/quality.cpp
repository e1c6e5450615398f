#include "grid/quality.hpp"

#include <cmath>

#include "grid/partition.hpp"
#include "orbitals/importance.hpp"

namespace orthofit::inline grid {
namespace {

struct Quality {
  std::array<int, 4> degrees;  ///< Of the Lebedev rule, by period.
  double sphere_factor;        ///< On base_spheres.
  double lost_electrons;       ///< Of an atom, outside its radius.
  double margin;               ///< Bohr, added to that radius.
  double least_radius;
  double usual_extent;  ///< An atom that extends farther gets more spheres, by the cube root.
  double orbital_threshold;
};

constexpr std::array<Quality, 3> qualities{{
    {{23, 23, 29, 31}, 0.748027, 8.944272e-4, 0, 4.719382, 6.198970, 4e-5},
    {{29, 29, 35, 41}, 1, 2e-4, 0, 5.5, 7.5, 2e-6},
    {{41, 41, 53, 59}, 1.737871, 3.464102e-5, 0.609151, 7.022879, 9.022879, 2.087945e-8},
}};

/// By period: each core shell needs its own.
constexpr std::array base_spheres{37, 49, 61, 73};

/// An atom's extent over its radius.
constexpr double extent_ratio = 1.3;
/// In extents. With this scale the outermost sphere lies at about twice the extent.
constexpr double radial_scale = 0.68;

}  // namespace

GridSettings grid_of_quality(const Basis& basis, GridQuality quality) {
  const Quality& row = qualities.at(static_cast<int>(quality));
  const std::vector<double> radii = density_radii(basis, model_atoms(basis), row.lost_electrons);
  GridSettings settings{.orbital_threshold = row.orbital_threshold};
  for (int a = 0; a < count_of(radii); ++a) {
    const int period = period_of(basis.molecule()[a].element) - 1;
    const double extent = extent_ratio * std::max(radii[a] + row.margin, row.least_radius);
    const double spheres = base_spheres.at(period) * row.sphere_factor * std::cbrt(extent / row.usual_extent);
    settings.sizes.push_back({static_cast<int>(spheres), row.degrees.at(period), radial_scale * extent});
  }
  return settings;
}

}  // namespace orthofit::inline grid
