// What all fits of K share: their allowance, and the gradient, which always comes from ladders.
#pragma once

#include "ladders/generators.hpp"
#include "ladders/local_fit.hpp"
#include "terms/term.hpp"

namespace orthofit::inline exchange {

/// The share of the permitted error that the fitted K of Hartree-Fock may take.
inline constexpr double exchange_allowance = 0.45;

/// Under this tolerance, no ladder is good enough for an anchor.
inline constexpr double finest_fitted_exchange = 3e-8;

/// Whether this is an atom of H or He with no heavier one close by, whose ladder would make up for its short
/// one.
bool lacks_help(const Molecule& molecule, const Atom& atom);

/// The ladders of these grades, for a fit in double precision.
FitSpace long_ladders(const Context& context, const std::vector<int>& grades, Cover cover = {},
                      double omega = 0);

/// A fit in double precision in the domains of these localised orbitals. Of the space, it sets the damping
/// and the thresholds.
LocalFit fine_local_fit(const Context& context, LocalSpace space, double tolerance, const Matrix& orbitals);

/// The threshold of the products of primitives for an energy of these orbitals.
double pair_threshold(double tolerance, const Matrix& orbitals);

/// Its matrices are K, and its energy is tr(DK)/2 of each spin. A method gives it a negative weight.
class ExchangeTerm : public Term {
 public:
  /// The tolerance is in Eh per atom. An omega of zero stands for the whole of 1/r.
  ExchangeTerm(Context context, double tolerance, double omega = 0)
      : Term(std::move(context)), tolerance_(tolerance), omega_(omega) {}

  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] double omega() const { return omega_; }

  [[nodiscard]] Matrix gradient(const Densities& densities) const final { return gradient(densities, 1); }
  /// For a method that multiplies it by this share, and its error with it.
  [[nodiscard]] Matrix gradient(const Densities& densities, double share) const;

 protected:
  [[nodiscard]] Matrix gradient_of(const Matrix& orbitals, double share) const;
  [[nodiscard]] virtual FitSpace gradient_space(const Matrix& orbitals, double share) const;
  /// From which size of molecule the gradient takes domains, and those for its localised orbitals.
  [[nodiscard]] virtual Locality gradient_locality() const { return Locality::anchors; }
  [[nodiscard]] virtual LocalFit gradient_domains(const Matrix& orbitals, double share) const;

 private:
  double tolerance_;
  double omega_;
};

}  // namespace orthofit::inline exchange
