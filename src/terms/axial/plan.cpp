#include "terms/axial/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "orbitals/importance.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"
#include "terms/axial/grid_ladder.hpp"
#include "terms/axial/probes.hpp"
#include "terms/axial/spectrum.hpp"
#include "terms/coulomb/coulomb_term.hpp"

namespace orthofit::inline axial {
namespace {

// Shares of the permitted error. The rest is for what the probes do not foresee.
constexpr double truncation_share = 0.4;
constexpr double quadrature_share = 0.2;
constexpr double unresolved_share = 0.05;
constexpr double reference_share = 0.01;

constexpr int max_rows = 1200;
constexpr double small_survey_bytes = 100e6;

std::vector<SeparableSetPtr> candidate_sets(const GridLadder& ladder, const AxialRequest& request) {
  const int atoms = ladder.coordinates() == Coordinates::spherical ? 1 : 2;
  std::vector<std::shared_ptr<const Set>> families{request.set};
  if (!families[0]) {
    families.clear();
    for (const std::string& name : automatic_families(atoms)) families.push_back(make_set(name));
  }
  std::vector<SeparableSetPtr> sets;
  for (const auto& family : families) {
    check_family(*family, atoms);
    for (int k = 0; k < (atoms == 1 ? 7 : 1); ++k)
      sets.push_back(dynamic_cast<const SeparableSet&>(*family).with_length(atoms == 1 ? 2 * std::pow(0.5, k)
                                                                                       : ladder.length()));
  }
  return sets;
}

/// The probes on one grid, expanded in the candidate that needs the fewest functions.
struct Survey {
  SeparableSetPtr set;
  std::vector<Spectrum> spectra;
  double unresolved = 0;
};

Survey survey(const AxialGrid& grid, const Probes& probes, const std::vector<SeparableSetPtr>& candidates,
              double error) {
  const PlaneTable orbitals = probes.tabulate(grid);
  const double floor = unresolved_share * error / (2.0 * probes.orders() * (grid.degree() + 1));
  const auto profiles_of = [&](int order, ProjectionScratch& scratch) {
    const Degrees degrees{order, std::max(grid.degree() + 1, order)};
    return PolarTransform(grid, degrees).profiles(probes.densities(grid, orbitals, order), degrees, scratch);
  };

  auto scratch = per_thread<ProjectionScratch>();
  const MatrixView axial_profiles = profiles_of(0, scratch[0]);
  std::vector<Spectrum> trials(candidates.size());
  std::vector<std::pair<double, long>> costs(candidates.size());
  parallel_for(candidates.size(), [&](int c, int) {
    trials[c] = measure_spectrum(grid, *candidates[c], axial_profiles, {0, grid.degree() + 1}, floor);
    costs[c] = {std::max(trials[c].unresolved, unresolved_share * error / 2),
                function_count(select_functions({trials[c]}, truncation_share * error / 2).cutoffs)};
  });
  const auto best = std::min_element(costs.begin(), costs.end()) - costs.begin();

  Survey result{candidates[best], std::vector<Spectrum>(probes.orders())};
  result.spectra[0] = std::move(trials[best]);
  parallel_for(probes.orders() - 1, [&](int index, int thread) {
    const int order = index + 1;
    result.spectra[order] = measure_spectrum(grid, *result.set, profiles_of(order, scratch[thread]),
                                             {order, grid.degree() + 1}, floor);
  });
  for (const Spectrum& spectrum : result.spectra) result.unresolved += spectrum.unresolved;
  return result;
}

/// The grid and the orbitals on it, each thread's profiles, and the coefficients.
double survey_bytes(const AxialGrid& grid, const Probes& probes) {
  std::vector<Index> counts;
  counts.reserve(probes.orders());
  for (int order = 0; order < probes.orders(); ++order) counts.push_back(probes.count(order));
  const auto at_once = counts.begin() + std::min(thread_count(), probes.orders());
  const Index profiles = std::accumulate(counts.begin(), at_once, Index{0}) +
                         std::accumulate(counts.begin(), counts.end(), Index{0}) / 4;
  return 8 * static_cast<double>(grid.size() * (4 + probes.orbital_count()) +
                                 profiles * count_of(grid.rows()) * (grid.degree() + 1));
}

/// What double precision leaves of the energy of the probes, after sums over thousands of points.
double rounding_error(const Survey& fine) { return 3e-14 * fine.spectra[0].energies[0].head(4).sum(); }

/// How far a coarser grid moves the energies of the probes from those of the survey.
double quadrature_error(const AxialGrid& grid, const std::vector<Channel>& channels, const Cutoffs& cutoffs,
                        const Probes& probes, const Survey& fine) {
  const PlaneTable orbitals = probes.tabulate(grid);
  auto errors = per_thread(0.0);
  parallel_for(probes.orders(), [&](int order, int thread) {
    const Matrix coefficients = channels[order].project(probes.densities(grid, orbitals, order));
    Vector changes = Vector::Zero(coefficients.rows());
    Index at = 0;
    for (int k = 0; k < count_of(cutoffs[order]); ++k) {
      const auto reference = fine.spectra[order].coefficients[k].leftCols(cutoffs[order][k]);
      const Matrix difference = coefficients.middleCols(at, reference.cols()) - reference;
      changes += 2 * difference.cwiseProduct(reference).rowwise().sum();
      errors[thread] += difference.squaredNorm();
      at += reference.cols();
    }
    errors[thread] += changes.cwiseAbs().sum();
  });
  return sum_of(std::move(errors));
}

/// Takes the coefficients within the cut-offs from a finer grid. The tails stay as they were surveyed.
void remeasure(Survey& fine, const AxialGrid& grid, const Cutoffs& cutoffs, const Probes& probes) {
  const PlaneTable orbitals = probes.tabulate(grid);
  const std::vector<Channel> channels = make_channels(grid, *fine.set, cutoffs);
  parallel_for(probes.orders(), [&](int order, int) {
    const Matrix coefficients = channels[order].project(probes.densities(grid, orbitals, order));
    Index at = 0;
    for (int k = 0; k < count_of(cutoffs[order]); at += cutoffs[order][k++])
      fine.spectra[order].coefficients[k] = coefficients.middleCols(at, cutoffs[order][k]);
  });
}

/// Gives every order its cut-offs. An atom's are those of order 0, which keeps its fit rotationally
/// invariant.
Cutoffs complete(Cutoffs cutoffs, int orders) {
  while (count_of(cutoffs) < orders) {
    const std::vector<int> below = cutoffs.back();
    cutoffs.emplace_back(below.begin() + (below.empty() ? 0 : 1), below.end());
  }
  return cutoffs;
}

/// Their orbitals are among the probes, with whatever large and cancelling coefficients they have.
std::vector<double> with_free_atoms(std::vector<double> amplitudes, const std::vector<ModelAtom>& atoms) {
  for (const ModelAtom& atom : atoms) {
    for (const ModelOrbital& orbital : atom) {
      for (int i = 0; const int s : orbital.shells)
        amplitudes[s] = std::max(amplitudes[s], std::abs(orbital.coefficients[i++]));
    }
  }
  return amplitudes;
}

BlockLayout occupied_layout(const std::vector<ModelAtom>& atoms, int max_m) {
  std::vector<Index> counts(max_m + 1, 0);
  for (const ModelAtom& atom : atoms) {
    for (const ModelOrbital& orbital : atom) {
      for (int m = 0; m <= orbital.l; ++m) ++counts[m];
    }
  }
  return BlockLayout(counts);
}

}  // namespace

std::vector<std::string> automatic_families(int atoms) {
  if (atoms == 1) return {"slater", "hernquist"};
  return {"prolate-isochrone", "prolate-plummer"};
}

AxialPlan plan_axial_fit(const AxialFunctions& functions, double error, const AxialRequest& request,
                         const Matrix& density) {
  const Basis& basis = functions.basis();
  const std::vector<ModelAtom> atoms = model_atoms(basis);
  const std::vector<double> expected = shell_amplitudes(basis, atoms);
  std::vector<double> amplitudes = expected;
  std::vector<ObservedOrbital> observed;
  if (density.size() > 0) {
    observed = observed_orbitals(functions, density);
    const std::vector<double> seen = observed_amplitudes(functions, density);
    for (int s = 0; s < count_of(seen); ++s) amplitudes[s] = std::max(amplitudes[s], seen[s]);
  }
  for (int s = 0; request.correlation && s < count_of(amplitudes); ++s) {
    const Shell& shell = basis.shells()[s];
    amplitudes[s] = std::max(amplitudes[s], correlating_amplitude(radial_kinetic(shell, shell)));
  }
  const GridLadder ladder(basis, atoms, amplitudes, quadrature_share * std::max(error, 1e-13));
  const std::vector<SeparableSetPtr> candidates = candidate_sets(ladder, request);
  const int orders = 2 * basis.max_l() + 1;
  const Probes probes(functions, atoms, expected, observed, atoms.size() == 1 ? 1 : orders,
                      request.correlation);

  double reached = std::numeric_limits<double>::infinity();
  std::string family;
  Survey fine;
  // If a survey resolved every series and only the working grids failed, it serves for one more round.
  bool reusable = false;
  for (int level = 2; level == 2 || ladder.rows(level) <= max_rows; level += 2) {
    const auto fine_grid = std::make_shared<const AxialGrid>(ladder.grid(level, ladder.rows(level) + orders));
    // A small survey runs whatever the cap, so that a refusal can name the whole amount.
    const double bytes = survey_bytes(*fine_grid, probes);
    if (bytes > small_survey_bytes) request.budget.require(bytes, "planning the fit");
    const bool reused = std::exchange(reusable, false);
    if (!reused) {
      fine = {};
      fine = survey(*fine_grid, probes, candidates, error);
    }
    family = fine.set->family();
    if (const double floor = rounding_error(fine); error < floor) {
      reached = floor;
      break;
    }
    if (fine.unresolved > unresolved_share * error) {
      reached = std::min(reached, fine.unresolved / unresolved_share);
      continue;
    }
    Selection selection;
    Selection reference;
    parallel_for(2, [&](int task, int) {
      (task == 0 ? selection : reference) =
          select_functions(fine.spectra, (task == 0 ? truncation_share : reference_share) * error);
    });
    const Cutoffs cutoffs = complete(selection.cutoffs, orders);
    if (reused) remeasure(fine, *fine_grid, cutoffs, probes);
    reusable = !reused;
    for (int coarse = std::max(level - 3, 0); coarse <= level - 2; ++coarse) {
      const auto grid = std::make_shared<const AxialGrid>(ladder.grid(coarse, highest_degree(cutoffs)));
      std::vector<Channel> channels = make_channels(*grid, *fine.set, cutoffs);
      const double quadrature = quadrature_error(*grid, channels, cutoffs, probes, fine);
      reached = std::min(reached, std::max(quadrature / quadrature_share, error));
      if (quadrature > quadrature_share * error) continue;
      return {.set = fine.set,
              .working = {grid, cutoffs},
              .channels = std::move(channels),
              .reference = {fine_grid, complete(reference.cutoffs, orders)},
              .expected_error = selection.omitted + quadrature + fine.unresolved,
              .reference_error = reference.omitted + fine.unresolved,
              .grid_error = ladder.error(coarse),
              .survey_bytes = bytes,
              .amplitudes = with_free_atoms(amplitudes, atoms),
              .occupied = occupied_layout(atoms, basis.max_l())};
    }
  }
  reached *= request.tolerance / error;
  throw ToleranceError(
      fmt::format(
          "the {} set cannot reach the tolerance of {:g} Eh per atom in this basis; it reaches about {:.0e}",
          family, request.tolerance, reached),
      reached);
}

}  // namespace orthofit::inline axial
