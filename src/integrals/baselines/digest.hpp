// Contraction of blocks of four-centre integrals with density matrices.
#pragma once

#include <span>

#include "integrals/libint.hpp"
#include "orthofit/integrals/builder.hpp"

namespace orthofit::inline baselines {

/// The densities of one build, and each thread's partial results.
class Digest {
 public:
  Digest(const Basis& basis, const std::vector<ShellPair>& pairs, const std::vector<Index>& pair_offsets,
         std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange);

  /// The largest density entry that the quartet multiplies.
  [[nodiscard]] double weight(int bra, int ket) const;
  [[nodiscard]] double largest_weight() const { return largest_; }

  /// Adds the quartet and its images under symmetry.
  void add(int bra, int ket, const double* integrals, int thread);

  /// Writes the results of the jobs.
  void finish();

 private:
  /// Symmetry halves the work only if D^T = +-D, so an exchange density comes in up to two such parts.
  struct ExchangePart {
    Matrix transposed;
    double sign;
    double* result;
    std::vector<Matrix> sums;
  };
  /// In the layout of the integrals: pair after pair.
  struct CoulombPart {
    Vector packed;
    double* result;
    std::vector<Vector> sums;
  };

  const Basis& basis_;
  const std::vector<ShellPair>& pairs_;
  const std::vector<Index>& pair_offsets_;
  std::vector<CoulombPart> coulomb_;
  std::vector<ExchangePart> exchange_;
  Matrix coulomb_weights_;  ///< By shells.
  Matrix exchange_weights_;
  double largest_ = 0;
};

}  // namespace orthofit::inline baselines
