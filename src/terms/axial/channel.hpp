// Projection of plane densities on the functions of one azimuthal order M, and synthesis of their potentials.
//
// The functions separate, so projection is one product over theta on each row of the grid, which gives radial
// profiles, and one product over eta for each l. Folding a row about the equator halves the first.
#pragma once

#include <span>

#include "grid/axial_grid.hpp"
#include "sets/separable.hpp"

namespace orthofit::inline axial {

/// Several plane densities, weighted for integration: left(i, point) * right[point * stride].
struct ProductBlock {
  const Matrix* left;
  const double* right;
  Index stride;
  Index rows = left->rows();  ///< The first so many of `left` count.
};

/// Pair densities that go through the projection together; their profiles should stay in the cache.
inline constexpr Index batch_width = 48;

/// Weighted plane densities, which need never be held whole.
struct PlaneDensities {
  Index count;
  /// For the row of the grid with 2 * pairs points from `first`: writes the sums and the differences of the
  /// densities at each point of its first half and at the mirror image, as count x pairs.
  std::function<void(Index first, Index pairs, double* sums, double* differences)> fold;
};

/// The blocks must outlive the result, which may end in a few densities of padding.
PlaneDensities products_of(std::span<const ProductBlock> blocks);

/// The degrees from `first` up to but without `last`.
struct Degrees {
  int first;
  int last;
};

struct ProjectionScratch {
  std::vector<Scratch> folds;  ///< By thread.
  Scratch profiles;
};

/// The theta step.
class PolarTransform {
 public:
  PolarTransform(const AxialGrid& grid, Degrees degrees);

  /// The densities (rows) on each row of the grid, for one l after another (columns).
  /// Only the columns of rows_for(l) are written.
  [[nodiscard]] MatrixView profiles(const PlaneDensities& densities, Degrees degrees,
                                    ProjectionScratch& scratch) const;

  /// The transpose: from profiles of all degrees to values on the points (columns).
  [[nodiscard]] Matrix synthesize(const Matrix& profiles) const;

 private:
  const AxialGrid* grid_;
  Degrees degrees_;
  std::vector<Matrix> legendre_;  ///< For each rule: the first half of its points x l.
};

/// For each l from M on: the potentials on the rows of that l, rows x n.
using RadialTables = std::vector<std::shared_ptr<const Matrix>>;

/// The first `count` potentials of (l, order) on the rows of l.
Matrix radial_table(const AxialGrid& grid, const SeparableSet& set, int count, int l, int order);

/// Both steps. Functions are numbered by l, then n.
class Channel {
 public:
  Channel(const AxialGrid& grid, int order, RadialTables tables);

  [[nodiscard]] Degrees degrees() const { return {order_, order_ + count_of(tables_)}; }
  [[nodiscard]] Index size(Degrees range) const {
    return offsets_[range.last - order_] - offsets_[range.first - order_];
  }
  [[nodiscard]] Index size() const { return offsets_.back(); }
  /// About the number of multiplications that the projection of one density takes.
  [[nodiscard]] double work() const;

  /// Writes the coefficients: densities x functions of the degrees.
  void project(const PlaneDensities& densities, Degrees range, Eigen::Ref<Matrix> coefficients,
               ProjectionScratch& scratch) const;

  [[nodiscard]] Matrix project(const PlaneDensities& densities) const;

  /// The coefficients of densities (rows) given on the points, without weights.
  [[nodiscard]] Matrix project(const Matrix& densities) const;

  /// The potentials (rows) of such coefficients on the points.
  [[nodiscard]] Matrix synthesize(const Matrix& coefficients) const;

 private:
  const AxialGrid* grid_;
  int order_;
  RadialTables tables_;
  PolarTransform polar_;
  std::vector<int> first_rows_;
  std::vector<Index> offsets_;
};

/// How many radial functions each channel has: [M][l - M].
using Cutoffs = std::vector<std::vector<int>>;

/// The number of functions, cosines and sines both counted.
long function_count(const Cutoffs& cutoffs);

int highest_degree(const Cutoffs& cutoffs);

/// What the channels of those cut-offs hold.
double channel_bytes(const AxialGrid& grid, const SeparableSet& set, const Cutoffs& cutoffs);

/// The channels keep a pointer to the grid.
std::vector<Channel> make_channels(const AxialGrid& grid, const SeparableSet& set, const Cutoffs& cutoffs);

}  // namespace orthofit::inline axial
