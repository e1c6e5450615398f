// The one driver of all work between matrices and a molecular grid. It owns the batches and the threads, and
// takes any number of densities through one evaluation of the orbitals. Results hold this rank's points
// alone.
#pragma once

#include <functional>

#include "grid/batch_pass.hpp"

namespace orthofit::inline grid {

class Integrator {
 public:
  Integrator(const Basis& basis, const GridSettings& settings, const Part& part = {});

  /// What such an integrator needs on each rank for that many densities and columns of fields, without the
  /// cache.
  static double bytes_needed(const Basis& basis, const GridSizes& sizes, int densities, int columns,
                             int ranks);

  /// The radial parts of the orbitals on the first batches. Those of the others are recomputed.
  struct Cache {
    [[nodiscard]] double bytes() const { return limit; }

    std::vector<Vector> batches;
    double limit;  ///< The most that it takes on any rank.
  };
  [[nodiscard]] Cache make_cache(double bytes) const;

  [[nodiscard]] const Basis& basis() const { return values_.basis(); }
  [[nodiscard]] const MolecularGrid& grid() const { return grid_; }

  struct Result {
    double energy;
    std::vector<Matrix> matrices;  ///< One for each density.
  };

  /// Turns the fields of some points into potentials, and returns their energy. It gets the weights of the
  /// points, and is called from several threads.
  using Weigh = std::function<double(const Array&, Fields&)>;

  /// For an energy whose potential at a point follows from the fields there, which takes one pass. Only the
  /// symmetric part of a density counts.
  [[nodiscard]] Result run(const std::vector<Density>& densities, Ingredients ingredients, const Weigh& weigh,
                           const Cache* cache = nullptr) const;

  /// The first half of a run, for any other energy.
  [[nodiscard]] Fields fields(const std::vector<Density>& densities, Ingredients ingredients,
                              const Cache* cache = nullptr) const;
  /// The second half.
  [[nodiscard]] std::vector<Matrix> matrices(const Fields& potentials, const Cache* cache = nullptr) const;

  /// The derivative by the positions of the atoms (rows), as their orbitals move over the fixed grid.
  [[nodiscard]] Matrix orbital_gradient(const Density& density, const Vector& potential) const;

 private:
  /// Calls body(pass, batch index, sums), with the batch loaded. Returns the totals of `count` matrices of
  /// one row for each function.
  template <class Body>
  std::vector<Matrix> for_each_batch(Ingredients ingredients, int count, Index columns, const Cache* cache,
                                     const Body& body) const;

  [[nodiscard]] std::vector<Density> prepare(const std::vector<Density>& densities,
                                             Ingredients ingredients) const;

  MolecularGrid grid_;
  PointValues values_;
  double pair_threshold_;
  std::vector<PointValues::Selection> selections_;
};

}  // namespace orthofit::inline grid
