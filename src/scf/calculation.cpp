#include "scf/calculation.hpp"

#include "orbitals/shell.hpp"
#include "scf/correlation/mp2.hpp"
#include "scf/guess.hpp"
#include "scf/interaction.hpp"
#include "scf/projection.hpp"
#include "scf/response/polarizability.hpp"
#include "scf/response/stability.hpp"
#include "scf/start.hpp"
#include "scf/state/names.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace orthofit::inline scf {
namespace {

/// From one saddle point to the next.
constexpr int max_descents = 10;
/// The SCF ends at this gradient for a tight tolerance, and for what feels it in first order.
constexpr double tight_gradient = 1e-6;

Convergence convergence_for(const CalculationOptions& options) {
  const bool tight =
      options.fit.tolerance < 1e-9 || options.mp2 || options.hamiltonian || options.polarizability;
  return {options.gradient.value_or(tight ? tight_gradient : Convergence().gradient), options.max_iterations};
}

class Run {
 public:
  Run(const Context& context, const CalculationOptions& options, const CalculationObserver& observer)
      : options_(options),
        observer_(observer),
        system_(context, requested_occupation(context.basis(), options), options.field),
        memory_(context.budget().hold(scf_bytes(system_.basis, system_.occupation))),
        functional_(is_hartree_fock(options.method)
                        ? nullptr
                        : std::make_shared<LibxcFunctional>(options.method, system_.occupation.channels())),
        convergence_(convergence_for(options)) {}

  CalculationResult run() && {
    find_state();
    if (options_.stability == Stability::follow) follow();
    refine_grid();
    refine();
    describe();
    const bool covered = !system_.symmetry.empty() || system_.occupation.reference != Reference::restricted;
    const bool check =
        options_.stability == Stability::check || (options_.stability == Stability::automatic && covered);
    const bool usable =
        solution_.converged && fock_->terms().each[Terms::coulomb] && solution_.blocking.is_plain();
    if (solution_.blocking.has_current() &&
        (options_.stability == Stability::check || options_.polarizability || options_.mp2 ||
         options_.hamiltonian)) {
      result_.fault =
          "this state has complex orbitals, and the stability, the polarisability and correlation need real "
          "ones; leave out --symmetry pure";
    }
    if (usable && check) static_cast<void>(analyse());
    if (usable) correlate();
    if (usable && options_.polarizability) {
      observer_.on_step("polarisability");
      result_.polarizability = polarizability_of(Hessian(system_, fock_->terms(), solution_.point));
      if (!result_.polarizability) result_.fault = "the equations of the polarisability did not converge";
    }
    result_.build_seconds = interaction_->seconds();
    result_.multipoles = multipoles_of(system_.basis, total_density(result_.densities));
    return std::move(result_);
  }

 private:
  void set_up() {
    observer_.on_step("setting up J and K");
    const Stopwatch setup;
    interaction_.emplace(make_interaction(system_, options_, functional_));
    interaction_->set_convergence(convergence_.gradient);
    fock_.emplace(system_, *interaction_);
    result_.fit = summary_of(*interaction_, functional_.get());
    result_.setup_seconds = setup.seconds();
  }

  /// Runs a solver on the solution, and goes on counting its iterations.
  void iterate(const std::function<Iterate(Evaluator&, Matrices)>& solver = converge) {
    Evaluator evaluate(*fock_, convergence_, observer_.on_iteration, solution_.iterations,
                       solution_.blocking);
    solution_.point = solver(evaluate, std::move(solution_.point.orbitals));
    solution_.converged = evaluate.converged(solution_.point);
    solution_.iterations = evaluate.iterations();
  }

  void make_canonical() {
    spectrum_ = canonicalize(system_.occupation, solution_.blocking, solution_.point);
    for (Matrix& manifold : solution_.point.orbitals) system_.team.agree(manifold);
  }

