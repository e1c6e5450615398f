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

  /// What such an integrator takes on each rank between calls, with that many columns of fields.
  static double bytes_kept(const Basis& basis, const GridSettings& settings, int columns, int ranks);
  /// The most that it takes, while it is built or works on that many densities.
  static double bytes_needed(const Basis& basis, const GridSettings& settings, int densities, int columns,
                             int ranks);

  [[nodiscard]] const Basis& basis() const { return values_.basis(); }
  [[nodiscard]] const MolecularGrid& grid() const { return grid_; }

  struct Result {
    double energy;
    std::vector<Matrix> matrices;  ///< One for each density.
  };

  /// Turns the fields of a batch into potentials, and returns their energy. It is called from several
  /// threads.
  using Weigh = std::function<double(const MolecularGrid::Batch&, Fields&)>;

  /// For an energy whose potential at a point follows from the fields there, which takes one pass. Only the
  /// symmetric part of a density counts.
  [[nodiscard]] Result run(const std::vector<Density>& densities, Ingredients ingredients,
                           const Weigh& weigh) const;

  /// The first half of a run, for any other energy.
  [[nodiscard]] Fields fields(const std::vector<Density>& densities, Ingredients ingredients) const;
  /// The second half.
  [[nodiscard]] std::vector<Matrix> matrices(const Fields& potentials) const;

  // These two take each density as a transition, which costs in step with its rank.
  [[nodiscard]] Fields transition_fields(const std::vector<Density>& densities,
                                         Ingredients ingredients) const;
  [[nodiscard]] Matrices run_transitions(const std::vector<Density>& densities, Ingredients ingredients,
                                         const Weigh& weigh) const;

  /// Derivatives of an energy by positions, with rows of x, y, z.
  struct Slopes {
    Matrix by_atom;  ///< As their orbitals move over the fixed grid.
    Matrix by_point;
  };
  /// `weigh` gets the fields only if it `needs_fields`, and else must just write the potentials.
  [[nodiscard]] Slopes slopes(const std::vector<Density>& densities, Ingredients ingredients,
                              const Weigh& weigh, bool needs_fields) const;
  [[nodiscard]] Slopes slopes(const std::vector<Density>& densities, const Fields& potentials) const;

 private:
  /// Calls body(pass, batch, sums), with the batch loaded. Returns the totals of `count` matrices.
  template <class T, class Body>
  std::vector<Matrix> for_each_batch(Ingredients ingredients, int count, Index rows, Index columns,
                                     const Body& body) const;

  /// Calls body(pass, batch, fields, sums) with the fields of the transitions.
  template <class Body>
  Matrices for_each_transition(const std::vector<Density>& densities, Ingredients ingredients, int count,
                               const Body& body) const;

  /// Calls work(T()), in the precision of the settings.
  template <class Work>
  auto in_precision(const Work& work) const {
    return single_ ? work(float{}) : work(double{});
  }

  template <class T>
  [[nodiscard]] std::vector<BatchDensity<T>> prepare(const std::vector<Density>& densities,
                                                     Ingredients ingredients) const;

  MolecularGrid grid_;
  PointValues values_;
  bool single_;
  std::vector<BatchLayout> layouts_;
};

}  // namespace orthofit::inline grid
