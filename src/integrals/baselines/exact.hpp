// J and K from four-centre integrals, with Schwarz and density screening and eightfold symmetry.
#pragma once

#include "integrals/libint.hpp"
#include "orthofit/integrals/builder.hpp"
#include "support/part.hpp"

namespace orthofit::inline baselines {

class ExactBuilder final : public CoulombBuilder {
 public:
  static constexpr double least_threshold = 1e-16;

  /// Contributions to a matrix element below `threshold` are dropped. A positive omega chooses the
  /// operator erf(omega r)/r. Results hold this rank's bras alone. All ranks must have been granted the same.
  ExactBuilder(const Basis& basis, const Resources& granted, double threshold = least_threshold,
               double omega = 0, Part part = {});

  /// On one thread, storing no integrals. The builder runs no more threads than fit under the cap.
  static double bytes_needed(const Basis& basis);

  [[nodiscard]] long auxiliary_size() const override { return 0; }
  [[nodiscard]] bool prefers_differences() const override { return stored_.size() < pairs_.list().size(); }

  /// The most that it takes on any rank.
  [[nodiscard]] double bytes() const { return bytes_; }

 private:
  void run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;

  /// A bra meets the kets 0 ... ket_count - 1.
  [[nodiscard]] int ket_count(int bra) const;
  [[nodiscard]] Index pair_size(int pair) const { return pair_offsets_[pair + 1] - pair_offsets_[pair]; }

  Part part_;
  Basis basis_;
  double threshold_;
  double omega_;
  ShellPairs pairs_;
  std::vector<Index> pair_offsets_;
  double bytes_;
  std::vector<Vector> stored_;  ///< For the first bras that are this rank's, their blocks of integrals.
};

}  // namespace orthofit::inline baselines
