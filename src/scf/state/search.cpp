#include "scf/state/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "orbitals/elements.hpp"

namespace orthofit::inline state {
namespace {

// Energies are in Eh.
/// States up to this far above the lowest are converged and listed.
constexpr double listed = 0.1;
/// Moves start from states up to this far above the lowest.
constexpr double promising = 0.02;
/// States closer than this count as equal, and the order of their configurations decides.
constexpr double energy_tie = 5e-7;
/// Leaves an error well below the tie.
constexpr double trial_gradient = 1e-4;
/// No electron is taken from deeper below the highest occupied level.
constexpr double deepest_hole = 0.8;
/// A move is tried if it ends no farther than this above the lowest state.
constexpr double state_reach = 0.12;
/// By l: what relaxation may gain, beyond that, when an electron enters or leaves a compact shell.
constexpr std::array compact_relaxation{0.0, 0.0, 0.18, 0.38};
/// The arrangements of a configuration lie within this of each other, as far as the search cares.
constexpr double multiplet_width = 0.1;
/// In the guess, where valence levels are screened alike whether full or empty, a gap is wide from this share
/// of the highest filled level's depth on. Exact exchange widens all gaps, and adds the second term.
constexpr double wide_gap = 0.3;
constexpr double wide_gap_by_exchange = 0.2;
constexpr int max_configurations = 48;

/// The highest l, d or f, of a shell that an atom is filling; else zero. With `nearly_full`, the groups of
/// copper and zinc count too.
int compact_shell(const Basis& basis, bool nearly_full) {
  int l = 0;
  for (const Atom& atom : basis.molecule()) {
    if (atom.ghost) continue;
    const auto own = electrons_by_l(atom.element);
    const auto before = electrons_by_l(atom.element - 1);
    if (own[2] != before[2] && (nearly_full || before[2] % 10 < 8)) l = std::max(l, 2);
    if (own[3] != before[3]) l = 3;
  }
  return l;
}

/// What a move between two species may gain by relaxing. Any species of a diatomic may hold a compact shell.
double relaxation(const System& system, int from, int to) {
  const auto& species = system.symmetry.species();
  const int l = system.symmetry.atom() ? std::max(species[from].momentum, species[to].momentum)
                                       : compact_shell(system.basis, true);
  return compact_relaxation.at(std::min(l, 3));
}

Vector diagonal_in(const Matrix& orbitals, const Matrix& fock) {
  return (fock * orbitals).cwiseProduct(orbitals).colwise().sum();
}

/// The cost of moving an electron of one channel from a species (row) to another (column), while all other
/// orbitals stay. The electron takes the lowest level that its own hole leaves it.
Matrix move_costs(const System& system, const Terms& terms, const Iterate& point, int channel) {
  const int species = count_of(system.symmetry.species());
  Matrix costs = Matrix::Constant(species, species, HUGE_VAL);
  const Matrix& fock = point.fock.matrices[channel];
  const Matrix& orbitals = point.orbitals[system.occupation.manifold_of(channel)];
  const Index electrons = system.occupation.electrons.at(channel);
  if (electrons == 0 || electrons == orbitals.cols()) return costs;
  const Matrix occupied = orbitals.leftCols(electrons);
  const Matrix empty = orbitals.rightCols(orbitals.cols() - electrons);
  const Matrix empty_functions = system.orthogonalizer * empty;
  const Matrix empty_fock = empty.transpose() * fock * empty;
  const Vector levels = diagonal_in(occupied, fock);
  const std::vector<int> kinds = system.symmetry.dominant_species(occupied);
  for (int from = 0; from < species; ++from) {
    Index hole = -1;
    for (Index i = 0; i < electrons; ++i) {
      if (kinds[i] == from && (hole < 0 || levels[i] > levels[hole] + energy_tie)) hole = i;
    }
    if (hole < 0 || levels[hole] < levels.maxCoeff() - deepest_hole) continue;
    Matrix field = empty_fock;
    if (const double share = terms.method.valence_share(); share != 0) {
      const auto [j, k] =
          terms.coulomb_exchange(Density::of_orbitals(system.orthogonalizer * occupied.col(hole)));
      field -= empty_functions.transpose() * (Matrix(share * j - k) * empty_functions);
    }
    const EigenSystem particles = diagonalize(std::move(field));
    const std::vector<int> targets = system.symmetry.dominant_species(empty * particles.vectors);
    for (int a = 0; a < count_of(targets); ++a)
      costs(from, targets[a]) = std::min(costs(from, targets[a]), particles.values[a] - levels[hole]);
  }
  return costs;
}

}  // namespace

Solution guessed_solution(const System& system, const Matrix& guess, const Arrangement& arrangement) {
  Solution solution{{}, Blocking(system, arrangement, is_paired(arrangement))};
  Matrices symmetric{guess};
  solution.blocking.project(symmetric);
  for (int manifold = 0; manifold < system.occupation.manifolds(); ++manifold)
    solution.point.orbitals.push_back(solution.blocking.occupy(symmetric[0], manifold));
  return solution;
}

StateSearch::StateSearch(FockBuilder& builder, Matrix guess, Solution first, int max_iterations)
    : builder_(builder),
      system_(builder.system()),

