// The search starts from the ladders of the fit. A move gives the rungs of one element and l one shell more
// or less, and relaxes them with all others fixed. Its price is the change of the error for each function.
// The search takes the best moves until it is well within the tolerance, and then drops the cheapest shells
// for as long as the tolerance holds.
#include "study/auxiliary/generator.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "io/basis_writer.hpp"
#include "ladders/generators.hpp"
#include "orbitals/contacts.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "study/auxiliary/relaxation.hpp"

namespace orthofit::inline study {
namespace {

/// Each round grows the basis to this share of the tolerance before it prunes.
constexpr double overshoot = 0.5;
constexpr int most_rounds = 3;
/// A margin that growth cannot reach is cut until its error is this share of the tolerance.
constexpr double stalled_share = 0.9;
/// All exponents relax after this many moves.
constexpr int moves_per_relaxation = 6;
/// The falls of the merit at which a relaxation ends.
constexpr double enough_for_move = 2e-4;
constexpr double enough_for_all = 3e-3;
/// Growth has stalled when no shell lowers the merit by this much.
constexpr double least_gain = 2e-3;
/// In log exponents: how far apart new shells are tried, and how near to others.
constexpr double trial_step = 0.7;
constexpr double nearest_trial = 0.4;

/// A basis for J alone must also hold this share of its error in the valence's E_K to the tolerance. A few
/// densities leave most shapes untried, above all on atoms of high symmetry, and the products of their
/// orbitals have them.
constexpr double exchange_share_of_coulomb = 0.1;
/// The error in MP2 counts as at least this share of its positive measure, since signs may cancel by luck.
constexpr double least_correlation_share = 0.5;
/// The share of a companion's error that counts.
constexpr double companion_share = 0.5;
/// In sums of covalent radii.
constexpr double longest_bond = 1.2;
/// Other programs begin to drop functions, or to lose the tolerance in rounding.
constexpr double worst_condition = 1e13;

/// On one atom, where a further function gains the same on all.
double typical_error(int element) { return element <= 2 ? 0.3 : 1; }

/// The same stretch of exponents with another number of rungs, a little longer for more of them.
std::vector<double> respaced(const DraftLadder& rungs, int count) {
  const int old = count_of(rungs.logs);
  const double margin = 0.25 * (count - old);
  std::vector<double> logs;
  for (int k = 0; k < count; ++k) {
    const double place = count == 1 ? (old - 1) / 2.0 : -margin + k * (old - 1 + 2 * margin) / (count - 1);
    const int below = std::clamp(static_cast<int>(place), 0, std::max(old - 2, 0));
    const double step = old == 1 ? 2 : rungs.logs[below + 1] - rungs.logs[below];
    logs.push_back(std::clamp(rungs.logs[below] + (place - below) * step, rungs.range[0], rungs.range[1]));
  }
  return logs;
}

/// The starts of a move that adds a shell, or drops one.
Draft starts_of(const DraftLadder& rungs, bool add) {
  const std::vector<double>& logs = rungs.logs;
  Draft starts;
  const auto start = [&]() -> std::vector<double>& { return starts.emplace_back(rungs).logs; };
  if (count_of(logs) >= (add ? 1 : 2)) start() = respaced(rungs, count_of(logs) + (add ? 1 : -1));
  if (!add) {
    start().pop_back();
    if (logs.size() > 1) start().assign(logs.begin() + 1, logs.end());
    return starts;
  }
  for (int k = 0; rungs.range[0] + k * trial_step <= rungs.range[1]; ++k) {
    const double log = rungs.range[0] + k * trial_step;
    if (std::ranges::any_of(logs, [&](double own) { return std::abs(own - log) < nearest_trial; })) continue;
    std::vector<double>& more = start();
    more.insert(std::ranges::upper_bound(more, log), log);
  }
  return starts;
}

class BasisSearch {
 public:
  BasisSearch(std::vector<Specimen> specimens, const AuxiliaryRequest& request,
              const SearchObserver& observer)
      : specimens_(std::move(specimens)), request_(request), observer_(observer) {
    std::map<int, std::pair<int, int>> homes;
    for (int s = 0; s < asked(); ++s) {
      const Molecule& molecule = specimens_[s].targets().molecule();
      for (int a = 0; a < count_of(molecule); ++a) {
        shares_[molecule[a].element] += 1.0 / count_of(molecule);
        if (!molecule[a].ghost || !homes.contains(molecule[a].element)) homes[molecule[a].element] = {s, a};
      }
    }
    for (const auto& [element, home] : homes) start_element(specimens_[home.first].context(), home.second);
    set_margins();
  }

