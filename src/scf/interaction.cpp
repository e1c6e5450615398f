#include "scf/interaction.hpp"

#include "integrals/baselines/exact.hpp"
#include "orbitals/shell.hpp"
#include "terms/baseline.hpp"

namespace orthofit::inline scf {
namespace {

/// The share of the unused memory that keeps orbitals on the functional's grid while K is still to come.
constexpr double hybrid_cache_share = 0.1;
/// That of stored exact integrals, which are made first.
constexpr double exact_cache_share = 0.9;

Terms baseline_terms(const Context& context, const CalculationOptions& options, const Method& method) {
  const Weights weights{1, -method.whole};
  Terms terms{method, {nullptr, nullptr, nullptr, method.functional}};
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
  const double share = method.functional ? exact_cache_share : 1;
  terms.each[Terms::coulomb] = exact_term(context, weights, 0, threshold, share / builders);
  if (builders == 2)
    terms.each[Terms::long_range] = exact_term(context, {0, 1}, method.omega, threshold, share);
  return terms;
}

}  // namespace

double scf_bytes(const Basis& basis, const Occupation& occupation) {
  constexpr double program = 40e6;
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
    method.functional = std::make_shared<FunctionalTerm>(
        context, functional, grid_of_quality(system.basis, options.grid), system.occupation.channels(),
        fitted && method.has_exchange() ? hybrid_cache_share : 1);
  }
  FitRequest request = FitRequest::of(options.fit);
  request.expected = method;
  request.certain = true;
  request.plan = options.plan;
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
  summary.grid_points = method.functional->size();
  return summary;
}

}  // namespace orthofit::inline scf
