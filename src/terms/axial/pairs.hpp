// Products of plane functions, each pair once, and their projections.
//
// Two atoms with the same shells have a mirror between them. Their functions then come in two kinds, even and
// odd, and a product reaches only every other l. So one projection of (even + odd) x function serves two
// pairs.
#pragma once

#include "terms/axial/channel.hpp"
#include "terms/axial/functions.hpp"

namespace orthofit::inline axial {

/// The functions of one m and one kind.
struct Group {
  int m;
  int kind;  ///< 1 for those that are odd in the mirror.

  bool operator==(const Group&) const = default;
};

/// Orthonormal combinations of the plane functions. The kinds of an m have the same count, if need be by rows
/// of zeros.
class PairBasis {
 public:
  /// Spans all plane functions.
  explicit PairBasis(const AxialFunctions& functions);
  /// Spans the rows and columns of a density in the frame, but for parts below `negligible`.
  PairBasis(const AxialFunctions& functions, const Matrix& density, double negligible);

  [[nodiscard]] int kinds() const { return kinds_; }
  [[nodiscard]] int max_m() const { return layout_.max_m(); }
  [[nodiscard]] Index count(int m) const { return layout_.size(m) / kinds_; }
  /// For each m, one kind after the other, with the rows padded to the kernel width.
  [[nodiscard]] const std::vector<Matrix>& combinations() const { return combinations_; }

  [[nodiscard]] Matrix density_from_frame(const Matrix& density) const;
  [[nodiscard]] Matrix operator_to_frame(const Matrix& matrix) const;

  /// Of a matrix in this basis, whose rows and columns have the azimuthal factors t1 and t2.
  template <class M>
  [[nodiscard]] auto block(M& matrix, int t1, Group rows, int t2, Group columns) const {
    return matrix.block(layout_.offset(t1) + rows.kind * count(rows.m),
                        layout_.offset(t2) + columns.kind * count(columns.m), count(rows.m),
                        count(columns.m));
  }

 private:
  void assign(const std::vector<std::vector<Matrix>>& by_m_and_kind);

  int kinds_;
  BlockLayout frame_;
  BlockLayout layout_;
  std::vector<Matrix> combinations_;
};

/// The pairs (f, g) of two groups, f running fastest. Within one group, only those with f <= g.
struct PairBlock {
  Group first;
  Group second;
  Index size;

  [[nodiscard]] bool triangular() const { return first == second; }
  [[nodiscard]] int parity() const { return (first.kind + second.kind) % 2; }
};

/// Those that feed the order.
std::vector<PairBlock> pair_blocks(const PairBasis& basis, int order);

class PairProjector {
 public:
  /// `table` has the values of basis.combinations(). Keeps a reference to the basis.
  PairProjector(const PairBasis& basis, PlaneTable table, const AxialGrid& grid);

  /// For each of the pair_blocks of the channel's order: the functions of its parity x its pairs. The next
  /// call overwrites them.
  [[nodiscard]] std::vector<MatrixView> project(const Channel& channel);

 private:
  const PairBasis& basis_;
  PlaneTable sums_;  ///< Over the kinds.
  PlaneTable weighted_;
  Scratch storage_;
  std::vector<ProjectionScratch> projection_scratch_;
  std::vector<Scratch> batch_scratch_;
};

}  // namespace orthofit::inline axial
