// Uncontracted solid-harmonic Gaussians as the rows of the tensor, under the operator 1/r or erf(omega r)/r.
#pragma once

#include "integrals/contracted/ladder.hpp"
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

  /// Its functions are the weight times S_lm(d/dP) of the Gaussian.
  struct Source {
    int atom;
    int l;
    int first;  ///< Function.
    UnitGaussian gaussian;
    double weight;
  };

  /// An omega of zero stands for 1/r. The functions are scaled to unit energy under 1/r.
  AuxiliaryRows(Basis basis, double omega);
  /// The functions of ladders, in their own scale. They go round the atoms in turn. There is no basis() then.
  explicit AuxiliaryRows(const Ladders& ladders, int atoms = std::numeric_limits<int>::max());

  /// Those on one atom, under their old numbers as functions. They have no basis().
  [[nodiscard]] AuxiliaryRows on_atom(int atom) const;

  [[nodiscard]] const Basis& basis() const { return basis_.value(); }
  [[nodiscard]] const std::vector<Source>& shells() const { return shells_; }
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

  /// Rows x the derivatives of the Gaussians up to the degree.
  static Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> hermite(const Slab& slab,
                                                                   std::span<const UnitGaussian> gaussians,
                                                                   int degree, Workspace& workspace);
  /// Rows x the functions of the charges, from no more than the first `most` of their Gaussians.
  static void integrals(const Slab& slab, const Charges& charges, Eigen::Ref<Matrix> out,
                        Workspace& workspace, int most = std::numeric_limits<int>::max());

  /// Values by function as values by row, and back.
  [[nodiscard]] Vector to_rows(const Vector& values) const;
  [[nodiscard]] Vector from_rows(const Vector& values) const { return values(rows_); }

  /// One of the shells, as the other side of an integral.
  [[nodiscard]] Charges charges(int shell) const;

  /// (P|f) of each row, for charges that are one function f.
  [[nodiscard]] Vector project(const Charges& charges) const;

  /// This rank's part of (P|Q), with ones on the diagonal of the padding.
  [[nodiscard]] PackedCholesky metric(const Part& part) const;

 private:
  AuxiliaryRows() = default;

  void lay_out();
  void add_group(std::span<const int> shells);
  void close_slab();

  std::optional<Basis> basis_;
  std::vector<Source> shells_;
  /// The long-range operator is the potential of a Gaussian, which adds this to 1/exponent.
  double widening_ = 0;
  std::vector<Slab> slabs_;
  std::vector<int> functions_;
  std::vector<int> rows_;
};

}  // namespace orthofit::inline tensor
