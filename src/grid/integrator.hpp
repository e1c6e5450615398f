// The one driver of all work between matrices and a molecular grid. It owns the batches, the threads and the
// sums over threads and ranks, and takes any number of densities through one evaluation of the orbitals.
#pragma once

#include "grid/batch_pass.hpp"

namespace orthofit::inline grid {

class Integrator {
 public:
  Integrator(const Basis& basis, const GridSettings& settings, const Team& team = {});

  /// What such an integrator needs on each rank for that many densities and columns of fields, without the
  /// cache.
  static double bytes_needed(const Basis& basis, const GridSizes& sizes, int densities, int columns,
                             int ranks);

  /// Keeps the radial parts of the orbitals for as many batches as fit; the others are recomputed.
  void fill_cache(double bytes);

  [[nodiscard]] const Basis& basis() const { return values_.basis(); }
  [[nodiscard]] const MolecularGrid& grid() const { return grid_; }

  struct Result {
    double energy;
    std::vector<Matrix> matrices;  ///< One for each density.
  };

  /// Only the symmetric part of a density counts.
  [[nodiscard]] Result run(GridTerm& term, const std::vector<MatrixRef>& densities) const;

  /// The first half of a run, on this rank's points.
  [[nodiscard]] Fields fields(const std::vector<MatrixRef>& densities, Ingredients ingredients) const;

  /// The second half.
  [[nodiscard]] std::vector<Matrix> matrices(const Fields& potentials) const;

  /// The derivative by the positions of the atoms (rows), as their orbitals move over the fixed grid.
  [[nodiscard]] Matrix orbital_gradient(const MatrixRef& density, const Vector& potential) const;

 private:
  /// Calls body(pass, batch index, sums), with the batch loaded. Returns the totals of `count` matrices of
  /// one row for each function.
  template <class Body>
  std::vector<Matrix> for_each_batch(Ingredients ingredients, int count, Index columns,
                                     const Body& body) const;

  [[nodiscard]] std::vector<GridDensity> prepare(const std::vector<MatrixRef>& densities,
                                                 Ingredients ingredients) const;

  MolecularGrid grid_;
  PointValues values_;
  double pair_threshold_;
  std::vector<PointValues::Selection> selections_;
  std::vector<Vector> cache_;
};

}  // namespace orthofit::inline grid
