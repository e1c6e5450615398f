// What a CoulombFit offers of exchange whatever its route: the long-range part, and the gradient.
#pragma once

#include <mutex>

#include "orthofit/fit/coulomb_fit.hpp"
#include "terms/exchange/setting.hpp"

namespace orthofit::inline exchange {

class ExchangeExtras {
 public:
  /// Bytes for a long-range builder, which is kept, and for the work of one gradient or an exact K.
  struct Memory {
    double long_range;
    double work;
    bool is_hint;
  };

  /// Keeps a reference to the basis.
  ExchangeExtras(const Basis& basis, double tolerance, int threads, Memory memory, Team team)
      : basis_(basis), tolerance_(tolerance), threads_(threads), memory_(memory), team_(std::move(team)) {}

  [[nodiscard]] bool fits_long_range(double omega) const;

  /// From four-centre integrals. An omega of zero stands for the whole of 1/r.
  [[nodiscard]] std::shared_ptr<const CoulombBuilder> exact(double omega) const;

  /// Only the last one that was asked for is kept.
  [[nodiscard]] std::shared_ptr<const CoulombBuilder> long_range(double omega, Exchange kind) const;

  /// Of tr(DK)/2: atoms x 3.
  [[nodiscard]] Matrix gradient(const Matrix& density, double omega) const;

 private:
  const Basis& basis_;
  double tolerance_;
  int threads_;
  Memory memory_;
  Team team_;

  mutable std::mutex mutex_;
  mutable std::pair<double, bool> made_for_;
  mutable std::shared_ptr<const CoulombBuilder> long_range_;
};

/// What exact integrals may drop of a matrix element when they give the K of a fit with this tolerance.
double exact_threshold(double tolerance);

}  // namespace orthofit::inline exchange
