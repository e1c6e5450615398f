// The orbitals of an atom or a diatomic in the frame of its axis.
//
// There each is a sum of products f(eta, theta) T_t(phi), with T_t the azimuthal factor of harmonics.hpp.
// The plane functions f come in blocks by m = |t|, each padded with zeros to the width of the vector kernels.
// Matrices "in the frame" have one block of rows and columns for each t = -max_m ... max_m.
#pragma once

#include "grid/axial_grid.hpp"
#include "orbitals/geometry.hpp"

namespace orthofit::inline axial {

/// For each m, the values of its plane functions: functions x points.
using PlaneTable = std::vector<Matrix>;

/// The table of combinations of those functions: for each m, combinations x functions.
PlaneTable combined(const PlaneTable& table, const std::vector<Matrix>& combinations);

/// Sizes of the blocks by m, and where the block of each t starts.
class BlockLayout {
 public:
  BlockLayout() = default;
  explicit BlockLayout(std::vector<Index> sizes);

  [[nodiscard]] int max_m() const { return count_of(sizes_) - 1; }
  [[nodiscard]] Index size(int t) const { return sizes_[std::abs(t)]; }
  [[nodiscard]] Index offset(int t) const { return offsets_[t + max_m()]; }
  [[nodiscard]] Index total() const { return offsets_.back(); }

  template <class M>
  [[nodiscard]] auto block(M& matrix, int t1, int t2) const {
    return matrix.block(offset(t1), offset(t2), size(t1), size(t2));
  }

 private:
  std::vector<Index> sizes_;
  std::vector<Index> offsets_;
};

class AxialFunctions {
 public:
  /// The radial part of a shell times P_lm; l is below the shell's own only in a Cartesian shell.
  struct Plane {
    int shell;
    int l;
  };

  explicit AxialFunctions(Basis basis);

  [[nodiscard]] const Basis& basis() const { return basis_; }
  /// Columns: the axes of the frame.
  [[nodiscard]] const Eigen::Matrix3d& frame() const { return frame_; }
  [[nodiscard]] const BlockLayout& layout() const { return layout_; }
  [[nodiscard]] const std::vector<Plane>& planes(int m) const { return planes_[m]; }
  /// Whether there are two atoms with the same shells, in the same order.
  [[nodiscard]] bool mirrored() const;

  [[nodiscard]] Vector vector_to_frame(const Vector& coefficients) const;
  [[nodiscard]] Matrix density_to_frame(const MatrixRef& density) const;
  [[nodiscard]] Matrix operator_from_frame(const Matrix& matrix) const;

  [[nodiscard]] PlaneTable tabulate(const AxialGrid& grid) const;

  /// The same for combinations of the plane functions: for each m, combinations x layout().size(m).
  [[nodiscard]] PlaneTable tabulate(const AxialGrid& grid, const std::vector<Matrix>& combinations) const;

 private:
  struct Entry {
    Index orbital;
    Index in_frame;
    double coefficient;
  };

  /// Fills the columns of each values[m] for the points from `first` on.
  void evaluate(const AxialGrid& grid, Index first, std::vector<MatrixView>& values) const;

  Basis basis_;
  Eigen::Matrix3d frame_;
  std::vector<std::vector<Plane>> planes_;
  BlockLayout layout_;
  std::vector<Entry> expansion_;
};

}  // namespace orthofit::inline axial
