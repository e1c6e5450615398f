#include "terms/axial/observed.hpp"

namespace orthofit::inline axial {
namespace {

/// Orbitals with less than this share of the largest weight are rounding noise.
constexpr double least_weight = 1e-10;

/// For each m, the symmetric part of the mean of its cosine and sine blocks.
std::vector<Matrix> axial_average(const AxialFunctions& functions, const Matrix& density) {
  const BlockLayout& layout = functions.layout();
  std::vector<Matrix> blocks;
  for (int m = 0; m <= layout.max_m(); ++m) {
    const Matrix sum = layout.block(density, m, m) + layout.block(density, -m, -m);
    blocks.emplace_back((sum + sum.transpose()) / 4);
  }
  return blocks;
}

/// Averages the blocks over the m of each l as well, and drops what couples different l.
void spherical_average(const AxialFunctions& functions, std::vector<Matrix>& blocks) {
  const auto for_each_pair = [&](const auto& body) {
    for (int m = 0; m < count_of(blocks); ++m) {
      const auto& planes = functions.planes(m);
      for (int f = 0; f < count_of(planes); ++f) {
        for (int g = 0; g < count_of(planes); ++g) body(m, planes[f], planes[g], blocks[m](f, g));
      }
    }
  };
  const int shells = count_of(functions.basis().shells());
  std::vector<Matrix> radial(blocks.size(), Matrix::Zero(shells, shells));
  using Plane = AxialFunctions::Plane;
  for_each_pair([&](int m, Plane a, Plane b, double entry) {
    if (a.l == b.l) radial[a.l](a.shell, b.shell) += (m == 0 ? 1 : 2) * entry / (2 * a.l + 1);
  });
  for_each_pair(
      [&](int, Plane a, Plane b, double& entry) { entry = a.l == b.l ? radial[a.l](a.shell, b.shell) : 0; });
}

}  // namespace

std::vector<ObservedOrbital> observed_orbitals(const AxialFunctions& functions, const Matrix& density) {
  std::vector<Matrix> blocks = axial_average(functions, density);
  if (functions.basis().molecule().size() == 1) spherical_average(functions, blocks);
  const double noise = least_weight * max_abs(density);
  std::vector<ObservedOrbital> orbitals;
  for (int m = 0; m < count_of(blocks); ++m) {
    const EigenSystem natural = diagonalize(blocks[m]);
    for (Index i = 0; i < natural.values.size(); ++i) {
      const double weight = natural.values[i];
      if (std::abs(weight) > noise)
        orbitals.push_back(
            {m, std::sqrt(std::abs(weight) / 2) * natural.vectors.col(i), std::copysign(1.0, weight)});
    }
  }
  return orbitals;
}

std::vector<double> observed_amplitudes(const AxialFunctions& functions, const Matrix& density) {
  const BlockLayout& layout = functions.layout();
  std::vector<double> amplitudes(functions.basis().shells().size());
  for (int t = -layout.max_m(); t <= layout.max_m(); ++t) {
    Index at = layout.offset(t);
    for (const auto& plane : functions.planes(std::abs(t))) {
      amplitudes[plane.shell] = std::max(amplitudes[plane.shell], std::sqrt(std::abs(density(at, at)) / 2));
      ++at;
    }
  }
  return amplitudes;
}

}  // namespace orthofit::inline axial
