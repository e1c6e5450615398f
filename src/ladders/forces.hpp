// Derivatives of three-centre integrals and of the metric by the positions of the atoms, summed as they are
// made.
#pragma once

#include "integrals/tensor/auxiliary_rows.hpp"

namespace orthofit::inline ladders {

/// One thread's sums.
class Forces {
 public:
  Forces(Index rows, int atoms) : by_row_(Matrix::Zero(rows, 3)), by_atom_(Matrix::Zero(atoms, 3)) {}

  /// Room for what add() sees of a pair. It is empty for a pair on one atom, which moves as a whole.
  static Matrix nothing_seen(const BlockPair& pair);

  /// Differentiates sum weights(P, f) (P|f) by the centres of the rows, and returns its derivative by a shift
  /// of the charges. Unless `seen` is empty, adds sum_P weights(P, f) (P|derivative t) to its entry (f, t).
  /// No more than the first `most` Gaussians count.
  Point add(const AuxiliaryRows::Slab& slab, const Charges& charges, const MatrixRef& weights, Matrix& seen,
            int most = std::numeric_limits<int>::max());

  /// Corrects for the first block of a pair, which has so far moved with the second. `seen` is that of add(),
  /// transposed.
  void part(const BlockPair& pair, const Matrix& seen);

  void add(int atom, const Point& derivative) { by_atom_.row(atom) += derivative; }
  MatrixView weights(Index rows, Index columns) { return scratch_[3].matrix(rows, columns); }

  [[nodiscard]] const Matrix& by_atom() const { return by_atom_; }
  /// With what the rows feel.
  [[nodiscard]] Matrix gradient(const AuxiliaryRows& rows) const;

 private:
  Matrix by_row_;
  Matrix by_atom_;
  AuxiliaryRows::Workspace workspace_;
  std::array<Scratch, 4> scratch_;
};

/// Calls part() for each pair that has been seen.
void add_parts(const OrbitalPairs& pairs, const Matrices& seen, std::vector<Forces>& forces);

/// The derivative of sum(weights * metric)/2, as the rows of these slabs move. It takes the lower triangle.
void add_metric(const AuxiliaryRows& rows, const std::vector<AuxiliaryRows::Slab>& slabs, Matrix weights,
                std::vector<Forces>& forces);

}  // namespace orthofit::inline ladders
