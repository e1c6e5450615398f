// The rates of the main kernels as shares of that of a large matrix product, all on one thread.
//
//   time_kernels DIATOMIC.xyz MOLECULE.xyz
//
// Only the multiply-adds of their contractions count, and the time of everything else in them counts too.
#include <fmt/core.h>

#include "grid/integrator.hpp"
#include "grid/quality.hpp"
#include "integrals/contracted/engine.hpp"
#include "integrals/contracted/taylor_program.hpp"
#include "integrals/pairs/boys_table.hpp"
#include "ladders/generators.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/xyz.hpp"
#include "orthofit/support/error.hpp"
#include "program.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "terms/axial/plan.hpp"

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

template <class Square>
double gemm_rate() {
  constexpr Index n = 1200;
  const Square a = Square::Random(n, n);
  Square product(n, n);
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
  const GridSettings settings{grid_of_level(basis, model_atoms(basis), medium_grid), 2e-6};
  const Integrator integrator(basis, settings);
  const PointValues values(basis, settings.orbital_threshold);
  Index operations = 0;
  for (const auto& batch : integrator.grid().batches()) {
    const auto points = integrator.grid().points().middleRows(batch.first, batch.size);
    const Index n = count_of(values.select(points, batch.centre, batch.radius).functions);
    operations += 2 * batch.size * n * n;
  }
  // Of full rank, so that the pass takes no short cut.
  const Matrix density = Matrix::Random(basis.size(), basis.size());
  std::vector<Matrix> fields;
  std::vector<Matrix> matrices;
  return {rate(operations, [&] { fields = integrator.fields({density}, with_gradient); }),
          rate(operations, [&] { matrices = integrator.matrices(fields); })};
}

/// The multiply-adds between a batch and a ladder: the sums over rungs, and the steps of the Taylor program.
Index encounter_steps(const PairBatch<float>& batch, const Ladder& ladder) {
  double nearest = HUGE_VAL;
  for (int lane = 0; lane < batch_lanes<float>; ++lane) {
    Point offset = Point(batch.centre.data()) - Point(ladder.position.data());
    for (int axis = 0; axis < 3; ++axis) offset[axis] += batch.place.at(axis).at.at(lane);
    nearest = std::min(nearest, offset.squaredNorm());
  }
  const double far = BoysTable<float>::asymptote(batch.degree() + ladder.degree());
  const auto overlapped = std::ranges::count_if(ladder.exponents, [&](double gamma) {
    return batch.widest * gamma * nearest <= far * (batch.widest + gamma);
  });
  Index steps = 0;
  for (int l = 0; l <= ladder.degree(); ++l) {
    const auto [first, last] = ladder.ranges[l];
    steps += std::clamp<Index>(overlapped - first + 1, 1, last - first) * cartesian_count(l) *
             (batch.degree() + 1);
  }
  for (const auto& run : taylor_program(batch.degree(), ladder.degree()).runs) steps += count_of(run.steps);
  return steps;
}

/// Both halves of a coarse J, in single precision. Boys's function and the lanes that stay empty do not
/// count.
double engine_rate(const Basis& basis) {
  constexpr double threshold = 1e-6;
  const Ladders ladders = generate_ladders(basis, model_atoms(basis));
  const std::vector<AtomPrimitives> atoms = atom_primitives(basis);
  Index operations = 0;
  for (const std::vector<AtomPair>& pairs : make_stripes(atoms, threshold, {})) {
    const PairStripe<float> stripe(atoms, pairs, threshold);
    for (const PairBatch<float>& batch : stripe.batches()) {
      const auto filled = std::ranges::count_if(batch.weight.at, [](float weight) { return weight != 0; });
      for (const Ladder& ladder : ladders) operations += 4 * filled * encounter_steps(batch, ladder);
    }
  }
  const ThreeCentreEngine<float> engine(basis, threshold, 1e9);
  Matrix matrix = Matrix::Random(basis.size(), basis.size());
  return rate(operations,
              [&] { matrix = engine.potential(ladders, engine.project(ladders, matrix).normalized()); });
}

void run(const std::vector<std::string>& files) {
  if (files.size() != 2) throw InputError("usage: time_kernels DIATOMIC.xyz MOLECULE.xyz");
  const ThreadScope scope(1);
  double peak = gemm_rate<Matrix>();
  const auto report = [&](const char* name, double value) {
    fmt::print("{:<24}{:6.1f} GFLOP/s {:4.0f}%\n", name, value, 100 * value / peak);
  };
  report("OpenBLAS's dgemm", peak);
  report("diatomic projection", projection_rate(load_basis("cc-pV5Z", read_xyz(files[0]))));
  const auto [density, matrix] = pass_rates(load_basis("def2-TZVP", read_xyz(files[1])));
  report("density pass", density);
  report("matrix pass", matrix);
  peak = gemm_rate<Eigen::MatrixXf>();
  report("OpenBLAS's sgemm", peak);
  report("three-centre engine", engine_rate(load_basis("def2-TZVP", read_xyz(files[1]))));
}

}  // namespace
}  // namespace orthofit

int main(int argc, char** argv) { return orthofit::run_program(argc, argv, orthofit::run); }
