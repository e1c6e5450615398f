// The second derivatives of a semilocal functional on one grid, about one ground state.
#pragma once

#include "context/context.hpp"
#include "grid/integrator.hpp"
#include "terms/functional/integrand.hpp"

namespace orthofit::inline functional {

class GridKernel {
 public:
  /// Keeps references to the context and the integrator. With `opposite`, the ground state is a closed shell
  /// whose spins change in opposite directions, and the integrand is that for two channels.
  GridKernel(const Context& context, const Integrator& integrator, const Integrand& integrand,
             const Densities& ground, bool opposite = false);

  /// The changes of the matrices, summed over the ranks. The channels of the changes take turns.
  [[nodiscard]] Matrices respond(const Densities& changes) const;
  /// Turns the changes of one state's fields on a batch into those of its potentials.
  void apply(const MolecularGrid::Batch& batch, std::span<Matrix> fields) const;

 private:
  const Context& context_;
  const Integrator& integrator_;
  Ingredients ingredients_;
  int channels_;
  Budget::Claim memory_;
  Matrix values_;  ///< Points x the pairs of variables, each of which comes once.
};

}  // namespace orthofit::inline functional
