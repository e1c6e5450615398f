// The pairs of primitives of some pairs of atoms, sorted into batches, and the way between them and matrices.
#pragma once

#include <span>

#include "integrals/contracted/pair_batch.hpp"
#include "integrals/pairs/primitives.hpp"
#include "support/part.hpp"

namespace orthofit::inline contracted {

struct AtomPair {
  int first;
  int second;  ///< At most the first.
};

/// This rank's pairs of atoms whose primitives may reach the threshold, in groups of a bounded size.
std::vector<std::vector<AtomPair>> make_stripes(const std::vector<AtomPrimitives>& atoms, double threshold,
                                                const Part& part);

template <class T>
class PairStripe {
 public:
  /// Leaves out pairs whose charge, or the root of whose self-energy, is below the threshold. Keeps
  /// references to the atoms and their pairs.
  PairStripe(const std::vector<AtomPrimitives>& atoms, std::span<const AtomPair> pairs, double threshold);

  /// Those of the highest degree come first.
  [[nodiscard]] const std::vector<PairBatch<T>>& batches() const { return batches_; }
  /// The Lanes that the blocks, and the series, of all batches take.
  [[nodiscard]] int block_size() const { return block_size_; }
  [[nodiscard]] int series_size() const { return series_size_; }
  [[nodiscard]] double bytes() const;

  /// The coefficients of the pairs in `scale` times the symmetric part of a density. Spare lanes are left.
  void import_density(const MatrixRef& density, double scale, Lanes<T>* blocks) const;

  /// Writes `scale` times the integrals into both triangles of the matrix.
  void export_integrals(const Lanes<T>* blocks, double scale, Matrix& matrix) const;

 private:
  /// Where a pair of primitives lies: its lane, and its corner among the monomials of the two atoms.
  struct Slot {
    int block;
    std::uint16_t row;
    std::uint16_t column;
    std::uint8_t lane;
    std::uint8_t rows;
    std::uint8_t columns;
    bool swapped;  ///< The batch's first primitive is that of the second atom.
  };
  struct Product;

  /// Calls body(row, column, index of the Lanes) for each pair of monomials.
  template <class Body>
  static void for_each_entry(const Slot& slot, const Body& body) {
    const int down = slot.swapped ? slot.columns : 1;
    const int across = slot.swapped ? 1 : slot.rows;
    for (int j = 0; j < slot.columns; ++j) {
      for (int i = 0; i < slot.rows; ++i)
        body(slot.row + i, slot.column + j, slot.block + i * down + j * across);
    }
  }

  [[nodiscard]] std::vector<Product> products(int pair, double threshold);
  void fill(PairBatch<T>& batch, std::span<const Product* const> products);

  const std::vector<AtomPrimitives>* atoms_;
  std::span<const AtomPair> pairs_;
  std::vector<std::vector<Slot>> slots_;  ///< By pair of atoms.
  std::vector<PairBatch<T>> batches_;
  int block_size_ = 0;
  int series_size_ = 0;
};

}  // namespace orthofit::inline contracted
