// K from the projections of (plane function) x (occupied plane function). Matrices are in the frame of the
// axis.
//
// "Occupied" is found from D alone: for each m, the combinations of plane functions that its rows and columns
// span. The cosine and the sine share them, so a pi shell is projected once.
#pragma once

#include "terms/axial/channel.hpp"
#include "terms/axial/functions.hpp"

namespace orthofit::inline axial {

/// A density matrix in the combinations that it spans.
class OccupiedSpace {
 public:
  OccupiedSpace(const BlockLayout& layout, const Matrix& density, double negligible);

  /// Factors of a group of blocks t that couple to each other, and to no other. Rows follow layout().
  struct Component {
    std::vector<int> blocks;
    LowRank factors;
  };

  /// For each m, combinations x plane functions, with the rows padded to the kernel width.
  [[nodiscard]] const std::vector<Matrix>& combinations() const { return combinations_; }
  /// Of the combinations, without padding.
  [[nodiscard]] const BlockLayout& layout() const { return layout_; }
  [[nodiscard]] const Matrix& density() const { return density_; }
  [[nodiscard]] const std::vector<Component>& components() const { return components_; }

 private:
  std::vector<Matrix> combinations_;
  BlockLayout layout_;
  Matrix density_;
  std::vector<Component> components_;
};

/// K between the functions of `table`, blocked by its row counts. `occupied` tabulates space.combinations().
/// The projections held at one time take about `memory` bytes at most. The channels are those of a
/// set, or smooth ones.
template <class Projector>
Matrix exchange_matrix(const PlaneTable& table, PlaneTable occupied, const OccupiedSpace& space,
                       const AxialGrid& grid, const std::vector<Projector>& channels, std::size_t memory);

/// About the number of multiplications of exchange_matrix, for so many occupied combinations of each m.
double exchange_work(const BlockLayout& layout, const BlockLayout& ranks,
                     const std::vector<Channel>& channels);

/// tr(D K(D^T)) / 2, which needs pairs of occupied functions only.
template <class Projector>
double exchange_energy(const PlaneTable& occupied, const OccupiedSpace& space, const AxialGrid& grid,
                       const std::vector<Projector>& channels, std::size_t memory);

}  // namespace orthofit::inline axial