  void find_state() {
    if (options_.guess) check_stored_orbitals(system_, *options_.guess);
    set_up();
    observer_.on_step("one-electron integrals and guess");
    system_.compute_integrals();
    Start start = make_start(*fock_, options_);
    observer_.on_system(system_);
    observer_.on_fit(result_.fit);
    solution_ = std::move(start.solution);
    iterate();
    // A limit that no trial could meet asks for a short run.
    const bool cut_off = !solution_.converged && options_.max_iterations <= max_trial_iterations;
    if (solution_.blocking.empty() || cut_off || system_.occupation.averaged() || options_.seed) return;
    const bool given = start.guess.size() == 0;
    if (!given || options_.list_others) search(given ? atomic_fock(*fock_) : std::move(start.guess), given);
    if (options_.occupy.empty() || system_.symmetry.in_field() || options_.stability == Stability::follow)
      return;
    const std::optional<Configuration> reached = read_configuration(system_, solution_.point.orbitals);
    if (reached && *reached != configuration_of(system_, options_.occupy))
      result_.fault = "the configuration of --occupy collapsed to " +
                      occupations_text(occupations_of(system_.symmetry, *reached));
  }

  /// With `given`, the solution stays as it is, whatever is found.
  void search(Matrix guess, bool given) {
    observer_.on_step("trying other states");
    StateSearch states(*fock_, std::move(guess), solution_, options_.max_iterations);
    const bool open = !given && options_.occupy.empty();
    if (!given) states.rearrange();
    if (open) states.explore();
    const bool moved = states.left_first();
    if (moved) solution_ = states.lowest();
    if (!open && options_.list_others) states.explore();
    result_.state.search_cut_short = states.cut_short();
    const Symmetry& symmetry = system_.symmetry;
    for (const auto& [arrangement, energy, converged] : states.close_states()) {
      const Configuration configuration = configuration_of(symmetry, arrangement);
      if (configuration == configuration_of(symmetry, solution_.blocking.arrangement())) continue;
      result_.state.others.push_back({short_name_of(symmetry, arrangement), energy, converged});
    }
    if (moved) {
      observer_.on_turn("Another state lies lower, and the SCF goes on with it.");
      iterate();
    } else if (given || states.tried()) {
      // The error is measured on the last build.
      fock_->settle();
      fock_->build(solution_.blocking, solution_.point.orbitals);
    }
  }

  /// Returns the generators of a way down, if there is one.
  Matrix analyse() {
    observer_.on_step("checking the stability");
    const Hessian hessian(system_, fock_->terms(), solution_.point);
    const StabilityAnalysis analysis(hessian, spectrum_.irreps);
    const Verdict verdict = analysis.within_method();
    result_.state.stable = verdict.stable;
    if (!verdict.stable.has_value() && options_.stability != Stability::automatic)
      result_.fault = "the check of stability did not converge";
    const bool leaving = verdict.way_down.size() > 0 && options_.stability == Stability::follow;
    if (leaving) return hessian.generators(verdict.way_down);
    if (system_.occupation.reference != Reference::restricted) return {};
    if (!functional_ || functional_->polarized())
      result_.state.stable_unrestricted = analysis.against_unrestricted().stable;
    return {};
  }

  void follow() {
    for (int descents = 0; solution_.converged; ++descents) {
      make_canonical();
      const Matrix way_down = analyse();
      if (way_down.size() == 0) return;
      if (descents == max_descents) {
        result_.fault = "the descents from saddle points did not end on a stable solution";
        return;
      }
      observer_.on_turn("This is a saddle point, and the SCF descends from it without symmetry.");
      solution_.blocking = {};
      result_.state.stable.reset();
      convergence_.max_iterations = solution_.iterations + options_.max_iterations;
      iterate(
          [&](Evaluator& evaluate, const Matrices& saddle) { return descend(evaluate, saddle, way_down); });
    }
  }

  void refine_grid() {
    for (bool again = functional_ && options_.measure_grid; again && solution_.converged;) {
      observer_.on_step("measuring the error of the grid");
      const Review review = interaction_->review_grid();
      result_.grid_error = review.error;
      if (!review.shortfall.empty())
        result_.fault = fmt::format("the error of the grid stays at {:.1e} Eh, over {:g} per atom: {}",
                                    review.error, grid_tolerance, review.shortfall);
      again = review.again;
      if (!again) return;
      const FitSummary summary = summary_of(*interaction_, functional_.get());
      observer_.on_turn(fmt::format(
          "The error of the grid is {:.1e} Eh, and the SCF goes on with the grid {}, of {} points.",
          review.error, summary.grid, summary.grid_points));
      convergence_.max_iterations = solution_.iterations + options_.max_iterations;
      iterate();
      result_.grid_error = interaction_->grid_error();
    }
  }