      guess_(std::move(guess)),
      lowest_(std::move(first)),
      first_(lowest_.blocking.arrangement()),
      max_iterations_(std::min(max_iterations - 1, max_trial_iterations)) {
  const Configuration configuration = configuration_of(system_.symmetry, first_);
  proposals_[configuration] = HUGE_VAL;
  if (has_slid(lowest_)) return;
  bar_ = lowest_.point.energy();
  found_.emplace(configuration, Found{first_, bar_, lowest_.converged});
}

bool StateSearch::has_slid(const Solution& solution) {
  const std::optional<Configuration> reached = read_configuration(system_, solution.point.orbitals);
  if (!reached || *reached == configuration_of(system_.symmetry, solution.blocking.arrangement()))
    return false;
  propose(*reached, solution.point.energy());
  Blocking own = Blocking::of(system_, solution.point.orbitals);
  if (!own.empty() && (!stray_ || solution.point.energy() < stray_->point.energy()))
    stray_ = {solution.point, std::move(own), solution.iterations, solution.converged};
  return true;
}

void StateSearch::rearrange() {
  std::vector<Arrangement> others = arrangements_of(
      system_.symmetry, configuration_of(system_.symmetry, first_), system_.occupation.reference);
  std::erase(others, first_);
  if (const std::optional<Solution> solution = attempt(others)) record(*solution);
}

bool StateSearch::has_wide_gap(const Aufbau& filling) const {
  const bool filled =
      is_paired(filling.configuration) && found_.size() == 1 && found_.contains(filling.configuration);
  if (!filled || !lowest_.converged || compact_shell(system_.basis, false) > 0) return false;
  return filling.lowest_unfilled - filling.highest_filled >
         (wide_gap + wide_gap_by_exchange * builder_.terms().method.valence_share()) *
             std::abs(filling.highest_filled);
}

void StateSearch::explore() {
  const Aufbau filling = aufbau(system_, guess_);
  if (has_wide_gap(filling)) return;
  propose(filling.configuration, lowest_.point.energy());
  if (!found_.empty()) propose_moves(lowest_);
  const auto accept = [&](const std::optional<Solution>& solution) {
    if (!solution) return;
    record(*solution);
    if (solution->point.energy() < bar_ + promising) propose_moves(*solution);
  };
  for (int trials = 0;;) {
    const auto next =
        std::min_element(proposals_.begin(), proposals_.end(),
                         [](const auto& a, const auto& b) { return a.second < b.second - energy_tie; });
    const bool close = next->second != HUGE_VAL && next->second <= bar_ + state_reach;
    cut_short_ = close && trials == max_configurations;
    if (!close || cut_short_) {
      // Last, so that it counts only where the trial of its configuration has ended higher.
      if (!stray_) return;
      accept(std::exchange(stray_, std::nullopt));
      continue;
    }
    ++trials;
    next->second = HUGE_VAL;
    accept(attempt(arrangements_of(system_.symmetry, next->first, system_.occupation.reference)));
  }
}

std::optional<Solution> StateSearch::attempt(const std::vector<Arrangement>& arrangements) {
  std::optional<Solution> best;
  for (const Arrangement& arrangement : arrangements) {
    tried_ = true;
    const double ceiling = best ? best->point.energy() - energy_tie : bar_ + listed;
    Solution trial = guessed_solution(system_, guess_, arrangement);
    Evaluator evaluate(builder_, {trial_gradient, max_iterations_, ceiling}, {}, 0, trial.blocking);
    trial.point = converge(evaluate, std::move(trial.point.orbitals));
    trial.iterations = evaluate.iterations();
    trial.converged = evaluate.converged(trial.point);
    if (has_slid(trial)) continue;
    if (trial.point.energy() < ceiling) {
      best = std::move(trial);
    } else if (!best && trial.point.energy() > ceiling + multiplet_width) {
      break;
    }
  }
  return best;
}

void StateSearch::record(const Solution& solution) {
  const Arrangement& arrangement = solution.blocking.arrangement();
  const Configuration configuration = configuration_of(system_.symmetry, arrangement);
  const double energy = solution.point.energy();
  const Found found{arrangement, energy, solution.converged};
  const auto [known, fresh] = found_.emplace(configuration, found);
  if (!fresh && energy > known->second.energy - energy_tie &&
      (known->second.converged || !solution.converged))
    return;
  known->second = found;
  const Configuration leader = configuration_of(system_.symmetry, lowest_.blocking.arrangement());
  if (configuration != leader && energy > bar_ + (configuration > leader ? energy_tie : -energy_tie)) return;
  lowest_ = solution;
  bar_ = energy;
  left_first_ = true;
}

void StateSearch::propose(const Configuration& configuration, double energy) {
  if (!is_possible(system_, configuration)) return;
  const auto [known, fresh] = proposals_.emplace(configuration, energy);
  if (!fresh && known->second != HUGE_VAL) known->second = std::min(known->second, energy);
}

void StateSearch::propose_moves(const Solution& solution) {
  const Configuration configuration = configuration_of(system_.symmetry, solution.blocking.arrangement());
  // A singlet keeps its pairs.
  const bool paired = is_paired(configuration);
  Iterate point = solution.point;
  canonicalize(system_.occupation, solution.blocking, point);
  std::array<Matrix, 2> costs;
  costs[0] = move_costs(system_, builder_.terms(), point, 0);
  costs[1] = paired ? costs[0] : move_costs(system_, builder_.terms(), point, 1);
  for (int from = 0; from < count_of(configuration); ++from) {
    for (int to = 0; to < count_of(configuration); ++to) {
      for (const SpinCounts& moved : {SpinCounts{1, 1}, {1, 0}, {0, 1}}) {
        if (from == to || (paired && moved[0] != moved[1])) continue;
        Configuration changed = configuration;
        double energy = point.energy() - relaxation(system_, from, to);
        for (int spin = 0; spin < 2; ++spin) {
          if (moved.at(spin) == 0) continue;
          --changed[from].at(spin);
          ++changed[to].at(spin);
          energy += costs.at(spin)(from, to);
        }
        if (std::isfinite(energy)) propose(changed, energy);
      }
    }
  }
}

std::vector<StateSearch::Found> StateSearch::close_states() const {
  std::vector<Found> states;
  for (const auto& [configuration, found] : found_) {
    if (found.energy < bar_ + listed) states.push_back(found);
  }
  std::stable_sort(states.begin(), states.end(),
                   [](const Found& a, const Found& b) { return a.energy < b.energy; });
  return states;
}

}  // namespace orthofit::inline state