  GeneratedBasis run() {
    observer_("ladders", draft_shells(draft_), largest_error(measure()));
    relax_all();
    std::optional<GeneratedBasis> best;
    double least_cost = HUGE_VAL;
    for (int round = 0; round < most_rounds; ++round) {
      grow(overshoot);
      // Margins that are out of reach give way.
      if (now_.worst() > 1) margins_.array() /= (now_.errors.array() / stalled_share).max(1);
      calibrate("grown");
      prune();
      GeneratedBasis result = calibrate("pruned");
      while (now_.worst() > 1 && grow(0.98)) result = calibrate("grown");
      if (largest_error(result) > request_.tolerance) {
        if (best) break;
        refuse(result);
      }
      const bool improved = cost() < 0.99 * least_cost;
      if (cost() < least_cost) best = std::move(result);
      least_cost = std::min(least_cost, cost());
      if (!improved) break;
    }
    best.value().measured.resize(asked());
    for (const MeasuredErrors& own : best.value().measured) {
      if (own.condition <= worst_condition) continue;
      throw ToleranceError(
          fmt::format("the tolerance of {:g} Eh per atom was reached only with a metric whose condition "
                      "number is {:.0e}, and the limit is {:.0e}",
                      request_.tolerance, own.condition, worst_condition),
          largest_error(*best));
    }
    return best.value();
  }

 private:
  struct Move {
    DraftLadder rungs;
    Standing standing;
    double change;  ///< Of the merit.
  };

  [[nodiscard]] int asked() const { return count_of(specimens_) - request_.companions; }

  void start_element(const Context& context, int atom) {
    const int element = context.basis().molecule()[atom].element;
    const int grade = std::clamp(static_cast<int>(std::log10(1e-4 / request_.tolerance)), 0, 2) *
                      (request_.purpose == FitEnergy::exchange ? 1 : 0);
    const Basis ladders =
        exchange_ladders(context.basis(), context.atoms(), std::vector(context.atom_count(), grade),
                         {.empty = request_.purpose == FitEnergy::correlation});
    for (int l = 0; l <= request_.max_l; ++l) {
      DraftLadder& rungs = draft_.emplace_back(DraftLadder{element, l, exponent_range(context, atom, l), {}});
      for (const Shell& shell : ladders.shells()) {
        const double log = std::log(shell.exponents[0]);
        if (shell.atom == atom && shell.l == l && log >= rungs.range[0] && log <= rungs.range[1])
          rungs.logs.push_back(log);
      }
      if (l == 0 && rungs.logs.empty()) rungs.logs = {(rungs.range[0] + rungs.range[1]) / 2};
      for (Specimen& specimen : specimens_) specimen.cover(element, l, rungs.range);
    }
  }

  /// A molecule of the heaviest elements alone is to meet the tolerance too, so light atoms count less.
  void set_margins() {
    margins_.resize(count_of(specimens_[0].targets().runs()), count_of(specimens_));
    for (int s = 0; s < count_of(specimens_); ++s) {
      const Molecule& molecule = specimens_[s].targets().molecule();
      double atoms = 0;
      for (const Atom& atom : molecule) atoms += typical_error(atom.element);
      margins_.col(s).setConstant(count_of(molecule) * typical_error(shares_.rbegin()->first) / atoms);
    }
    margins_.rightCols(request_.companions) *= companion_share;
    if (request_.purpose == FitEnergy::coulomb) margins_.row(1) *= exchange_share_of_coulomb;
    factors_ = margins_ / request_.tolerance;
  }

