// J from orthonormal sets: what a fit offers on any number of atoms.
#pragma once

#include "orthofit/sets/set.hpp"
#include "terms/term.hpp"

namespace orthofit::inline coulomb {

/// Refuses a set that does not suit that many atoms.
void check_family(const Set& set, int atoms);

class CoulombTerm : public Term {
 public:
  using Term::Term;

  [[nodiscard]] virtual std::string family() const = 0;
  /// For the density of an SCF, in Eh.
  [[nodiscard]] virtual double expected_error() const = 0;

  /// Without the matrix, which takes about as long again.
  [[nodiscard]] virtual double energy(const Density& total) const = 0;
  [[nodiscard]] virtual std::vector<double> coefficients(const Density& total) const = 0;
  /// At points (rows).
  [[nodiscard]] virtual Vector potential(const Density& total, const Matrix& points) const = 0;
  /// The matrices B^a, one after another.
  [[nodiscard]] virtual std::vector<double> tensor(long first, long count) const;
};

}  // namespace orthofit::inline coulomb
