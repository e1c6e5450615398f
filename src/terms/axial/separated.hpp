// Two atoms so far apart that their functions do not overlap. Each has a spherical fit of its own, and the
// two meet through their exact multipoles. A prolate set would need a degree that grows with the distance.
#pragma once

#include "terms/axial/fit.hpp"

namespace orthofit::inline axial {

/// One atom of a basis with its shells.
Basis atom_alone(const Basis& basis, int atom);

/// The distance in bohr from which the two atoms of the basis count as separated.
double separating_distance(const Basis& basis);
/// Whether it has two atoms, and they lie so far apart.
bool are_separated(const Basis& basis);

class SeparatedFit final : public SetFit {
 public:
  /// A total `density`, unless empty, joins the probes.
  SeparatedFit(const Context& context, const AxialRequest& request, const Matrix& density);

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  [[nodiscard]] double error(const Densities& densities) const override;
  /// The functions of both sets, and then one for each multipole of each atom.
  [[nodiscard]] long size() const override;

  [[nodiscard]] std::string family() const override;
  [[nodiscard]] double expected_error() const override;
  [[nodiscard]] double energy(const Density& total) const override;
  [[nodiscard]] std::vector<double> coefficients(const Density& total) const override;
  [[nodiscard]] Vector potential(const Density& total, const Matrix& points) const override;
  [[nodiscard]] std::vector<double> tensor(long first, long count) const override;

  [[nodiscard]] Matrix exchange(const Matrix& density) const override;
  [[nodiscard]] double exchange_error(const Matrix& density) const override;

 private:
  struct Centre {
    std::vector<Index> functions;  ///< Its own, among those of the molecule.
    std::unique_ptr<const AxialFit> fit;
    /// A column for each harmonic: the Coulomb energies of the products with a shell of charge that has that
    /// harmonic and unit self-energy, and reaches to the middle of the bond.
    Matrix moments;
    Matrix overlaps;  ///< Those of the set's functions with the shells.
  };

  [[nodiscard]] Matrix own(const Matrix& matrix, int atom) const;
  /// The coefficients in orthonormal functions, from the energies of densities (rows) with each atom's set
  /// and shells.
  [[nodiscard]] Matrix joined(const std::array<Matrix, 2>& sets, const std::array<Matrix, 2>& shells) const;

  std::array<Centre, 2> centres_;
  Matrix coupling_;  ///< Between the shells of the first atom and those of the second.
  Budget::Claim memory_;
};

}  // namespace orthofit::inline axial
