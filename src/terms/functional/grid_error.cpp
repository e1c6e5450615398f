// A level is measured against the next. The errors of the atoms' cells may cancel by chance in that
// difference, so their root sum of squares counts too.
#include "terms/functional/grid_error.hpp"

namespace orthofit::inline functional {
namespace {

/// The next level keeps up to a third of the error.
constexpr double level_margin = 1.5;

}  // namespace

GridVerdict judge_grid(const FunctionalTerm& term, const FunctionalTerm* nonlocal,
                       const Densities& densities) {
  const GridChoice& grid = term.grid();
  // A finer grid would cost the double sum too much, so that is measured against a coarser one.
  double rest = 0;
  if (nonlocal != nullptr && !nonlocal->grid().given) {
    const auto energy = [&](int level) { return nonlocal->energies_by_atom(densities, level).sum(); };
    rest = std::abs(energy(nonlocal->grid().level) - energy(nonlocal->grid().level - 1)) / 2;
  }
  GridVerdict verdict{0, grid.level};
  Vector own = term.energies_by_atom(densities, grid.level);
  for (int level = grid.level; level < finest_grid; ++level) {
    Vector next;
    try {
      next = term.energies_by_atom(densities, level + 1);
    } catch (const MemoryError&) {
      if (level == grid.level) throw;
      return {verdict.error, level};
    }
    const double error = level_margin * std::max(std::abs((next - own).sum()), (next - own).norm());
    verdict = {level == grid.level ? error + rest : verdict.error, level, error + rest};
    if (!grid.automatic || error + std::min(rest, error) <= grid_tolerance * term.context().atom_count())
      return verdict;
    own = next;
  }
  verdict.shortfall = "the finest grid has been reached";
  return verdict;
}

}  // namespace orthofit::inline functional
