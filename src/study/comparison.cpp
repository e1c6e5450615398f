#include "study/comparison.hpp"

#include <numeric>

#include <fmt/core.h>
#include <malloc.h>

#include "integrals/baselines/ri.hpp"
#include "integrals/libint.hpp"
#include "ladders/ladder_fit.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "scf/interaction.hpp"
#include "scf/xc/functional.hpp"
#include "study/cholesky_rival.hpp"
#include "study/comparison_correlation.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace orthofit::inline study {
namespace {

/// In Eh per atom: of the SCF that gives the density for a fitted reference, and of the last usual row.
constexpr double density_tolerance = 1e-6;

/// For products of primitives, where standard RI makes its integrals anew.
constexpr double negligible_pair = 1e-12;

/// A fitted reference aims at this share of the least error of an auxiliary basis.
constexpr double reference_share = 0.03;

double allocated_megabytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

std::vector<std::string> usual_families(int atoms) {
  if (atoms == 1) return {"slater", "hernquist", "clutton-brock", "zhao", "gaussian"};
  if (atoms == 2) return {"prolate-isochrone", "prolate-plummer"};
  return {"slater"};
}

std::vector<double> tolerances_of(const ComparisonRequest& request, int atoms, bool fitted) {
  std::vector<double> tolerances = request.tolerances;
  if (tolerances.empty()) {
    tolerances = {1e-3, 1e-4, 1e-5, density_tolerance};
    if (atoms <= 2 || !fitted) tolerances.push_back(1e-7);
    if (atoms <= 2) tolerances.push_back(1e-8);
  }
  std::sort(tolerances.rbegin(), tolerances.rend());
  return tolerances;
}

/// The weight of E_K in the total energy. Missing if the method has K under another operator.
std::optional<double> exchange_share(const std::string& method) {
  if (is_hartree_fock(method)) return 1;
  const Method mix = LibxcFunctional(method, 1).exact_exchange();
  return mix.long_range == 0 ? std::optional(mix.whole) : std::nullopt;
}

/// A builder's results, which wait for the reference.
struct Trial {
  ComparisonRow row;
  Builds builds = {};
};

/// An auxiliary basis's fits of the total density, and of the products of each spin channel.
struct StandardFits {
  Vector coefficients;  ///< Of the rows of `density`, in double precision.
  FittedDensities density;
  std::vector<FittedDensities> products = {};

  /// By function.
  [[nodiscard]] Vector expansion() const {
    return Vector::NullaryExpr(density.auxiliary.size(), [&](Index f) {
      return density.scales[f] * coefficients[density.patches[0].rows[f]];
    });
  }
};

template <class Make>
auto time_setup(ComparisonRow& row, const Make& make) {
  const double before = allocated_megabytes();
  const Stopwatch setup;
  auto builder = make();
  row.setup_seconds = setup.seconds();
  row.megabytes = std::max(allocated_megabytes() - before, 0.0);
  return builder;
}

class ComparisonRun {
 public:
  ComparisonRun(const Basis& basis, const CalculationResult& scf, const CalculationOptions& options,
                bool fitted)
      : basis_(basis),
        axial_(basis.molecule().size() <= 2),
        fitted_(fitted),
        exchange_share_(exchange_share(options.method)),
        resources_(options.fit.resources),
        context_(basis, resources_),
        memory_(context_.budget().hold(scf_bytes(basis, scf.occupation))),
        result_{basis.molecule(), scf.energy, scf.fit.error_estimate.value_or(0)} {
    resources_.memory = static_cast<std::size_t>(context_.budget().spare());
    const Occupation& occupation = scf.occupation;
    for (int spin = 0; spin < occupation.channels(); ++spin)
      occupied_.emplace_back(
          scf.orbitals[occupation.manifold_of(spin)].leftCols(occupation.electrons.at(spin)));
    densities_ = densities_of(occupied_);
    total_ = total_density(densities_);
    // A functional's E_K is only a share, or under another operator.
    if (scf.fit.functional.empty() && scf.fit.exchange == "fitted")
      scf_exchange_ = {-scf.energy.exchange, scf.fit.error_estimate.value_or(HUGE_VAL)};
  }

