// The rates of the main kernels as shares of that of a large matrix product, all on one thread.
//
//   time_kernels DIATOMIC.xyz MOLECULE.xyz
//
// Only the operations of their matrix products count, and the time of everything else in them counts too.
#include <fmt/core.h>

#include <iostream>

#include "fit/axial/plan.hpp"
#include "fit/poly/settings.hpp"
#include "grid/integrator.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/xyz.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace orthofit {
namespace {

/// GFLOP/s in the fastest of the runs of one second.
double rate(Index operations, const std::function<void()>& work) {
  double least = HUGE_VAL;
  for (const Stopwatch all; all.seconds() < 1;) {
    const Stopwatch one;
    work();
    least = std::min(least, one.seconds());
  }
  return static_cast<double>(operations) / least / 1e9;
}

double gemm_rate() {
  constexpr Index n = 1200;
  const Matrix a = Matrix::Random(n, n);
  Matrix product(n, n);
  return rate(2 * n * n * n, [&] { product.noalias() = a * a; });
}

/// The heart of K: the products of the sigma functions with one of them, projected on order 0.
double projection_rate(const Basis& basis) {
  const AxialFunctions functions(basis);
  const AxialPlan plan = plan_axial_fit(functions, 2e-8, {.tolerance = 1e-8});
  const AxialGrid& grid = *plan.working.grid;
  const Matrix table = functions.tabulate(grid)[0];
  const Channel& channel = plan.channels[0];
  Index steps = 0;
  for (const auto& row : grid.rows())
    steps += grid.rules()[row.rule].nodes.size() / 2 * std::min(row.degree + 1, channel.degrees().last);
  for (int l = 0; l < channel.degrees().last; ++l)
    steps += grid.rows_for(l).second * channel.size({l, l + 1});
  const ProductBlock block{&table, grid.weights().data(), 1};
  Matrix coefficients(table.rows(), channel.size());
  ProjectionScratch scratch;
  return rate(2 * table.rows() * steps, [&] {
    channel.project(products_of({&block, 1}), channel.degrees(), coefficients, scratch);
  });
}

/// The density pass and the matrix pass of a GGA, with the orbital values that they need.
std::array<double, 2> pass_rates(const Basis& basis) {
  const PolySettings settings = choose_settings(basis, model_atoms(basis), 1e-6);
  Integrator integrator(basis, settings.grid, settings.orbital_threshold);
  integrator.fill_cache(1e9, true);
  const PointValues values(basis, settings.orbital_threshold);
  Index operations = 0;
  for (const auto& batch : integrator.grid().batches()) {
    const auto points = integrator.grid().points().middleRows(batch.first, batch.size);
    const Index n = count_of(values.select(points, batch.centre, batch.radius).functions);
    operations += 2 * batch.size * n * n;
  }
  // Of full rank, so that the pass takes no short cut.
  const std::vector<Matrix> density{Matrix::Random(basis.size(), basis.size())};
  std::vector<Matrix> fields;
  std::vector<Matrix> matrices;
  return {rate(operations, [&] { fields = integrator.densities(density, with_gradient); }),
          rate(operations, [&] { matrices = integrator.matrices(fields); })};
}

void run(const std::vector<std::string>& files) {
  if (files.size() != 2) throw InputError("usage: time_kernels DIATOMIC.xyz MOLECULE.xyz");
  const ThreadScope scope(1);
  const double peak = gemm_rate();
  const auto report = [&](const char* name, double value) {
    fmt::print("{:<24}{:6.1f} GFLOP/s {:4.0f}%\n", name, value, 100 * value / peak);
  };
  report("OpenBLAS's dgemm", peak);
  report("diatomic projection", projection_rate(load_basis("cc-pV5Z", read_xyz(files[0]))));
  const auto [density, matrix] = pass_rates(load_basis("def2-TZVP", read_xyz(files[1])));
  report("density pass", density);
  report("matrix pass", matrix);
}

}  // namespace
}  // namespace orthofit

int main(int argc, char** argv) {
  try {
    orthofit::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
