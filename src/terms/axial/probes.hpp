// Plane densities that stand in for the ones to come, so that the fit is fixed before it has seen any:
//
//  - the density of each free atom;
//  - the products of its occupied orbitals, as in the exchange energy;
//  - the products of "mixtures", one for each atom and m, which add up every plane function with the
//    amplitude planned for it. Signs alternate from tight to diffuse, the hardest case to resolve;
//  - in a refinement, the density that was observed, and the products of its orbitals;
//  - for correlation, mixtures of each atom's orthonormal levels, times the occupied orbitals and each other.
//
// Each is scaled so that the sum of its squared coefficients is its share of the total energy. Of two like
// atoms, the first stands for both.
#pragma once

#include "orbitals/model_atom.hpp"
#include "terms/axial/channel.hpp"
#include "terms/axial/observed.hpp"

namespace orthofit::inline axial {

/// What an orbital of that kinetic energy is expected to weigh in the amplitudes of a correlated state.
double correlating_amplitude(double kinetic);

class Probes {
 public:
  /// Only the orders below `orders` get probes.
  Probes(const AxialFunctions& functions, const std::vector<ModelAtom>& atoms,
         const std::vector<double>& amplitudes, const std::vector<ObservedOrbital>& observed, int orders,
         bool correlation);

  [[nodiscard]] int orders() const { return count_of(probes_); }
  /// Of one order, padded to the kernel width.
  [[nodiscard]] Index count(int order) const;

  /// The orbitals that the probes are products of, and how many values they have at a point.
  [[nodiscard]] PlaneTable tabulate(const AxialGrid& grid) const;
  [[nodiscard]] Index orbital_count() const;

  /// The probes of one order. The arguments must outlive the result.
  [[nodiscard]] PlaneDensities densities(const AxialGrid& grid, const PlaneTable& orbitals, int order) const;

 private:
  struct Orbital {
    int m;
    Index row;
  };
  struct Product {
    Orbital first;
    Orbital second;
    double factor;
  };
  using Probe = std::vector<Product>;

  Orbital add_orbital(int m, const Vector& coefficients);
  void add_observed(const std::vector<ObservedOrbital>& observed);
  void add_correlation(int atom, const std::vector<Orbital>& occupied);
  /// It counts so many times.
  void add_product(Orbital a, Orbital b, double times);
  void add_products(const std::vector<Orbital>& orbitals);

  const AxialFunctions& functions_;
  std::vector<Matrix> combinations_;
  std::vector<std::vector<Probe>> probes_;  ///< By order.
};

}  // namespace orthofit::inline axial