  /// Of one shell: what it adds to the functions per atom, summed over the specimens.
  [[nodiscard]] double cost_of(const DraftLadder& rungs) const {
    return shares_.at(rungs.element) * (2 * rungs.l + 1);
  }

  [[nodiscard]] double cost() const {
    double sum = 0;
    for (const DraftLadder& rungs : draft_) sum += cost_of(rungs) * count_of(rungs.logs);
    return sum;
  }

  void relax_all() {
    now_ = Relaxation(specimens_, factors_, {}).relax(draft_, enough_for_all);
    if (!std::isfinite(now_.merit()))
      throw ToleranceError("the auxiliary functions of different atoms are dependent", HUGE_VAL);
    moves_ = 0;
  }

  [[nodiscard]] std::optional<Move> try_move(int index, bool add) const {
    const DraftLadder& rungs = draft_[index];
    if (add ? rungs.l > 0 && rungs.logs.empty() && draft_[index - 1].logs.empty()
            : count_of(rungs.logs) == (rungs.l == 0 ? 1 : 0))
      return {};
    Draft others = draft_;
    others.erase(others.begin() + index);
    const Relaxation relaxation(specimens_, factors_, others);
    Draft best;
    double least = HUGE_VAL;
    for (const DraftLadder& start : starts_of(rungs, add)) {
      if (const double merit = relaxation.standing({start}).merit(); merit < least) {
        least = merit;
        best = {start};
      }
    }
    if (best.empty()) return {};
    const Standing then = relaxation.relax(best, enough_for_move);
    return Move{best[0], then, then.merit() - relaxation.standing({rungs}).merit()};
  }

  /// Makes the cheapest move that `accepts` takes, until `done`; false if none is left before that. A move
  /// changes the prices of the others little, so only the cheapest is tried anew.
  template <class Accepts, class Done>
  bool make_moves(bool add, const Accepts& accepts, const Done& done) {
    std::vector<double> prices(draft_.size(), -HUGE_VAL);
    std::map<int, Move> fresh;
    while (!done()) {
      const int index = static_cast<int>(std::ranges::min_element(prices) - prices.begin());
      if (prices[index] == HUGE_VAL) return false;
      if (const auto found = fresh.find(index); found != fresh.end()) {
        draft_[index] = found->second.rungs;
        now_ = found->second.standing;
        fresh.clear();
        if (++moves_ == moves_per_relaxation) relax_all();
      } else if (const auto move = try_move(index, add); move && accepts(*move)) {
        prices[index] = now_.errors.norm() * std::expm1(move->change) / cost_of(move->rungs);
        fresh.emplace(index, *move);
      } else {
        prices[index] = HUGE_VAL;
      }
    }
    return true;
  }

  /// False if nothing could be added.
  bool grow(double aim) {
    const double start = cost();
    const auto gains = [](const Move& move) { return move.change < -least_gain; };
    // Moves that were refused may have come to pay.
    for (double before = 0; now_.worst() > aim && cost() > before;) {
      before = cost();
      make_moves(true, gains, [&] { return now_.worst() <= aim || cost() > 1.15 * before; });
      if (moves_ > 0) relax_all();
      if (now_.worst() > aim) observer_("growing", draft_shells(draft_), now_.worst() * request_.tolerance);
    }
    return cost() > start;
  }

  void prune() {
    for (double before = HUGE_VAL; cost() < before;) {
      before = cost();
      make_moves(
          false, [](const Move& move) { return move.standing.worst() <= 1; }, [] { return false; });
      if (moves_ == 0) break;
      // The merit is a mean over the specimens, so the worst of them may lose by it.
      const std::pair kept{draft_, now_};
      relax_all();
      if (now_.worst() > 1) std::tie(draft_, now_) = kept;
    }
  }

  /// With the exponents as a file will have them.
  [[nodiscard]] GeneratedBasis measure() const {
    GeneratedBasis result{draft_shells(draft_), {}};
    for (ElementShell& shell : result.shells) shell.exponent = exported_exponent(shell.exponent);
    std::ranges::sort(result.shells, {}, [](const ElementShell& shell) {
      return std::tuple(shell.element, shell.l, -shell.exponent);
    });
    for (const Specimen& specimen : specimens_) result.measured.push_back(specimen.measure(result.shells));
    return result;
  }

