#include "integrals/tensor/near_pairs.hpp"

#include <algorithm>

#include "orbitals/point_kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline tensor {
namespace {

using Columns = Eigen::Map<Matrix, 0, Eigen::OuterStride<>>;

double largest_on(const ShellBlock& block, const Vector& values) {
  return values.segment(block.first, block.size()).maxCoeff();
}

/// Where the block starts in the list, to which it is added if it is new.
int corner_of(const ShellBlock& block, std::vector<int>& functions) {
  const auto corner = static_cast<int>(std::ranges::find(functions, block.first) - functions.begin());
  if (corner == count_of(functions)) {
    for (int f = 0; f < block.size(); ++f) functions.push_back(block.first + f);
  }
  return corner;
}

/// The columns of a tile's matrix that belong to function k of one side.
Columns columns_of(const NearPairs::Tile& tile, MatrixView values, int side, Index k) {
  const Index first = count_of(tile.functions[0]);
  return {&values(0, side == 0 ? k : k * first), values.rows(), count_of(tile.functions.at(1 - side)),
          Eigen::OuterStride<>(values.rows() * (side == 0 ? first : 1))};
}

}  // namespace

NearPairs::NearPairs(const OrbitalPairs& pairs, const Vector& inner, const Vector& outer, double threshold)
    : pairs_(pairs), places_(pairs.functions(), -1) {
  for (const std::vector<int>& members : pairs.by_atoms()) add_tile(members, inner, outer, threshold);
  for (const Tile& tile : tiles_) {
    for (const int side : {0, 1}) {
      for (const int f : tile.functions.at(side)) places_[f] = tile.open.at(side) ? 0 : places_[f];
    }
  }
  for (int f = 0; f < count_of(places_); ++f) {
    if (places_[f] < 0) continue;
    places_[f] = count_of(functions_);
    functions_.push_back(f);
  }
}

void NearPairs::add_tile(std::span<const int> members, const Vector& inner, const Vector& outer,
                         double threshold) {
  Tile tile;
  for (const int p : members) {
    const OrbitalPairs::Pair& pair = pairs_.pairs()[p];
    const std::array weights{largest_on(pair.one, outer) * largest_on(pair.other, inner),
                             largest_on(pair.other, outer) * largest_on(pair.one, inner)};
    const auto counts = [&](double size) { return size * std::max(weights[0], weights[1]) >= threshold; };
    if (!counts(pair.sizes[0])) continue;
    tile.one_atom = pair.one.atom == pair.other.atom;
    for (const int side : {0, 1}) tile.open.at(side) |= pair.sizes[0] * weights.at(side) >= threshold;
    tile.pieces.push_back(
        {p,
         static_cast<int>(std::ranges::partition_point(pair.sizes, counts) - pair.sizes.begin()),
         {corner_of(pair.one, tile.functions[0]),
          corner_of(pair.other, tile.functions[tile.one_atom ? 0 : 1])}});
  }
  if (tile.one_atom) {
    tile.functions[1] = tile.functions[0];
    tile.open = {true, false};
  }
  if (!tile.pieces.empty()) tiles_.push_back(std::move(tile));
}

Index NearPairs::derivatives() const {
  Index sum = 0;
  for (const Tile& tile : tiles_) {
    for (const Piece& piece : tile.pieces)
      sum += Index{piece.gaussians} * monomial_count(pairs_.pairs()[piece.pair].charges.degree);
  }
  return sum;
}

void NearPairs::half_transform(const AuxiliaryRows& rows, const Matrix& orbitals, MatrixView out) const {
  const Index count = orbitals.rows();
  parallel_for(rows.slabs().size(), [&](int s, int) {
    const AuxiliaryRows::Slab& slab = rows.slabs()[s];
    AuxiliaryRows::Workspace workspace;
    std::array<Scratch, 3> scratch;
    out.middleRows(slab.first, slab.rows).setZero();
    for (const Tile& tile : tiles_) {
      const Index first = count_of(tile.functions[0]);
      MatrixView values = scratch[0].matrix(slab.rows, first * count_of(tile.functions[1]));
      values.setZero();
      for (const auto& [p, gaussians, corner] : tile.pieces) {
        const OrbitalPairs::Pair& pair = pairs_.pairs()[p];
        const Index size = pair.one.size();
        MatrixView own = scratch[1].matrix(slab.rows, size * pair.other.size());
        AuxiliaryRows::integrals(slab, pair.charges, own, workspace, gaussians);
        for (Index g = 0; g < pair.other.size(); ++g) {
          values.middleCols(corner[0] + (corner[1] + g) * first, size) = own.middleCols(g * size, size);
          if (tile.one_atom)
            columns_of(tile, values, 0, corner[1] + g).middleCols(corner[0], size) =
                own.middleCols(g * size, size);
        }
      }
      for (const int side : {0, 1}) {
        if (!tile.open.at(side)) continue;
        MatrixView factors = scratch[2].matrix(count, count_of(tile.functions.at(1 - side)));
        factors = orbitals(Eigen::indexing::all, tile.functions.at(1 - side));
        for (Index k = 0; const int f : tile.functions.at(side)) {
          multiply(columns_of(tile, values, side, k++), factors.transpose(),
                   out.block(slab.first, count * places_[f], slab.rows, count), Store::add);
        }
      }
    }
  });
}

void NearPairs::weigh(const Tile& tile, const MatrixRef& half, const Matrix& orbitals, MatrixView out) const {
  const Index count = orbitals.rows();
  out.setZero();
  for (const int side : {0, 1}) {
    // On one atom, a piece stands for its mirror image too.
    if (!tile.open.at(side) && !tile.one_atom) continue;
    const Matrix factors = orbitals(Eigen::indexing::all, tile.functions.at(1 - side));
    for (Index k = 0; const int f : tile.functions.at(side))
      multiply(half.middleCols(count * places_[f], count), factors, columns_of(tile, out, side, k++),
               Store::add);
  }
}

}  // namespace orthofit::inline tensor
