// The coarse level of K: short ladders, in single precision where the orbital basis allows it,
// or in small domains in a large molecule.
#pragma once

#include "ladders/local_fit.hpp"

namespace orthofit::inline exchange {

class CoarseExchange {
 public:
  /// Throws a MemoryError if there is no room even to recompute the tensor. An omega needs domains.
  explicit CoarseExchange(const Context& context, double omega = 0);

  /// Follows one density through an SCF. It keeps a reference to the level.
  class Follower {
   public:
    struct Step {
      Matrix density;
      Matrix exchange;
      double dropped;  ///< The squared norm of what the step leaves to the next.
    };

    virtual ~Follower() = default;
    /// K of the whole density.
    [[nodiscard]] virtual Matrix start(const Density& density) = 0;
    /// The next step will set out from this density.
    virtual void rest_at(const Density& /*density*/) {}
    /// The changes from the density that the last ones have reached.
    [[nodiscard]] virtual Step step(const Matrix& reached, const Density& density) = 0;
  };
  [[nodiscard]] std::unique_ptr<Follower> follower() const;
  /// How much more it errs in the orbital gradient of a step than the whole fit of 1/r.
  [[nodiscard]] double doubt() const { return fit_ ? 1 : 2; }

  /// A symmetric density as its natural orbitals, each times the root of its occupation.
  struct Parts {
    LowRank kept;    ///< The positive ones first.
    Matrix duals;    ///< Of those.
    double dropped;  ///< The sum of the squares of the other occupations.
  };

  /// Drops the least occupations, up to this share of the root of the sum of their squares.
  [[nodiscard]] Parts split(const Density& density, double share) const;

  /// That sum. All ranks work on it.
  [[nodiscard]] double squared_norm(const Matrix& density) const;

 private:
  class WholeFollower;
  class LocalFollower;

  /// Some columns of the density in the orthonormal basis.
  [[nodiscard]] Matrix orthogonal(const Matrix& density, Index first, Index count) const {
    return root_.transpose() * (density * root_.middleCols(first, count));
  }

  /// In the orthonormal basis.
  [[nodiscard]] EigenSystem occupations(const Density& density) const;

  Context context_;
  const Matrix& root_;  ///< Of the overlap.
  double omega_;
  Budget::Claim memory_;
  std::optional<LadderFit> fit_;               ///< Without domains.
  std::shared_ptr<const OrbitalPairs> pairs_;  ///< With them.
};

}  // namespace orthofit::inline exchange
