#include "grid/integrator.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline grid {
namespace {

/// A + A^T in place, in tiles that fit the cache.
std::vector<Matrix> add_transposes(std::vector<Matrix> halves) {
  constexpr Index tile = 64;
  for (Matrix& a : halves) {
    parallel_for((a.rows() + tile - 1) / tile, [&](Index strip, int) {
      for (Index first = strip * tile; first < a.rows(); first += tile) {
        for (Index j = strip * tile; j < std::min((strip + 1) * tile, a.rows()); ++j) {
          for (Index i = std::max(first, j); i < std::min(first + tile, a.rows()); ++i)
            a(j, i) = a(i, j) += a(j, i);
        }
      }
    });
  }
  return halves;
}

}  // namespace

Integrator::Integrator(const Basis& basis, const GridSettings& settings, const Part& part)
    : grid_(basis.molecule(), settings.sizes, part),
      values_(basis, settings.orbital_threshold),
      pair_threshold_(settings.pair_threshold),
      selections_(grid_.batches().size()) {
  parallel_for(selections_.size(), [&](int b, int) {
    const auto& batch = grid_.batches()[b];
    selections_[b] =
        values_.select(grid_.points().middleRows(batch.first, batch.size), batch.centre, batch.radius);
  });
}

double Integrator::bytes_needed(const Basis& basis, const GridSizes& sizes, int densities, int columns,
                                int ranks) {
  // While the grid is built, each rank holds all points, and its own a second time.
  const double per_point = std::max(64 + 48.0 / ranks, (64 + 8.0 * columns) / ranks);
  const double n = basis.size();
  const double per_thread = 8 * ((densities + 1) * n * n + 8 * max_batch_points * n);
  return per_point * static_cast<double>(MolecularGrid::count_points(basis.molecule(), sizes)) +
         thread_count() * per_thread;
}

auto Integrator::make_cache(double bytes) const -> Cache {
  std::vector<Vector> cache;
  double left = bytes;
  for (const auto& selection : selections_) {
    const Index size = 2 * grid_.batches()[cache.size()].size * count_of(selection.shells);
    left -= 8.0 * static_cast<double>(size);
    if (left < 0) break;
    cache.emplace_back(size);
  }
  parallel_for(cache.size(), [&](int b, int) {
    const auto& batch = grid_.batches()[b];
    values_.radial_parts(selections_[b], grid_.points().middleRows(batch.first, batch.size), true,
                         cache[b].data());
  });
  return {std::move(cache), grid_.part().alone() ? bytes - std::max(left, 0.0) : bytes};
}

template <class Body>
std::vector<Matrix> Integrator::for_each_batch(Ingredients ingredients, int count, Index columns,
                                               const Cache* cache, const Body& body) const {
  auto sums = per_thread(std::vector<Matrix>(count));
  parallel_for(sums.size() * count,
               [&](int k, int) { sums[k / count][k % count].setZero(basis().size(), columns); });
  auto passes = per_thread(BatchPass(values_, ingredients, pair_threshold_));
  parallel_for(selections_.size(), [&](int b, int thread) {
    const auto& batch = grid_.batches()[b];
    passes[thread].load(
        {grid_.points().middleRows(batch.first, batch.size), selections_[b],
         cache != nullptr && b < count_of(cache->batches) ? cache->batches[b].data() : nullptr,
         &grid_.volumes()[batch.first]});
    body(passes[thread], b, sums[thread]);
  });
  parallel_for(count * columns, [&](Index k, int) {
    for (int thread = 1; thread < count_of(sums); ++thread)
      sums[0][k / columns].col(k % columns) += sums[thread][k / columns].col(k % columns);
  });
  return std::move(sums[0]);
}

std::vector<Density> Integrator::prepare(const std::vector<Density>& densities,
                                         Ingredients ingredients) const {
  // A factor pays on a batch with over twice as many functions as it has columns.
  int most = 0;
  for (const auto& selection : selections_) most = std::max(most, selection.functions);
  const Index max_rank = ingredients == density_only ? 0 : std::min(basis().size() / 3, most / 2);
  std::vector<Density> prepared;
  prepared.reserve(densities.size());
  for (const Density& density : densities)
    static_cast<void>(prepared.emplace_back(density.symmetric_part()).orbitals(max_rank));
  return prepared;
}

Integrator::Result Integrator::run(const std::vector<Density>& densities, Ingredients ingredients,
                                   const Weigh& weigh, const Cache* cache) const {
  const std::vector<Density> inputs = prepare(densities, ingredients);
  Vector energies(selections_.size());
  const auto both_halves = [&](BatchPass& pass, int b, std::vector<Matrix>& sums) {
    Fields own(inputs.size(), Matrix(grid_.batches()[b].size, static_cast<Index>(ingredients)));
    for (int d = 0; d < count_of(inputs); ++d) pass.density(inputs[d], own[d]);
    energies[b] = weigh(grid_.weights().segment(grid_.batches()[b].first, grid_.batches()[b].size), own);
    for (int d = 0; d < count_of(inputs); ++d) pass.add_half_matrix(own[d], sums[d]);
  };
  std::vector<Matrix> halves =
      for_each_batch(ingredients, count_of(inputs), basis().size(), cache, both_halves);
  return {energies.sum(), add_transposes(std::move(halves))};
}

Fields Integrator::fields(const std::vector<Density>& densities, Ingredients ingredients,
                          const Cache* cache) const {
  const std::vector<Density> inputs = prepare(densities, ingredients);
  Fields all(inputs.size());
  for (Matrix& field : all) field.resize(grid_.size(), static_cast<Index>(ingredients));
  for_each_batch(ingredients, 0, 0, cache, [&](BatchPass& pass, int b, const std::vector<Matrix>&) {
    const auto& batch = grid_.batches()[b];
    for (int d = 0; d < count_of(inputs); ++d)
      pass.density(inputs[d], all[d].middleRows(batch.first, batch.size));
  });
  return all;
}

std::vector<Matrix> Integrator::matrices(const Fields& potentials, const Cache* cache) const {
  if (potentials.empty()) return {};
  const auto add = [&](BatchPass& pass, int b, std::vector<Matrix>& sums) {
    const auto& batch = grid_.batches()[b];
    for (int d = 0; d < count_of(potentials); ++d)
      pass.add_half_matrix(potentials[d].middleRows(batch.first, batch.size), sums[d]);
  };
  const auto ingredients = static_cast<Ingredients>(potentials[0].cols());
  return add_transposes(for_each_batch(ingredients, count_of(potentials), basis().size(), cache, add));
}

Matrix Integrator::orbital_gradient(const Density& density, const Vector& potential) const {
  const Density input = density.symmetric_part();
  const auto add = [&](BatchPass& pass, int b, std::vector<Matrix>& sums) {
    pass.add_gradient(input, potential.segment(grid_.batches()[b].first, grid_.batches()[b].size), sums[0]);
  };
  return sum_by_atom(basis(), for_each_batch(with_gradient, 1, 3, nullptr, add)[0]);
}

}  // namespace orthofit::inline grid
