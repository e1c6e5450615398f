// As for the whole fit, the energy is stationary in the coefficients, so only the integrals are
// differentiated. The domains and the coefficients of the orbitals stay as they are.
#include "ladders/forces.hpp"
#include "ladders/local_fit.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// Rows x (the domain's orbital, its partner): the coefficients of each product, times the number of its
/// orders.
Matrix counted_products(const FittedDensities::Patch& patch, const std::vector<int>& members,
                        std::vector<int>& partners) {
  for (const auto& [i, j] : patch.products) {
    if (partners.empty() || partners.back() != j) partners.push_back(j);
  }
  Matrix all = Matrix::Zero(patch.coefficients.rows(), Index{count_of(members)} * count_of(partners));
  for (Index k = 0; const auto& [i, j] : patch.products) {
    const Index column = std::ranges::find(members, i) - members.begin() +
                         count_of(members) * (std::ranges::lower_bound(partners, j) - partners.begin());
    all.col(column) = (i == j ? 1 : 2) * patch.coefficients.col(k++).cast<double>();
  }
  return all;
}

Matrix metric_weights(const FittedDensities::Patch& patch) {
  Matrix own = patch.coefficients.cast<double>();
  for (Index k = 0; const auto& [i, j] : patch.products) own.col(k++) *= i == j ? 1 : std::sqrt(2.0);
  Matrix outer = Matrix::Zero(own.rows(), own.rows());
  outer.selfadjointView<Eigen::Lower>().rankUpdate(own, -1);
  return outer;
}

/// `weights` are those of the tile's integrals.
void add_tile(const OrbitalPairs& pairs, const NearPairs::Tile& tile, const AuxiliaryRows::Slab& slab,
              const MatrixView& weights, Matrices& seen, Forces& forces) {
  const Index first = count_of(tile.functions[0]);
  for (const auto& [p, gaussians, corner] : tile.pieces) {
    const OrbitalPairs::Pair& pair = pairs.pairs()[p];
    const Index size = pair.one.size();
    MatrixView own = forces.weights(slab.rows, size * pair.other.size());
    for (Index g = 0; g < pair.other.size(); ++g)
      own.middleCols(g * size, size) = weights.middleCols(corner[0] + (corner[1] + g) * first, size);
    if (&pair.one == &pair.other) own /= 2;
    if (seen[p].size() == 0) seen[p] = Forces::nothing_seen(pair);
    forces.add(pair.other.atom, forces.add(slab, pair.charges, own, seen[p], gaussians));
  }
}

}  // namespace

Matrix LocalFit::gradient(const Matrix& orbitals) const {
  constexpr std::string_view work = "the gradient of exchange";
  const PairFit fit = products(orbitals, work, Action::none);
  const Index doubles = largest_ * largest_ + most_entries_ * (2 * orbitals.cols() + orbitals.rows() / 4);
  const Budget::Claim memory =
      context_.budget().borrow(4 * pairs_->bytes() + 8 * static_cast<double>(doubles), work);
  Matrix gradient = Matrix::Zero(context_.atom_count(), 3);
  Matrices seen(pairs_->pairs().size());
  auto tiles = per_thread<Scratch>();
  Scratch halves;
  for (const int d : own_) {
    const FittedDensities::Patch& patch = fit.products.patches[d];
    if (patch.products.empty()) continue;
    const std::vector<int>& members = domains_[d].orbitals;
    const FitSpace space = space_of(domains_[d]);
    const NearPairs near = pairs_of(domains_[d], Action::none);
    std::vector<int> partners;
    const Matrix counted = counted_products(patch, members, partners);
    const Matrix inner = orbitals(Eigen::indexing::all, members).transpose();
    const Matrix outer = orbitals(near.functions(), partners);
    auto forces = per_thread(Forces(space.rows.size(), context_.atom_count()));
    for (const AuxiliaryRows::Slab& slab : space.rows.slabs()) {
      const Matrix own = counted.middleRows(slab.first, slab.rows);
      MatrixView stacked = halves.matrix(slab.rows * inner.rows(), outer.rows());
      stacked.noalias() = ConstMatrixView(own.data(), stacked.rows(), outer.cols()) * outer.transpose();
      const MatrixView half(stacked.data(), slab.rows, inner.rows() * outer.rows());
      parallel_for(near.tiles().size(), [&](int t, int thread) {
        const NearPairs::Tile& tile = near.tiles()[t];
        const MatrixView weights =
            tiles[thread].matrix(slab.rows, Index{count_of(tile.functions[0])} * count_of(tile.functions[1]));
        near.weigh(tile, half, inner, weights);
        add_tile(*pairs_, tile, slab, weights, seen, forces[thread]);
      });
    }
    add_metric(space.rows, space.rows.slabs(), metric_weights(patch), forces);
    for (const Forces& each : forces) gradient += each.gradient(space.rows);
  }
  auto forces = per_thread(Forces(0, context_.atom_count()));
  add_parts(*pairs_, seen, forces);
  for (const Forces& each : forces) gradient += each.by_atom();
  context_.team().sum(gradient);
  return gradient;
}

}  // namespace orthofit::inline ladders
