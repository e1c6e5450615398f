#include "scf/interaction.hpp"

#include "integrals/baselines/exact.hpp"
#include "orbitals/shell.hpp"
#include "terms/baseline.hpp"
#include "terms/functional/vv10.hpp"

namespace orthofit::inline scf {
namespace {

Terms baseline_terms(const Context& context, const CalculationOptions& options, const Method& method) {
  const Weights weights{1, -method.whole};
  Terms terms{method, {nullptr, nullptr, nullptr, method.functional, method.nonlocal}};
  if (options.kind == FitKind::ri) {
    if (!options.auxiliary) throw InputError("standard RI needs an auxiliary basis");
    if (method.long_range != 0)
      throw InputError("standard RI has no range-separated exchange; use --fit auto or --fit exact");
    terms.each[Terms::coulomb] = ri_term(context, weights, *options.auxiliary);
    return terms;
  }
  constexpr double threshold = ExactBuilder::least_threshold;
  const int builders = method.long_range != 0 ? 2 : 1;
  check_gaussian(context.basis(), "the exact builder");
  context.budget().require(builders * ExactBuilder::bytes_needed(context.basis()), "the exact builder");
  terms.each[Terms::coulomb] = exact_term(context, weights, 0, threshold, 1.0 / builders);
  if (builders == 2) terms.each[Terms::long_range] = exact_term(context, {0, 1}, method.omega, threshold, 1);
  return terms;
}

}  // namespace

double scf_bytes(const Basis& basis, const Occupation& occupation) {
  constexpr double program = 24e6;
  // Most of the matrices are the history of DIIS.
  const double matrices = 12 + 26 * occupation.manifolds() + 4 * occupation.channels();
  return program + 8 * matrices * basis.size() * basis.size();
}

Anchored make_interaction(const System& system, const CalculationOptions& options,
                          const std::shared_ptr<const LibxcFunctional>& functional) try {
  const Context& context = system.context;
  const bool fitted = options.kind == FitKind::orthonormal;
  Method method = functional ? functional->exact_exchange() : Method{1};
  method.exchange = options.exchange;
  if (functional) {
    // A baseline is a reference, so its functional takes no coarse steps.
    const auto term = [&](std::shared_ptr<const Integrand> integrand, const GridChoice& grid) {
      return std::make_shared<FunctionalTerm>(context, std::move(integrand), grid,
                                              fitted ? options.fit.tolerance : 0,
                                              system.occupation.channels());
    };
    method.functional = term(functional, options.grid);
    if (const auto& vv10 = functional->vv10())
      method.nonlocal =
          term(std::make_shared<Vv10>((*vv10)[0], (*vv10)[1], 1, context.team()), {coarse_grid});
  }
  FitRequest request = FitRequest::of(options.fit);
  request.expected = {method.whole, method.long_range};
  request.certain = true;
  request.plan = options.plan;
  request.correlation = options.mp2 || options.hamiltonian;
  Anchored interaction = fitted ? Anchored(std::make_shared<Fit>(context, request), method)
                                : Anchored(baseline_terms(context, options, method));
  interaction.prepare();
  return interaction;
} catch (const MemoryError& error) {
  throw MemoryError("this calculation", error.needed(), system.context.budget().cap());
}

FitSummary summary_of(const Anchored& interaction, const LibxcFunctional* functional) {
  const auto& [method, terms] = interaction.terms();
  const auto source = [&](Terms::Role role) { return interaction.fitted(role) ? "fitted" : "exact"; };
  FitSummary summary{.family = interaction.fit() ? interaction.fit()->coulomb().family() : "",
                     .functions = terms[Terms::coulomb]->size(),
                     .anchors = interaction.anchors()};
  if (method.whole != 0) summary.exchange = source(interaction.fit() ? Terms::exchange : Terms::coulomb);
  if (method.long_range != 0) summary.long_range = source(Terms::long_range);
  if (functional == nullptr) return summary;
  summary.functional = functional->parts();
  if (method.nonlocal) summary.functional.emplace_back("VV10");
  summary.grid = method.functional->grid().given ? "axial" : grid_name(method.functional->grid().level);
  summary.grid_points = method.functional->size();
  return summary;
}

}  // namespace orthofit::inline scf
