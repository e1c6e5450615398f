// What all terms of one calculation share, whatever their tolerance.
#pragma once

#include "orbitals/densities.hpp"
#include "orbitals/model_atom.hpp"
#include "orbitals/point_group.hpp"
#include "orthofit/orbitals/convention.hpp"
#include "support/memory.hpp"
#include "support/team.hpp"

namespace orthofit::inline context {

/// Which fits of exchange keep to the domains of localised orbitals. That pays in a large molecule, and first
/// where the ladders are long.
enum class Locality { none, anchors, steps };

/// A handle: its copies share their data.
class Context {
 public:
  /// Throws an InputError on all ranks unless they have given the very same basis. Where their resources
  /// differ, the least count.
  explicit Context(Basis basis, Resources resources = {}, Team team = {},
                   Convention convention = Convention::libint2, bool memory_is_hint = false);

  [[nodiscard]] const Basis& basis() const;
  [[nodiscard]] int atom_count() const { return count_of(basis().molecule()); }
  [[nodiscard]] Locality locality() const { return locality_; }
  // These five are made when they are first asked for.
  [[nodiscard]] const std::vector<ModelAtom>& atoms() const;
  [[nodiscard]] const Matrix& overlap() const;
  /// The symmetric one.
  [[nodiscard]] const Matrix& overlap_root() const;
  /// About the least eigenvalue of the overlap. Its inverse magnifies the errors of a matrix.
  [[nodiscard]] double least_overlap() const;
  [[nodiscard]] const PointGroup& point_group() const;
  [[nodiscard]] const Team& team() const { return team_; }
  /// For a ThreadScope.
  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] const Budget& budget() const { return budget_; }
  /// The same, with nothing drawn on its budget.
  [[nodiscard]] Context with_fresh_budget() const;
  /// The same, whatever its size, so that one can be held against another.
  [[nodiscard]] Context with_locality(Locality locality) const;

  /// A host's density in our order and scale of functions. It is that of the first rank; the others may
  /// differ from it by rounding, and by no more.
  [[nodiscard]] Density from_host(const double* density) const;
  /// The same for the coefficients of orbitals (columns).
  [[nodiscard]] Matrix orbitals_from_host(const MatrixRef& orbitals) const;
  /// The same for L L^T, from the columns of L.
  [[nodiscard]] Density from_host(const double* orbitals, Index count) const;
  /// Turns an operator into the host's order and scale, in place.
  void to_host(MatrixView matrix) const;
  /// The same for an operator times some orbitals.
  void action_to_host(Matrix& action) const;

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
  Team team_;
  int threads_ = 0;
  Locality locality_ = Locality::none;
  Budget budget_{0};
};

}  // namespace orthofit::inline context
