// Uncontracted solid-harmonic Gaussians as the rows of the tensor, under the operator 1/r or erf(omega r)/r.
#pragma once

#include "integrals/tensor/orbital_pairs.hpp"
#include "support/cholesky.hpp"

namespace orthofit::inline tensor {

class AuxiliaryRows {
 public:
  /// Rows that are worked together. Their number is padded with zeros to a multiple of linked_width.
  struct Slab {
    Index first;
    Index rows;
    std::vector<ShellLanes> groups;
  };

  /// Serves one thread.
  struct Workspace {
    Scratch hermite;
    std::vector<GroupLanes> cells;
  };

  /// An omega of zero stands for 1/r. The functions are scaled to unit energy under 1/r.
  AuxiliaryRows(Basis basis, double omega);

  [[nodiscard]] const Basis& basis() const { return basis_; }
  /// With the padding.
  [[nodiscard]] Index size() const { return count_of(functions_); }
  [[nodiscard]] const std::vector<Slab>& slabs() const { return slabs_; }
  /// Those that fall to this rank.
  [[nodiscard]] std::vector<Slab> slabs(const Part& part) const;
  [[nodiscard]] Index most_rows() const;
  /// The function of the basis in a row; -1 for padding.
  [[nodiscard]] int function(Index row) const { return functions_[row]; }
  [[nodiscard]] int row(int function) const { return rows_[function]; }
  /// A row of this shell is its function in the basis times this.
  [[nodiscard]] double scale(int shell) const;
  /// (P|P) for a row of this shell.
  [[nodiscard]] double energy(int shell) const;

  /// Rows x the derivatives of the Gaussians up to the degree.
  static Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> hermite(const Slab& slab,
                                                                   std::span<const UnitGaussian> gaussians,
                                                                   int degree, Workspace& workspace);
  /// Rows x the functions of the charges.
  static void integrals(const Slab& slab, const Charges& charges, Eigen::Ref<Matrix> out,
                        Workspace& workspace);

  /// One of the shells, as the other side of an integral.
  [[nodiscard]] Charges charges(int shell) const;

  /// This rank's part of (P|Q), with ones on the diagonal of the padding.
  [[nodiscard]] PackedCholesky metric(const Part& part) const;

 private:
  void add_group(std::span<const int> shells);
  void close_slab();

  Basis basis_;
  double
      widening_;  ///< The long-range operator is the potential of a Gaussian, which adds this to 1/exponent.
  std::vector<Slab> slabs_;
  std::vector<int> functions_;
  std::vector<int> rows_;
};

}  // namespace orthofit::inline tensor