  /// As the first row, which is then the reference.
  void add_exact() {
    Trial& trial = trials_.emplace_back(Trial{{BuilderKind::exact, "exact"}});
    time_builds(trial, *time_setup(trial.row, [&] { return make_exact_builder(basis_, resources_); }), true);
  }

  /// Before the builders that are to have an error in MP2.
  void add_correlation(const CalculationResult& scf) {
    const std::string obstacle = second_order_obstacle(scf);
    if (!obstacle.empty()) return result_.skipped.push_back({"MP2", obstacle});
    unless_too_large("MP2", [&] { result_.correlation = correlation_.emplace(context_, scf).reference(); });
  }

  void add_cholesky(double threshold) {
    Trial trial{{BuilderKind::cholesky, "Cholesky", threshold}};
    unless_too_large(fmt::format("Cholesky at {:g}", threshold), [&] {
      const auto builder = time_setup(trial.row, [&] {
        return std::make_unique<RiBuilder>(basis_, cholesky_vectors(basis_, threshold, context_.budget()),
                                           resources_.threads, context_.budget());
      });
      trial.row.functions = builder->auxiliary_size();
      time_builds(trial, *builder, true);
      judge_correlation(trial.row, *builder);
      trials_.push_back(std::move(trial));
    });
  }

  void add_standard(const std::string& name, const Basis& auxiliary) {
    Trial trial{{BuilderKind::ri, name}};
    ComparisonRow& row = trial.row;
    row.direct = fitted_ && suits_ladder_fit(auxiliary);
    try {
      const StandardFits fits = row.direct ? try_direct(trial, auxiliary) : try_stored(trial, auxiliary);
      row.parts = measure_parts(context_, occupied_, fits.density, fits.products);
      if (axial_ && !analysis_) analysis_.emplace(basis_, total_, 1e-8);
      if (analysis_) row.channels = analysis_->channels(fits.density.auxiliary, fits.expansion());
    } catch (const MemoryError& error) {
      result_.skipped.push_back({name, error.what()});
      return;
    }
    row.dropped = auxiliary.size() - row.functions;
    const Vector spectrum = diagonalize(coulomb_metric(auxiliary)).values;
    if (row.dropped == 0 && spectrum[0] > 0) row.condition = spectrum.maxCoeff() / spectrum[0];
    if (suits_ladder_fit(auxiliary)) advise(row, auxiliary);
    trials_.push_back(std::move(trial));
  }

  /// Frees what only the auxiliary bases and the decompositions need.
  void end_rivals() {
    adviser_.reset();
    correlation_.reset();
  }

  /// False if the tolerance is out of reach.
  bool add_family(const std::string& family, double tolerance) {
    Trial trial{{BuilderKind::orthonormal, family, tolerance}};
    try {
      const auto fit = time_setup(trial.row, [&] {
        return std::make_unique<CoulombFit>(basis_, FitOptions{tolerance, family, resources_});
      });
      trial.row.functions = fit->auxiliary_size();
      time_builds(trial, *fit, axial_);
      if (axial_) trial.row.condition = 1;
      trials_.push_back(std::move(trial));
      return true;
    } catch (const ToleranceError& error) {
      result_.skipped.push_back({family, error.what()});
    } catch (const MemoryError& error) {
      result_.skipped.push_back({family, fmt::format("at tolerance {:g}, {}", tolerance, error.what())});
    }
    return false;
  }

  Comparison finish() {
    const Builds reference = fitted_ ? fitted_reference() : trials_.front().builds;
    const Uncertainty& uncertainty = result_.uncertainty;
    result_.doubts[in_coulomb] = uncertainty.coulomb;
    result_.doubts[in_exchange] = uncertainty.exchange;
    result_.doubts[in_total] = uncertainty.coulomb + exchange_share_.value_or(0) * uncertainty.exchange;
    for (Trial& trial : trials_) {
      judge(trial, reference);
      result_.rows.push_back(std::move(trial.row));
    }
    result_.gram_schmidt = study_gram_schmidt(basis_, total_);
    return std::move(result_);
  }

