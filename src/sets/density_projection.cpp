#include "sets/density_projection.hpp"

#include <fmt/core.h>

#include "orthofit/support/error.hpp"
#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline sets {
namespace {

/// Radial, polar and cyclic nodes.
using Sizes = std::array<int, 3>;

constexpr double most_points = 6e7;
constexpr int most_nodes = 5000;

Matrix integrate(const Series& series, const DensityFunction& density, Sizes sizes) {
  const PlaneRule rule = series.set().plane_rule(sizes[0], sizes[1]);
  const double length = series.set().length();
  const Domain domain = series.set().domain();
  const double period = domain == Domain::periodic ? series.set().period() : 0;
  const double measure = std::pow(length, series.set().dimensions());
  const int turns = sizes[2];
  const Array angles = 2 * pi / turns * (Array::LinSpaced(turns, 0, turns - 1) + 0.3);
  const Matrix fourier = Matrix::NullaryExpr(turns, 2 * series.l_max() + 1, [&](Index k, Index m) {
    return 2 * pi / turns * measure * azimuthal(static_cast<int>(m) - series.l_max(), angles[k]);
  });
  const Array cosines = length * angles.cos();
  const Array sines = length * angles.sin();
  auto sums = per_thread(series.zeros());
  const Index batch = std::max(200'000 / turns, 1);
  for (Index first = 0; first < rule.z.size(); first += batch) {
    const Index rings = std::min(batch, rule.z.size() - first);
    Matrix points(3, rings * turns);
    for (Index i = 0; i < points.cols(); ++i) {
      const Index ring = first + i / turns;
      if (domain == Domain::periodic) {
        points.col(i) << length * rule.axial[ring], length * rule.z[ring],
            period * std::remainder(angles[i % turns] / (2 * pi), 1);
      } else {
        points.col(i) << rule.axial[ring] * cosines[i % turns], rule.axial[ring] * sines[i % turns],
            length * rule.z[ring];
      }
    }
    Matrix values = Matrix::Constant(turns, rings, NAN);
    density({points.data(), static_cast<std::size_t>(points.size())},
            {values.data(), static_cast<std::size_t>(values.size())});
    for (Index i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values(i)))
        throw InputError(fmt::format("density: NaN or infinite at ({:g}, {:g}, {:g})", points(0, i),
                                     points(1, i), points(2, i)));
    }
    const Matrix charges =
        rule.weights.segment(first, rings).matrix().asDiagonal() * (values.transpose() * fourier);
    const Index block = series.block_size();
    parallel_for((rings + block - 1) / block, [&](Index b, int thread) {
      const Index size = std::min(block, rings - b * block);
      series.add_waves(rule.axial.segment(first + b * block, size), rule.z.segment(first + b * block, size),
                       charges.middleRows(b * block, size), sums[thread]);
    });
  }
  return sum_of(std::move(sums));
}

}  // namespace

Matrix project_function(const Series& series, const DensityFunction& density, double tolerance) {
  Sizes sizes{std::min(3 * series.count() + 48, most_nodes / 2), series.l_max() + 16,
              2 * series.l_max() + 17};
  Matrix best = integrate(series, density, sizes);
  double change = 0;
  for (int direction = 0, settled = 0; settled < 3; direction = (direction + 1) % 3) {
    Sizes finer = sizes;
    finer.at(direction) = sizes.at(direction) * 3 / 2 + 1;
    if (finer.at(direction) > most_nodes || 1.0 * finer[0] * finer[1] * finer[2] > most_points) {
      throw ToleranceError(
          fmt::format("the integrals of the density do not settle to {:g}; they reach about {:.0e}. It may "
                      "have an edge "
                      "or a cusp away from the set's own centres, or a size far from the set's length",
                      tolerance, change),
          change);
    }
    Matrix trial = integrate(series, density, finer);
    if ((trial - best).norm() <= tolerance * trial.norm()) {
      ++settled;
      continue;
    }
    change = (trial - best).norm() / std::max(trial.norm(), best.norm());
    settled = 0;
    sizes = finer;
    best = std::move(trial);
  }
  if (best.isZero(0))
    throw InputError("density: it is zero at every point tried; is its size far from the length of the set?");
  return best;
}

}  // namespace orthofit::inline sets
