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
};

/// From the sparse grid on.
constexpr std::array<Quality, finest_grid - sparse_grid + 1> qualities{{
    {{7, 9, 9, 11}, 0.36, 8.944272e-4, 0, 4.719382, 6.198970},
    {{15, 17, 19, 23}, 0.58, 8.944272e-4, 0, 4.719382, 6.198970},
    {{23, 23, 29, 31}, 0.748027, 8.944272e-4, 0, 4.719382, 6.198970},
    {{29, 29, 35, 41}, 1, 2e-4, 0, 5.5, 7.5},
    {{41, 41, 53, 59}, 1.737871, 3.464102e-5, 0.609151, 7.022879, 9.022879},
    {{47, 53, 59, 65}, 3, 1e-5, 0.8, 7.5, 9.5},
    {{53, 65, 71, 77}, 5, 1e-5, 0.8, 7.5, 9.5},
    {{59, 77, 83, 89}, 8, 1e-5, 0.8, 7.5, 9.5},
    {{71, 89, 89, 89}, 13, 1e-5, 0.8, 7.5, 9.5},
}};

/// By period: each core shell needs its own.
constexpr std::array base_spheres{37, 49, 61, 73};

/// An atom's extent over its radius.
constexpr double extent_ratio = 1.3;
/// In extents. With this scale the outermost sphere lies at about twice the extent.
constexpr double radial_scale = 0.68;

}  // namespace

std::string grid_name(int level) {
  if (level > fine_grid) return "fine+" + std::to_string(level - fine_grid);
  return std::array{"coarse", "medium", "fine"}.at(level);
}

GridSizes grid_of_level(const Basis& basis, const std::vector<ModelAtom>& atoms, int level) {
  const Quality& row = qualities.at(level - sparse_grid);
  const std::vector<double> radii = density_radii(basis, atoms, row.lost_electrons);
  GridSizes sizes;
  for (int a = 0; a < count_of(radii); ++a) {
    const int period = period_of(basis.molecule()[a].element) - 1;
    const double extent = extent_ratio * std::max(radii[a] + row.margin, row.least_radius);
    const double spheres = base_spheres.at(period) * row.sphere_factor * std::cbrt(extent / row.usual_extent);
    sizes.push_back({static_cast<int>(spheres), row.degrees.at(period), radial_scale * extent});
  }
  return sizes;
}

}  // namespace orthofit::inline grid