  [[nodiscard]] double largest_error(const GeneratedBasis& basis) const {
    double largest = 0;
    for (int s = 0; s < asked(); ++s) {
      for (const auto& [quantity, error] : basis.measured[s].errors)
        largest = std::max(largest, std::abs(error) / specimens_[s].context().atom_count());
    }
    return largest;
  }

  /// Measures the true errors, and scales those of the search to them.
  GeneratedBasis calibrate(std::string_view step) {
    GeneratedBasis result = measure();
    const double least = request_.purpose == FitEnergy::correlation ? least_correlation_share : 1;
    const Matrix residuals = now_.errors.cwiseQuotient(factors_);
    factors_ = margins_ / request_.tolerance;
    for (int s = 0; s < count_of(specimens_); ++s) {
      for (Index run = 0; const auto& [quantity, error] : result.measured[s].errors) {
        const double ratio = std::abs(error) / specimens_[s].context().atom_count() / residuals(run, s);
        factors_(run, s) =
            std::max(margins_(run, s) * std::max(ratio, least), s < asked() ? ratio : 0) / request_.tolerance;
        ++run;
      }
    }
    now_.errors = residuals.cwiseProduct(factors_);
    observer_(step, result.shells, largest_error(result));
    return result;
  }

  [[noreturn]] void refuse(const GeneratedBasis& reached) const {
    const bool capped = std::ranges::count(reached.shells, request_.max_l, &ElementShell::l) > 0;
    throw ToleranceError(
        fmt::format("the tolerance of {:g} Eh per atom is out of reach{}: no further function helps, and "
                    "the error reached is {:.1e} Eh per atom, with {}",
                    request_.tolerance, capped ? fmt::format(" with l up to {}", request_.max_l) : "",
                    largest_error(reached), composition_of(reached.shells)),
        largest_error(reached));
  }

  std::vector<Specimen> specimens_;
  AuxiliaryRequest request_;
  const SearchObserver& observer_;
  std::map<int, double> shares_;  ///< Of the atoms of each element in a specimen, summed over the specimens.
  Matrix margins_;  ///< What the search multiplies each error by, for the sake of other molecules.
  Matrix factors_;  ///< From residuals to errors in units of the tolerance, with those margins.
  Draft draft_;     ///< By element, every l up to the cap.
  Standing now_;
  int moves_ = 0;  ///< Since all exponents relaxed.
};

}  // namespace

GeneratedBasis generate_auxiliary(std::vector<Specimen> specimens, const AuxiliaryRequest& request,
                                  const SearchObserver& observer) {
  return BasisSearch(std::move(specimens), request, observer).run();
}

std::vector<Molecule> companions_of(const std::vector<Molecule>& molecules) {
  std::set<int> elements;
  std::set<int> served{1, 2, 10, 18, 36, 54, 86};  // Hydrogen needs none, and noble gases have no such bond.
  for (const Molecule& molecule : molecules) {
    for (const Atom& atom : molecule) {
      if (atom.ghost) continue;
      elements.insert(atom.element);
      if (std::ranges::any_of(molecule, [&](const Atom& other) {
            return &other != &atom && other.element == atom.element && !other.ghost &&
                   distance(atom, other) < longest_bond * 2 * covalent_radius(atom.element);
          }))
        served.insert(atom.element);
    }
  }
  std::vector<Molecule> dimers;
  for (const int element : elements) {
    if (!served.contains(element))
      dimers.push_back({{element}, {element, {0, 0, 2 * covalent_radius(element)}}});
  }
  return dimers;
}

std::string composition_of(const ElementShells& shells) {
  std::map<int, std::map<int, int>> counts;
  for (const ElementShell& shell : shells) ++counts[shell.element][shell.l];
  std::string text;
  for (const auto& [element, by_l] : counts) {
    text += fmt::format("{}{} ", text.empty() ? "" : ", ", element_symbol(element));
    for (const auto& [l, count] : by_l) text += fmt::format("{}{}", count, shell_letters[l]);
  }
  return text;
}

}  // namespace orthofit::inline study
