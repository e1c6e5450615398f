#include "scf/limit/limit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "scf/limit/axial_points.hpp"
#include "scf/limit/growing_basis.hpp"

namespace orthofit::inline limit {
namespace {

// Shares of the permitted error.
constexpr double limit_fit_share = 0.1;
constexpr double limit_grid_share = 0.15;
/// The next grid may keep half of the error.
constexpr double next_grid_margin = 2;
constexpr int last_grid_level = 7;

class Growth {
 public:
  Growth(const Molecule& molecule, const CalculationOptions& options, const CalculationObserver& observer,
         std::optional<LimitSize> fixed)
      : molecule_(molecule),
        options_(options),
        observer_(observer),
        fixed_(fixed),
        permitted_(options.fit.tolerance * count_of(molecule)),
        own_grid_(!is_hartree_fock(options.method) && options.grid.automatic),
        last_{growing_basis(molecule, 0), {}, {}, {}} {}

  Limit run(bool measure) && {
    begin();
    if (!first_.fault.empty()) last_.result.fault += ", so the basis did not grow";
    if (!first_.converged || !first_.fault.empty()) return std::move(last_);
    if (own_grid_) last_.size.grid = fixed_ ? fixed_->grid : adequate_grid(0);
    const int top = fixed_ ? fixed_->basis : last_limit_level;
    for (int level = measure ? 1 : top; level <= top && last_.result.converged; ++level) {
      if (!grow(level) || (!fixed_ && change_ <= (1 - (own_grid_ ? limit_grid_share : 0)) * permitted_))
        break;
    }
    if (last_.result.converged && measure) estimate();
    if (last_.result.converged && wants_properties()) add_properties();
    return finish();
  }

 private:
  [[nodiscard]] bool wants_properties() const {
    return options_.polarizability || options_.mp2 || options_.hamiltonian;
  }

  [[nodiscard]] CalculationOptions energy_options() const {
    CalculationOptions options = options_;
    options.polarizability = options.mp2 = options.hamiltonian = false;
    options.frozen = 0;
    options.plan = nullptr;
    return options;
  }

  /// Those that go on from the last result in a basis of that level.
  [[nodiscard]] CalculationOptions continued(CalculationOptions options, int level) const {
    options.seed =
        std::make_shared<Seed>(Seed{last_.basis, last_.result.occupied_orbitals(), first_.pattern});
    options.guess = nullptr;
    options.stability = Stability::off;
    options.fit.tolerance = fit_tolerance_for_limit(options_.fit.tolerance);
    if (fixed_ && level == fixed_->basis) options.plan = options_.plan;
    return options;
  }

  [[nodiscard]] std::shared_ptr<const GivenPoints> points(int level) const {
    return axial_points(molecule_, Symmetry(last_.basis, options_.field).frame(), first_.pattern, level);
  }

  CalculationResult calculate(const Basis& basis, const CalculationOptions& options) {
    CalculationResult result = run_calculation(basis, options, observer_);
    iterations_ += result.iterations;
    setup_seconds_ += result.setup_seconds;
    build_seconds_ += result.build_seconds;
    return result;
  }

  void begin() {
    requested_occupation(last_.basis, options_);
    CalculationOptions options = energy_options();
    options.measure_grid = options.grid.automatic = false;
    first_ = last_.result = calculate(last_.basis, options);
    last_.first_orbitals = first_.occupied_orbitals();
    if (molecule_.size() > 1 || first_.occupation.orbitals == Orbitals::pure_by_axis) return;
    const Symmetry symmetry(last_.basis, options_.field);
    for (const auto& [name, counts] : first_.state.name.occupations.counts)
      needs_.occupied_l =
          std::max(needs_.occupied_l, symmetry.species()[symmetry.species_named(name)].momentum);
    needs_.spherical = first_.pattern.spherical && !wants_properties();
  }

  /// The first level from that one on which the last density has an energy that is good enough.
  int adequate_grid(int level) {
    observer_.on_step("measuring the error of the grid");
    const auto energy = [&](int k) {
      return functional_energy(last_.basis, options_, last_.result.densities, points(k));
    };
    // A single difference may be small by chance, so the choice of a grid goes by two.
    std::array energies{0.0, energy(level), energy(level + 1)};
    for (;; ++level) {
      energies = {energies[1], energies[2], energy(level + 2)};
      grid_error_ = std::max(next_grid_margin * std::abs(energies[1] - energies[0]),
                             next_grid_margin * std::abs(energies[2] - energies[0]));
      if (grid_error_ <= limit_grid_share * permitted_ || level == last_grid_level || fixed_) return level;
    }
  }

  void converge_in(Basis basis, int level) {
    CalculationOptions options = continued(energy_options(), level);
    if (own_grid_) options.grid = {.given = points(last_.size.grid)};
    last_.result = calculate(basis, options);
    last_.basis = std::move(basis);
    last_.size.basis = level;
  }