 private:
  template <class Work>
  void unless_too_large(const std::string& name, const Work& work) {
    try {
      work();
    } catch (const MemoryError& error) {
      result_.skipped.push_back({name, error.what()});
    }
  }

  void judge_correlation(ComparisonRow& row, const RiBuilder& builder) {
    unless_too_large("MP2 with " + row.name, [&] {
      if (correlation_) row.errors[in_mp2] = correlation_->error(builder);
    });
  }

  /// Gives the error in MP2 too, which shares its integrals.
  void advise(ComparisonRow& row, const Basis& auxiliary) {
    unless_too_large("the advice for " + row.name, [&] {
      if (!adviser_) adviser_.emplace(context_, FitTargets::occupied(basis_, context_.budget(), occupied_));
      row.advice = adviser_->advise(auxiliary);
    });
    unless_too_large("MP2 with " + row.name, [&] {
      if (correlation_) row.errors[in_mp2] = correlation_->error(auxiliary, row.advice);
    });
  }

  void time_builds(Trial& trial, const CoulombBuilder& builder, bool with_exchange) const {
    const Stopwatch coulomb;
    trial.builds.coulomb = builder.coulomb(total_);
    trial.row.coulomb_seconds = coulomb.seconds();
    if (!with_exchange) return;
    const Stopwatch exchange;
    build_exchange(builder, densities_, trial.builds);
    trial.row.exchange_seconds = exchange.seconds();
  }

  StandardFits try_stored(Trial& trial, const Basis& auxiliary) {
    const auto builder = time_setup(trial.row, [&] {
      return std::make_unique<RiBuilder>(basis_, auxiliary, resources_.threads, context_.budget());
    });
    trial.row.functions = builder->auxiliary_size();
    time_builds(trial, *builder, true);
    if (!suits_ladder_fit(auxiliary)) judge_correlation(trial.row, *builder);
    std::vector<int> rows(auxiliary.size());
    std::iota(rows.begin(), rows.end(), 0);
    const auto fitted = [&](MatrixOf<float> coefficients) {
      FittedDensities fit{auxiliary, Vector::Ones(auxiliary.size()), {}, false};
      fit.patches.push_back({rows, std::move(coefficients)});
      return fit;
    };
    const Vector coefficients = builder->coefficients(total_);
    StandardFits fits{coefficients, fitted(rounded<float>(coefficients))};
    for (const Matrix& orbitals : occupied_) fits.products.push_back(fitted(builder->products(orbitals)));
    return fits;
  }

  StandardFits try_direct(Trial& trial, const Basis& auxiliary) const {
    const auto fit = time_setup(trial.row, [&] {
      return std::make_unique<LadderFit>(context_, standard_space(auxiliary, context_.budget()),
                                         negligible_pair);
    });
    trial.row.functions = fit->size();
    const Stopwatch coulomb;
    const Vector coefficients = fit->coefficients(total_);
    trial.builds.coulomb = fit->potential(coefficients);
    trial.row.coulomb_seconds = coulomb.seconds();
    StandardFits fits{coefficients, fit->densities(rounded<float>(coefficients))};
    const Stopwatch exchange;
    double energy = 0;
    for (const Matrix& orbitals : occupied_) {
      PairFit products = fit->products(orbitals, "standard RI", Action::none);
      energy += products.trace / count_of(occupied_);
      fits.products.push_back(std::move(products.products));
    }
    trial.builds.exchange_energy = energy;
    trial.row.exchange_seconds = exchange.seconds();
    return fits;
  }

  /// The parts need no reference, so they can say how good it has to be.
  Builds fitted_reference() {
    ReferenceAims aims;
    for (const auto& [row, builds] : trials_) {
      if (row.kind == BuilderKind::orthonormal) {
        aims.coulomb = std::min(aims.coulomb, row.tolerance.value_or(0) / 5 * count_of(basis_.molecule()));
      } else if (row.kind == BuilderKind::ri) {
        aims.coulomb = std::min(aims.coulomb, reference_share * row.parts.coulomb.sum());
        aims.exchange = std::min(aims.exchange, reference_share * row.parts.exchange.sum());
      }
    }
    FittedReference reference = fit_reference(basis_, occupied_, aims, scf_exchange_, resources_);
    result_.reference_tolerance = reference.tolerance;
    result_.reference_fits_exchange = reference.fitted_exchange;
    result_.uncertainty = reference.uncertainty;
    return std::move(reference.builds);
  }