  void refine() {
    while (true) {
      result_.fit = summary_of(*interaction_, functional_.get());
      if (options_.kind == FitKind::ri) return;
      observer_.on_step("measuring the error");
      const bool exhausted = !solution_.converged || solution_.iterations >= convergence_.max_iterations;
      const Review review = interaction_->review(options_.plan ? "one fit serves the whole scan"
                                                 : exhausted   ? "no iterations are left for a finer fit"
                                                               : "");
      result_.fit.error_estimate = review.error;
      result_.tolerance_met = review.shortfall.empty();
      if (solution_.converged) result_.shortfall = review.shortfall;
      if (!review.again) return;
      observer_.on_fit(summary_of(*interaction_, functional_.get()));
      iterate();
    }
  }

  void correlate() try {
    if (options_.mp2) {
      observer_.on_step("MP2");
      const Mp2 mp2 = measured_mp2(system_, *interaction_, solution_.point, options_.frozen);
      result_.mp2 = mp2.energy;
      result_.mp2_error = mp2.error;
      if (!mp2.fault.empty()) result_.fault = mp2.fault;
    }
    if (!options_.hamiltonian) return;
    observer_.on_step("integrals between the orbitals");
    result_.hamiltonian = hamiltonian_of(system_, *interaction_->fit(), solution_.point, options_.frozen);
  } catch (const MemoryError& refusal) {  // The SCF's own result stands.
    result_.fault = refusal.what();
  }

  void describe() {
    Iterate& point = solution_.point;
    for (const Density& spin : densities_of(system_, solution_.blocking, point.orbitals).each)
      result_.densities.push_back(spin.matrix());
    make_canonical();
    result_.occupation = system_.occupation;
    result_.converged = solution_.converged;
    result_.iterations = solution_.iterations;
    result_.energy = point.fock.energy;
    result_.orbital_energies = spectrum_.energies;
    result_.pattern = solution_.blocking.pattern();
    if (!system_.occupation.averaged())
      result_.spin_squared = spin_squared(system_.occupation, point.orbitals);
    for (const Matrix& manifold : point.orbitals) {
      result_.orbitals.emplace_back(system_.orthogonalizer * manifold);
      result_.orbital_labels.push_back(orbital_labels(system_.symmetry, manifold));
      result_.orbital_electrons.emplace_back(Vector::Zero(manifold.cols()));
    }
    for (int spin = 0; spin < 2; ++spin) {
      const int manifold = system_.occupation.manifold_of(spin);
      const int count = system_.occupation.electrons.at(spin);
      result_.orbital_electrons[manifold].head(count) +=
          solution_.blocking.shares(point.orbitals[manifold], spin, count);
    }
    result_.state.name = name_of(system_, solution_.blocking, point.orbitals);
  }

  const CalculationOptions& options_;
  const CalculationObserver& observer_;
  System system_;
  Budget::Claim memory_;
  std::shared_ptr<const LibxcFunctional> functional_;
  Convergence convergence_;
  std::optional<Anchored> interaction_;
  std::optional<FockBuilder> fock_;
  Solution solution_;
  OrbitalSpectrum spectrum_;
  CalculationResult result_;
};

}  // namespace

Matrices CalculationResult::occupied_orbitals() const {
  Matrices result;
  for (int manifold = 0; manifold < count_of(orbitals); ++manifold)
    result.emplace_back(orbitals[manifold].leftCols(occupation.electrons.at(manifold)));
  return result;
}

CalculationResult run_calculation(const Basis& basis, const CalculationOptions& options,
                                  const CalculationObserver& observer) {
  const Context context(basis, options.fit.resources, options.team);
  const ThreadScope scope(context.threads());
  check_orbital_l(basis);
  return Run(context.with_locality(options.locality.value_or(context.locality())), options, observer).run();
}

}  // namespace orthofit::inline scf
