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

/// How many functions may reach one batch.
double near_functions(const Basis& basis) { return std::min(basis.size(), 600); }

}  // namespace

Integrator::Integrator(const Basis& basis, const GridSettings& settings, const Part& part)
    : grid_(settings.given ? MolecularGrid(*settings.given, part)
                           : MolecularGrid(basis.molecule(), settings.sizes, part)),
      values_(basis, settings.orbital_threshold),
      single_(settings.single),
      layouts_(grid_.batches().size()) {
  auto workspaces = per_thread<PointValues::Workspace<float>>();
  parallel_for(layouts_.size(), [&](int b, int thread) {
    const auto& batch = grid_.batches()[b];
    const auto points = grid_.points().middleRows(batch.first, batch.size);
    const PointValues::Selection near = values_.select(points, batch.centre, batch.radius);
    layouts_[b] = BatchLayout::of(
        values_, near, values_.norms(near, points, &grid_.volumes()[batch.first], workspaces[thread]),
        settings.pair_threshold);
  });
}

double Integrator::bytes_kept(const Basis& basis, const GridSettings& settings, int columns, int ranks) {
  return (56 + 8.0 * columns + 8 * near_functions(basis) / max_batch_points) / ranks *
         static_cast<double>(settings.count_points(basis.molecule()));
}

double Integrator::bytes_needed(const Basis& basis, const GridSettings& settings, int densities, int columns,
                                int ranks) {
  // While the grid is built, each rank holds all points, and its own a second time.
  const double building = (64 + 48.0 / ranks) * static_cast<double>(settings.count_points(basis.molecule()));
  const double matrices = 8.0 * densities * basis.size() * basis.size();
  const double per_thread = matrices + 64 * max_batch_points * near_functions(basis);
  return matrices +
         std::max(building, bytes_kept(basis, settings, columns, ranks) + thread_count() * per_thread);
}

template <class T, class Body>
std::vector<Matrix> Integrator::for_each_batch(Ingredients ingredients, int count, Index rows, Index columns,
                                               const Body& body) const {
  auto sums = per_thread(std::vector<Matrix>(count));
  parallel_for(sums.size() * count, [&](int k, int) { sums[k / count][k % count].setZero(rows, columns); });
  auto passes = per_thread(BatchPass<T>(values_, ingredients));
  parallel_for(layouts_.size(), [&](int b, int thread) {
    const auto& batch = grid_.batches()[b];
    passes[thread].load(grid_.points().middleRows(batch.first, batch.size), layouts_[b]);
    body(passes[thread], batch, sums[thread]);
  });
  parallel_for(count * columns, [&](Index k, int) {
    for (int thread = 1; thread < count_of(sums); ++thread)
      sums[0][k / columns].col(k % columns) += sums[thread][k / columns].col(k % columns);
  });
  return std::move(sums[0]);
}

template <class T>
std::vector<BatchDensity<T>> Integrator::prepare(const std::vector<Density>& densities,
                                                 Ingredients ingredients) const {
  // Orbitals pay on a batch with about twice as many functions.
  int most = 0;
  for (const BatchLayout& layout : layouts_) most = std::max(most, count_of(layout.selection.functions));
  const Index max_rank = ingredients == density_only ? 0 : most / 2;
  std::vector<BatchDensity<T>> prepared;
  for (const Density& given : densities) {
    const Density density = given.symmetric_part();
    const double largest = max_abs(density.matrix());
    const double scale = std::is_same_v<T, float> && largest > 0 ? largest : 1;
    prepared.push_back({rounded<T>(density.matrix() / scale), {}, scale});
    if (const Matrix* orbitals = density.orbitals(max_rank))
      prepared.back().orbitals = rounded<T>(*orbitals / std::sqrt(scale));
  }
  return prepared;
}

Integrator::Result Integrator::run(const std::vector<Density>& densities, Ingredients ingredients,
                                   const Weigh& weigh) const {
  Vector energies(layouts_.size());
  std::vector<Matrix> halves = in_precision([&]<class T>(T) {
    const auto inputs = prepare<T>(densities, ingredients);
    const auto both_halves = [&](BatchPass<T>& pass, const MolecularGrid::Batch& batch,
                                 std::vector<Matrix>& sums) {
      Fields own(inputs.size(), Matrix(batch.size, static_cast<Index>(ingredients)));
      for (int d = 0; d < count_of(inputs); ++d) pass.density(inputs[d], own[d]);
      energies[&batch - grid_.batches().data()] = weigh(batch, own);
      for (int d = 0; d < count_of(inputs); ++d) pass.add_half_matrix(own[d], sums[d]);
    };
    return for_each_batch<T>(ingredients, count_of(inputs), basis().size(), basis().size(), both_halves);
  });
  return {energies.sum(), add_transposes(std::move(halves))};
}

Fields Integrator::fields(const std::vector<Density>& densities, Ingredients ingredients) const {
  Fields all(densities.size());
  for (Matrix& field : all) field.resize(grid_.size(), static_cast<Index>(ingredients));
  in_precision([&]<class T>(T) {
    const auto inputs = prepare<T>(densities, ingredients);
    for_each_batch<T>(ingredients, 0, 0, 0,
                      [&](BatchPass<T>& pass, const MolecularGrid::Batch& batch, const Matrices&) {
                        for (int d = 0; d < count_of(inputs); ++d)
                          pass.density(inputs[d], all[d].middleRows(batch.first, batch.size));
                      });
  });
  return all;
}

