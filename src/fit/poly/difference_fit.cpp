#include "fit/poly/difference_fit.hpp"

#include "support/parallel.hpp"

namespace orthofit {

DifferenceFit::DifferenceFit(Molecule molecule, const MolecularGrid& grid, const PolySettings& settings)
    : molecule_(std::move(molecule)),
      grid_(grid),
      multipole_threshold_(settings.multipole_threshold),
      mesh_(std::make_unique<RadialMesh>(settings)) {
  int degree = 0;
  for (int a = 0; a < count_of(molecule_); ++a) {
    int twin = 0;
    while (settings.cutoffs[twin] != settings.cutoffs[a] || grid.sizes()[twin] != grid.sizes()[a]) ++twin;
    expansions_.push_back(
        twin < a ? expansions_[twin]
                 : std::make_shared<AtomExpansion>(*mesh_, settings.cutoffs[a], grid.sizes()[a]));
    degree = std::max(degree, settings.cutoffs[a].degree);
  }
  harmonics_ = rule_harmonics(grid, degree);
}

long DifferenceFit::size() const {
  long size = 0;
  for (const auto& expansion : expansions_) size += expansion->size();
  return size;
}

std::vector<Matrix> DifferenceFit::coefficients(const Array& density) const {
  const Array shared = grid_.shares() * density;
  std::vector<Matrix> result(molecule_.size());
  parallel_for(result.size(),
               [&](int a, int) { result[a] = expansions_[a]->project(grid_.zones(a), harmonics_, shared); });
  return result;
}

PointField DifferenceFit::field(const std::vector<Matrix>& coefficients, const Targets& targets) const {
  std::vector<PointField> sums(thread_count());
  parallel_for(sums.size(), [&](int part, int) { sums[part].setZero(2, targets.points.rows()); });
  auto evaluators = per_thread(FieldEvaluator(targets, multipole_threshold_));
  parallel_for(molecule_.size(), [&](int a, int thread) {
    evaluators[thread].add(position_of(molecule_[a]), *expansions_[a], expansions_[a]->field(coefficients[a]),
                           sums[thread]);
  });
  return sum_of(std::move(sums));
}

double DifferenceFit::energy(const Array& density, Array* derivative) const {
  const Targets targets{grid_.points(), grid_.batches(), grid_.weights()};
  PointField values = field(coefficients(density), targets);
  // From here on, the derivatives of E by the potential and by the fitted density.
  Array weighted = grid_.weights() * values.row(0).transpose().array();
  const double energy = (weighted * (density - values.row(1).transpose().array() / 2)).sum();
  if (derivative == nullptr) return energy;
  values.row(0) = grid_.weights() * (density - values.row(1).transpose().array() / 2);
  values.row(1) = -weighted / 2;

  Array shared(grid_.size());
  auto evaluators = per_thread(FieldEvaluator(targets, multipole_threshold_));
  parallel_for(molecule_.size(), [&](int a, int thread) {
    const AtomExpansion& atom = *expansions_[a];
    atom.project_transposed(
        grid_.zones(a), harmonics_,
        atom.field_transposed(evaluators[thread].transposed(position_of(molecule_[a]), atom, values)),
        shared);
  });
  weighted += grid_.shares() * shared;
  *derivative = std::move(weighted);
  return energy;
}

}  // namespace orthofit