  void judge(Trial& trial, const Builds& reference) const {
    ComparisonRow& row = trial.row;
    const Builds& own = trial.builds;
    const double coulomb = dot(total_, own.coulomb - reference.coulomb) / 2;
    row.errors[in_coulomb] = coulomb;
    row.coulomb_element_error = max_abs(own.coulomb - reference.coulomb);
    if (exchange_share_ == 0) row.errors[in_total] = coulomb;
    if (own.exchange_energy && reference.exchange_energy) {
      const double exchange = *reference.exchange_energy - *own.exchange_energy;
      row.errors[in_exchange] = exchange;
      if (exchange_share_) row.errors[in_total] = coulomb + *exchange_share_ * exchange;
    }
    if (row.kind == BuilderKind::exact && result_.correlation) row.errors[in_mp2] = 0;
    for (int s = 0; s < std::min(count_of(own.exchange), count_of(reference.exchange)); ++s)
      row.exchange_element_error =
          std::max(row.exchange_element_error.value_or(0), max_abs(own.exchange[s] - reference.exchange[s]));
    std::erase_if(row.channels, [&](const ChannelError& channel) {
      return channel.error < 1e-3 * std::abs(coulomb) + 1e-12;
    });
  }

  const Basis& basis_;
  bool axial_;
  bool fitted_;
  std::optional<double> exchange_share_;
  Resources resources_;  ///< For the public builders, which have budgets of their own.
  Context context_;
  Budget::Claim memory_;
  Matrices occupied_;
  Matrices densities_;
  Matrix total_;
  KnownExchange scf_exchange_;
  std::vector<Trial> trials_;
  Comparison result_;
  std::optional<ResidualAnalysis> analysis_;
  std::optional<Adviser> adviser_;
  std::optional<CorrelationJudge> correlation_;
};

}  // namespace

Comparison run_comparison(const Basis& basis, const ComparisonRequest& request,
                          const std::function<void(const std::string&)>& on_step) {
  check_gaussian(basis, "a comparison with exact integrals or standard RI");
  const ThreadScope scope(request.calculation.fit.resources.threads);
  CalculationOptions options = request.calculation;
  const int atoms = count_of(basis.molecule());
  const bool fitted = request.reference == ReferenceKind::automatic
                          ? atoms > 2 && basis.size() > most_exact_functions
                          : request.reference == ReferenceKind::fit;
  options.kind = fitted ? FitKind::orthonormal : FitKind::exact;
  // With exact integrals, this only tightens the test of convergence.
  options.fit.tolerance = fitted ? density_tolerance : 1e-10;
  on_step(fitted ? "SCF with the fit" : "SCF with exact integrals");
  const CalculationResult scf = run_calculation(basis, options);
  if (!scf.converged)
    throw ToleranceError(fmt::format("the SCF did not converge in {} iterations", scf.iterations), HUGE_VAL);

  ComparisonRun run(basis, scf, options, fitted);
  if (!fitted) run.add_exact();
  const bool small = !fitted || basis.size() <= most_exact_functions;
  if (request.mp2.value_or(small && is_hartree_fock(options.method)) &&
      !(request.auxiliaries.empty() && request.thresholds.empty())) {
    on_step("the reference of MP2");
    run.add_correlation(scf);
  }
  for (const auto& [name, auxiliary] : request.auxiliaries) {
    on_step(name);
    run.add_standard(name, auxiliary);
  }
  for (const double threshold : request.thresholds) {
    on_step(fmt::format("Cholesky at {:g}", threshold));
    run.add_cholesky(threshold);
  }
  run.end_rivals();
  for (const std::string& family : request.families.empty() ? usual_families(atoms) : request.families) {
    for (const double tolerance : tolerances_of(request, atoms, fitted)) {
      on_step(fmt::format("{} at {:g}", family, tolerance));
      if (!run.add_family(family, tolerance)) break;
    }
  }
  on_step("the reference");
  return run.finish();
}

}  // namespace orthofit::inline study
