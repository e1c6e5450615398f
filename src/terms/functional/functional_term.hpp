// The exchange-correlation functional, or its non-local part, on a grid of ours or of the host's.
#pragma once

#include <mutex>
#include <optional>

#include "grid/integrator.hpp"
#include "grid/quality.hpp"
#include "orbitals/curvature.hpp"
#include "terms/functional/integrand.hpp"
#include "terms/term.hpp"

namespace orthofit::inline functional {

struct GridChoice {
  int level = medium_grid;
  bool automatic = false;  ///< Whether a finer level takes over where this one falls short.
  std::shared_ptr<const GivenPoints> given = {};  ///< In place of both.
};

/// It takes the spin channels of one state at a time.
class FunctionalTerm final : public Term {
 public:
  /// The tolerance, in Eh per atom, holds against the plain sum over the grid. With zero, its iterations take
  /// no coarse steps. It draws on the budget at once, and lays out the grids when they are first used.
  FunctionalTerm(const Context& context, std::shared_ptr<const Integrand> integrand, GridChoice grid,
                 double tolerance, int channels);

  [[nodiscard]] Potential evaluate(const Densities& densities) const override;
  /// From the kernel. A non-local part has none, and takes differences of its potential.
  [[nodiscard]] Response response(const Densities& ground) const override;
  /// The grid stays where it is.
  [[nodiscard]] Matrix gradient(const Densities& densities) const override {
    return gradient(densities, nullptr);
  }
  /// For a given grid that moves. The second result has the derivatives by the weight of each point (rows),
  /// and by its x, y and z.
  [[nodiscard]] std::pair<Matrix, Matrix> gradient_and_grid(const Densities& densities) const;
  /// Of a semilocal functional, at the orbitals of each spin channel. The grid stays where it is.
  [[nodiscard]] Curvature curvature(const Matrices& orbitals) const;
  /// That of the screening. That of the grid itself is grid_error().
  [[nodiscard]] double error(const Densities& densities) const override;
  [[nodiscard]] std::unique_ptr<Track> track() const override;
  /// The points of the grid.
  [[nodiscard]] long size() const override { return fine().grid().whole_size(); }

  [[nodiscard]] const Integrand& integrand() const { return *integrand_; }
  [[nodiscard]] const GridChoice& grid() const { return grid_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  /// Makes the same on another level of our grids. This term may end first, and so free its memory.
  [[nodiscard]] std::function<std::shared_ptr<const FunctionalTerm>()> on_level(int level) const;
  /// The parts of the energy in the cells of the atoms, on a level of our grids.
  [[nodiscard]] Vector energies_by_atom(const Densities& densities, int level) const;

  // For the track.
  /// The densities that the integrand sees.
  [[nodiscard]] std::vector<Density> channels(const Densities& densities) const;
  /// Sums the matrices of those over the ranks, and gives each density its own.
  [[nodiscard]] Matrices spread(const Densities& densities, Matrices matrices) const;
  /// Turns the fields on all of a grid's points into potentials, and returns each point's energy.
  Array weigh(const Integrator& integrator, Fields& fields) const;

 private:
  [[nodiscard]] Matrix gradient(const Densities& densities, Matrix* by_point) const;
  [[nodiscard]] Sample sample_of(const Integrator& integrator) const;
  [[nodiscard]] GridSettings settings_of(int level, std::shared_ptr<const GivenPoints> given = {}) const;
  [[nodiscard]] int columns() const;
  [[nodiscard]] double measuring_bytes(const GridSettings& settings) const;
  /// If one atom is taken at a time.
  [[nodiscard]] double least_measuring_bytes(int level) const;
  [[nodiscard]] const Integrator& fine() const;
  /// The fine one, if that is about as small.
  [[nodiscard]] const Integrator& coarse() const;
  [[nodiscard]] Response differenced_response(const Densities& ground) const;

  std::shared_ptr<const Integrand> integrand_;
  GridChoice grid_;
  double tolerance_;
  int channels_;
  GridSettings fine_settings_;
  std::optional<GridSettings> coarse_settings_;  ///< Unless the fine grid is about as small.
  Budget::Claim memory_;
  Budget::Claim reserved_;  ///< For the work of a call, and for measuring the error of the grid.
  mutable std::once_flag made_;
  mutable std::optional<Integrator> fine_;
  mutable std::once_flag coarse_made_;
  mutable std::optional<Integrator> coarse_;
};

}  // namespace orthofit::inline functional
