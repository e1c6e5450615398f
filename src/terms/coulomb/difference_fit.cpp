#include "terms/coulomb/difference_fit.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline coulomb {

DifferenceFit::DifferenceFit(Molecule molecule, const MolecularGrid& grid, const PolySettings& settings,
                             Team team)
    : molecule_(std::move(molecule)),
      grid_(grid),
      team_(std::move(team)),
      multipole_threshold_(settings.multipole_threshold),
      mesh_(std::make_unique<RadialMesh>(settings)) {
  int degree = 0;
  std::vector<int> twins;
  for (int a = 0; a < count_of(molecule_); ++a) {
    int& twin = twins.emplace_back(0);
    while (settings.cutoffs[twin] != settings.cutoffs[a] || grid.sizes()[twin] != grid.sizes()[a]) ++twin;
    degree = std::max(degree, settings.cutoffs[a].degree);
  }
  expansions_.resize(twins.size());
  parallel_for(twins.size(), [&](int a, int) {
    if (twins[a] == a)
      expansions_[a] = std::make_shared<AtomExpansion>(*mesh_, settings.cutoffs[a], grid.sizes()[a]);
  });
  for (int a = 0; a < count_of(twins); ++a) expansions_[a] = expansions_[twins[a]];
  harmonics_ = rule_harmonics(grid, degree);
  targets_.emplace(grid.points(), grid.outline(), sources(), settings.tree_degree);
}

std::vector<Targets::Source> DifferenceFit::sources() const {
  std::vector<Targets::Source> all;
  all.reserve(molecule_.size());
  for (int a = 0; a < count_of(molecule_); ++a)
    all.push_back({position_of(molecule_[a]), expansions_[a]->edge()});
  return all;
}

long DifferenceFit::size() const {
  long size = 0;
  for (const auto& expansion : expansions_) size += expansion->size();
  return size;
}

void DifferenceFit::sum_over_ranks(Coefficients& parts) const {
  if (team_.alone()) return;
  std::vector<double> all;
  for (const Matrix& part : parts) all.insert(all.end(), part.data(), part.data() + part.size());
  team_.sum(all);
  const double* next = all.data();
  for (Matrix& part : parts) {
    std::copy_n(next, part.size(), part.data());
    next += part.size();
  }
}

std::vector<Matrix> DifferenceFit::coefficients(const Array& density) const {
  Coefficients result(molecule_.size());
  parallel_for(result.size(),
               [&](int a, int) { result[a] = expansions_[a]->project(grid_, a, harmonics_, density); });
  sum_over_ranks(result);
  return result;
}

std::vector<PointField> DifferenceFit::fields(std::span<const Coefficients> all, const Targets& targets,
                                              const Array& weights) const {
  const int count = count_of(all);
  auto sums = per_thread(std::vector<PointField>(count));
  parallel_for(sums.size() * count,
               [&](int k, int) { sums[k / count][k % count].setZero(2, targets.size()); });
  auto evaluators = per_thread(FieldEvaluator(targets, weights, multipole_threshold_));
  parallel_for(molecule_.size(), [&](int a, int thread) {
    std::vector<AtomField> own;
    own.reserve(count);
    for (const Coefficients& one : all) own.push_back(expansions_[a]->field(one[a]));
    evaluators[thread].add(atom(a), own, sums[thread]);
  });
  for (int d = 0; d < count; ++d) {
    for (int thread = 1; thread < count_of(sums); ++thread) sums[0][d] += sums[thread][d];
    targets.hand_down(sums[0][d]);
  }
  return std::move(sums[0]);
}

std::vector<PointField> DifferenceFit::fields(std::span<const Array> densities) const {
  std::vector<Coefficients> all;
  all.reserve(densities.size());
  for (const Array& density : densities) all.push_back(coefficients(density));
  return fields(all, *targets_, grid_.weights());
}

Vector DifferenceFit::potential(const std::vector<Matrix>& coefficients, const Matrix& points) const {
  // Nothing is known of how the points lie, so every batch counts as near every atom.
  std::vector<MolecularGrid::Batch> batches;
  for (Index first = 0; first < points.rows(); first += max_batch_points)
    batches.push_back({first, std::min(max_batch_points, points.rows() - first), Point::Zero(), 1e30});
  return fields({&coefficients, 1}, Targets(points, batches, sources(), 0), Array::Ones(points.rows()))[0]
      .row(0);
}

double DifferenceFit::energy(const Array& density) const {
  const PointField values = std::move(fields({&density, 1})[0]);
  const auto row = [&](int k) { return values.row(k).head(grid_.size()).transpose().array(); };
  return team_.total((grid_.weights() * row(0) * (density - row(1) / 2)).sum());
}

Vector DifferenceFit::differentiate(std::vector<Array>& densities) const {
  std::vector<PointField> values = fields(densities);
  Vector energies = Vector::Zero(count_of(densities));
  for (int d = 0; d < count_of(densities); ++d) {
    // From here on, the values are the derivatives of E by the potential and by the fitted density.
    for (Index i = 0; i < grid_.size(); ++i) {
      const double weighted = grid_.weights()[i] * values[d](0, i);
      const double rest = densities[d][i] - values[d](1, i) / 2;
      energies[d] += weighted * rest;
      values[d].col(i) << grid_.weights()[i] * rest, -weighted / 2;
      densities[d][i] = weighted;
    }
    values[d].rightCols(targets_->size() - grid_.size()).setZero();
    targets_->hand_up(values[d]);
  }
  auto evaluators = per_thread(FieldEvaluator(*targets_, grid_.weights(), multipole_threshold_));
  std::vector<Coefficients> derivatives(densities.size(), Coefficients(molecule_.size()));
  parallel_for(molecule_.size(), [&](int a, int thread) {
    std::vector<AtomField> own = evaluators[thread].transposed(atom(a), values);
    for (int d = 0; d < count_of(densities); ++d)
      derivatives[d][a] = expansions_[a]->field_transposed(std::move(own[d]));
  });
  for (int d = 0; d < count_of(densities); ++d) {
    sum_over_ranks(derivatives[d]);
    parallel_for(molecule_.size(), [&](int a, int) {
      expansions_[a]->add_transposed(grid_, a, harmonics_, derivatives[d][a], densities[d]);
    });
  }
  team_.sum(energies);
  return energies;
}

}  // namespace orthofit::inline coulomb