std::vector<Matrix> Integrator::matrices(const Fields& potentials) const {
  if (potentials.empty()) return {};
  const auto add = [&](auto& pass, const MolecularGrid::Batch& batch, std::vector<Matrix>& sums) {
    for (int d = 0; d < count_of(potentials); ++d)
      pass.add_half_matrix(potentials[d].middleRows(batch.first, batch.size), sums[d]);
  };
  return add_transposes(in_precision([&]<class T>(T) {
    return for_each_batch<T>(static_cast<Ingredients>(potentials[0].cols()), count_of(potentials),
                             basis().size(), basis().size(), add);
  }));
}

template <class Body>
Matrices Integrator::for_each_transition(const std::vector<Density>& densities, Ingredients ingredients,
                                         int count, const Body& body) const {
  return in_precision([&]<class T>(T) {
    struct Group {
      const Matrix* base;
      MatrixOf<T> rounded;
      std::vector<int> members = {};
    };
    const auto unit = [](const Matrix& a) {
      return std::max(max_abs(a), std::numeric_limits<double>::min());
    };
    std::vector<Group> groups;
    std::vector<MatrixOf<T>> factors;
    std::vector<double> scales;
    for (const Density& density : densities) {
      const Matrix& base = *density.transition().base;
      const Matrix factor = density.transition().symmetric_factor();
      auto group = std::ranges::find(groups, &base, &Group::base);
      if (group == groups.end()) group = groups.insert(group, {&base, rounded<T>(base / unit(base))});
      group->members.push_back(count_of(factors));
      factors.emplace_back(rounded<T>(factor / unit(factor)));
      scales.push_back(unit(base) * unit(factor));
    }
    const auto one = [&](BatchPass<T>& pass, const MolecularGrid::Batch& batch, Matrices& sums) {
      Fields own(factors.size(), Matrix(batch.size, static_cast<Index>(ingredients)));
      for (const Group& group : groups) {
        pass.load_base(group.rounded);
        for (const int d : group.members) {
          pass.transition(factors[d], own[d]);
          own[d] *= scales[d];
        }
      }
      body(pass, batch, own, sums);
    };
    return for_each_batch<T>(ingredients, count, basis().size(), basis().size(), one);
  });
}

Fields Integrator::transition_fields(const std::vector<Density>& densities, Ingredients ingredients) const {
  Fields all(densities.size());
  for (Matrix& field : all) field.resize(grid_.size(), static_cast<Index>(ingredients));
  for_each_transition(densities, ingredients, 0,
                      [&](auto&, const auto& batch, const Fields& own, const Matrices&) {
                        for (int d = 0; d < count_of(own); ++d)
                          all[d].middleRows(batch.first, batch.size) = own[d];
                      });
  return all;
}

Matrices Integrator::run_transitions(const std::vector<Density>& densities, Ingredients ingredients,
                                     const Weigh& weigh) const {
  return add_transposes(for_each_transition(densities, ingredients, count_of(densities),
                                            [&](auto& pass, const auto& batch, Fields& own, Matrices& sums) {
                                              weigh(batch, own);
                                              for (int d = 0; d < count_of(own); ++d)
                                                pass.add_half_matrix(own[d], sums[d]);
                                            }));
}

auto Integrator::slopes(const std::vector<Density>& densities, Ingredients ingredients, const Weigh& weigh,
                        bool needs_fields) const -> Slopes {
  const auto inputs = prepare<double>(densities, ingredients);
  Matrix by_point = Matrix::Zero(grid_.size(), 3);
  const auto add = [&](BatchPass<double>& pass, const MolecularGrid::Batch& batch,
                       std::vector<Matrix>& sums) {
    Fields own(inputs.size(), Matrix(batch.size, static_cast<Index>(ingredients)));
    for (int d = 0; needs_fields && d < count_of(inputs); ++d) pass.density(inputs[d], own[d]);
    weigh(batch, own);
    for (int d = 0; d < count_of(inputs); ++d) {
      pass.add_slopes(grid_.points().middleRows(batch.first, batch.size), inputs[d], own[d], sums[0],
                      by_point.middleRows(batch.first, batch.size));
    }
  };
  Matrix by_atom = for_each_batch<double>(ingredients, 1, count_of(basis().molecule()), 3, add)[0];
  return {std::move(by_atom), std::move(by_point)};
}

auto Integrator::slopes(const std::vector<Density>& densities, const Fields& potentials) const -> Slopes {
  const auto look_up = [&](const MolecularGrid::Batch& batch, Fields& own) {
    for (int d = 0; d < count_of(own); ++d) own[d] = potentials[d].middleRows(batch.first, batch.size);
    return 0.0;
  };
  return slopes(densities, static_cast<Ingredients>(potentials.at(0).cols()), look_up, false);
}

}  // namespace orthofit::inline grid