  /// False if that level is out of reach. The one before then stands.
  bool grow(int level) {
    const double before = last_.result.energy.total();
    const double doubt = last_.result.fit.error_estimate.value_or(0);
    const auto give_up = [&](const std::exception& error) {
      obstacle_ = fmt::format("in the next basis, {}", error.what());
      return !fixed_ && level > 1;
    };
    try {
      converge_in(growing_basis(molecule_, level, needs_), level);
    } catch (const MemoryError& refusal) {
      if (!give_up(refusal)) throw;
      return false;
    } catch (const ToleranceError& floor) {
      if (!give_up(floor)) throw;
      return false;
    }
    // A level takes off well over half of the error of the one before.
    change_ =
        std::abs(last_.result.energy.total() - before) + doubt + last_.result.fit.error_estimate.value_or(0);
    if (level == 1 && own_grid_) change_ = std::max(change_, permitted_);  // The first had another grid.
    return true;
  }

  void estimate() {
    CalculationResult& result = last_.result;
    double nonlocal = 0;
    if (own_grid_) {
      const auto error = [&] {
        return next_grid_margin *
               std::abs(
                   functional_energy(last_.basis, options_, result.densities, points(last_.size.grid + 1)) -
                   functional_energy(last_.basis, options_, result.densities, points(last_.size.grid)));
      };
      observer_.on_step("measuring the error of the grid");
      grid_error_ = fixed_ ? error() : std::max(grid_error_, error());
      while (change_ <= permitted_ && change_ + grid_error_ > permitted_ && !fixed_ &&
             last_.size.grid < last_grid_level && result.converged) {
        ++last_.size.grid;
        converge_in(last_.basis, last_.size.basis);
        grid_error_ = error();
      }
      nonlocal = nonlocal_grid_error(growing_basis(molecule_, 0), options_, first_.densities);
      result.grid_error = grid_error_ + nonlocal;
    }
    result.basis_error = change_ + result.grid_error.value_or(0);
    if (change_ + grid_error_ <= permitted_) return;
    const char* cause = fixed_                  ? "one basis serves the whole scan"
                        : change_ <= permitted_ ? "the finest grid has been reached"
                                                : "the largest basis has been reached";
    result.fault =
        fmt::format("the energy has settled to {:.1e} Eh per atom only, over the tolerance of {:g}: {}",
                    (change_ + grid_error_) / count_of(molecule_), options_.fit.tolerance,
                    obstacle_.empty() ? cause : obstacle_);
  }

  /// A response lacks the symmetry of the state, and so takes a molecular grid.
  void add_properties() {
    CalculationOptions options = continued(options_, last_.size.basis);
    options.fit.tolerance = options_.fit.tolerance;
    options.measure_grid = options.grid.automatic = false;
    if (own_grid_) options.grid = {fine_grid};
    CalculationResult more = calculate(last_.basis, options);
    CalculationResult& result = last_.result;
    result.polarizability = more.polarizability;
    result.mp2 = more.mp2;
    result.mp2_error = more.mp2_error;
    result.hamiltonian = std::move(more.hamiltonian);
    if (!more.converged) result.fault = "the SCF for the properties did not converge";
    if (!more.fault.empty()) result.fault = more.fault;
  }

  Limit finish() {
    CalculationResult& result = last_.result;
    const StateName name = result.state.name;
    result.state = first_.state;
    result.state.name = name;
    for (OtherState& other : result.state.others)
      other.energy += result.energy.total() - first_.energy.total();
    result.tolerance_met = result.fit.error_estimate.value_or(0) <= permitted_;
    result.iterations = iterations_;
    result.setup_seconds = setup_seconds_;
    result.build_seconds = build_seconds_;
    return std::move(last_);
  }

  const Molecule& molecule_;
  const CalculationOptions& options_;
  const CalculationObserver& observer_;
  std::optional<LimitSize> fixed_;
  double permitted_;  ///< Eh, for the whole molecule.
  bool own_grid_;
  Limit last_;
  CalculationResult first_;
  AtomNeeds needs_;
  double change_ = HUGE_VAL;  ///< From the level before, with the errors of both fits.
  double grid_error_ = 0;
  std::string obstacle_;
  int iterations_ = 0;
  double setup_seconds_ = 0;
  double build_seconds_ = 0;
};

}  // namespace

double fit_tolerance_for_limit(double tolerance) { return limit_fit_share * tolerance; }

Limit run_to_limit(const Molecule& molecule, const CalculationOptions& options,
                   const CalculationObserver& observer, std::optional<LimitSize> fixed, bool measure) {
  return Growth(molecule, options, observer, fixed).run(measure);
}

}  // namespace orthofit::inline limit
