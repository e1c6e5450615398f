// The second derivative of the energy by real rotations of the orbitals.
//
// With kappa antisymmetric, and for each spin channel its Fock matrix F, projector P and response G:
//
//   H kappa = sum [G([kappa, P]), P] + ([F, [kappa, P]] + [[F, kappa], P]) / 2
//
// For a closed shell this is the A + B of linear response. The energy changes by weight * x^T H x.
#pragma once

#include "scf/interaction.hpp"
#include "scf/iterate.hpp"

namespace orthofit::inline response {

class Hessian {
 public:
  /// Mixes orbital `upper` into `lower`, which has more electrons.
  struct Rotation {
    int manifold;
    Index upper;
    Index lower;
  };

  /// The point must be converged and canonical. Keeps references to all three.
  Hessian(const System& system, const Terms& terms, const Iterate& point);

  [[nodiscard]] const System& system() const { return system_; }
  [[nodiscard]] const Terms& terms() const { return terms_; }
  [[nodiscard]] const std::vector<Rotation>& rotations() const { return rotations_; }
  [[nodiscard]] Index size() const { return count_of(rotations_); }
  /// By manifold, in the basis functions.
  [[nodiscard]] const Matrices& orbitals() const { return orbitals_; }
  /// The differences of the orbital energies.
  [[nodiscard]] const Vector& diagonal() const { return diagonal_; }
  /// Of an occupied orbital of a manifold, as its first spin sees it.
  [[nodiscard]] double level(int manifold, Index orbital) const { return focks_[manifold](orbital, orbital); }

  /// One bit for each channel whose density the rotation changes.
  [[nodiscard]] unsigned channels_of(const Rotation& rotation) const;
  /// An entry of H without the response G.
  [[nodiscard]] double frozen_entry(const Rotation& a, const Rotation& b) const;

  /// H x, for each column. `Spin::opposite` turns the two spins of a closed shell in opposite directions.
  [[nodiscard]] Matrix apply(const Matrix& x, Level level, std::optional<Spin> spin = {}) const;

  /// What a one-electron operator in the basis functions adds to the gradient, in the scale of H.
  [[nodiscard]] Vector gradient_of(const Matrix& potential) const;
  /// The kappa of all manifolds side by side.
  [[nodiscard]] Matrix generators(const Vector& x) const;

 private:
  [[nodiscard]] int filled(int channel, Index orbital) const {
    return static_cast<int>(orbital < system_.occupation.electrons.at(channel));
  }
  /// By channel, in the basis functions.
  [[nodiscard]] Densities density_changes(const Matrix& kappa) const;
  /// H x, from the responses of the channels in the basis functions.
  [[nodiscard]] Vector assemble(const Matrix& kappa, std::span<const Matrix> responses) const;

  const System& system_;
  const Terms& terms_;
  Response response_;
  std::vector<Rotation> rotations_;
  Matrices orbitals_;
  std::vector<std::shared_ptr<const Matrix>> occupied_;  ///< By channel.
  Matrices focks_;                                       ///< By channel, between the orbitals.
  Vector diagonal_;
};

}  // namespace orthofit::inline response
