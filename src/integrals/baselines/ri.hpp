// Standard density fitting: (ij|kl) = sum_P B_ijP B_klP, with B = (ij|Q) (Q|P)^(-1/2) held in memory.
#pragma once

#include "orthofit/integrals/builder.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"
#include "support/memory.hpp"

namespace orthofit::inline baselines {

/// X with X^T (P|Q) X = 1, without the combinations that a singular metric cannot tell apart.
Matrix inverse_root(const Matrix& metric);

inline Index packed_size(Index n) { return n * (n + 1) / 2; }
inline Index packed_index(Index i, Index j) { return packed_size(std::max(i, j)) + std::min(i, j); }

class RiBuilder final : public CoulombBuilder {
 public:
  RiBuilder(const Basis& orbitals, const Basis& auxiliary, int threads, const Budget& budget);
  /// Of any B, whose columns are upper triangles in the order of packed_index. It has no coefficients.
  RiBuilder(const Basis& orbitals, Matrix tensor, int threads, const Budget& budget);

  /// Without the combinations that a singular metric has forced out.
  [[nodiscard]] long auxiliary_size() const override { return tensor_.cols(); }

  /// Those of the auxiliary functions in the fit of a density.
  [[nodiscard]] Vector coefficients(const Matrix& density) const;
  /// The same (rows) for every product of two orbitals, in the order (0, 0), (0, 1), ..., (1, 1), (1, 2), ...
  [[nodiscard]] Eigen::MatrixXf products(const Matrix& orbitals) const;
  /// B of the products of two sets of orbitals, in the row p + left.cols() q.
  [[nodiscard]] Matrix transformed(const Matrix& left, const Matrix& right) const;

 private:
  void run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;
  void build_coulomb(const BuildJob& job) const;
  void build_exchange(const BuildJob& job) const;

  Budget::Claim memory_;
  Matrix tensor_;  ///< Column P: the upper triangle of B_ijP, packed by columns.
  Matrix factor_;  ///< (Q|P)^(-1/2).
};

}  // namespace orthofit::inline baselines
