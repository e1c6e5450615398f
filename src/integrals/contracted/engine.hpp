// Coulomb integrals between products of orbitals and ladders, contracted as they are made, in the manner of
// Neese's Split-RI-J. The three-index tensor is never formed. T is the precision of the kernels.
#pragma once

#include <memory>

#include "integrals/contracted/ladder.hpp"
#include "integrals/contracted/pair_stripe.hpp"

namespace orthofit::inline contracted {

template <class T>
class ThreeCentreEngine {
 public:
  /// A product of primitives below the threshold is left out for all ladders alike, so the error is one of
  /// the density, and no metric can magnify it. Keeps as many of the products as `cache_bytes` allows, and
  /// makes the others anew in each call. The ranks share out the pairs of atoms.
  ThreeCentreEngine(const Basis& basis, double threshold, double cache_bytes, Part part = {});

  /// What a call needs beside the cache.
  static constexpr double working_bytes = 4e6 * sizeof(T);

  /// (P|rho) for each function P of the ladders.
  [[nodiscard]] Vector project(const Ladders& ladders, const MatrixRef& density) const;

  /// The matrix of the potential of sum_P coefficients[P] P.
  [[nodiscard]] Matrix potential(const Ladders& ladders, const Vector& coefficients) const;

  /// Of the cache.
  [[nodiscard]] double bytes() const { return bytes_; }

 private:
  template <class Body>
  void for_each_stripe(const Body& body) const;

  Part part_;
  double bytes_ = 0;
  Index size_;
  double threshold_;
  // Stripes point into these, so they stay where they are when the engine moves.
  std::unique_ptr<const std::vector<AtomPrimitives>> atoms_;
  std::vector<std::vector<AtomPair>> pairs_;  ///< By stripe.
  std::vector<PairStripe<T>> cache_;          ///< The first stripes.
};

/// Whether the integrals of these orbitals and ladders stay within the range of a float.
bool fits_single_precision(const Basis& basis, const Ladders& ladders);

}  // namespace orthofit::inline contracted
