// A Hessian differentiates fits on ladders twice, for J too and on any number of atoms.
#include "fit/fit.hpp"
#include "ladders/fit_curvature.hpp"
#include "orbitals/shell.hpp"
#include "terms/exchange/long_range.hpp"

namespace orthofit::inline fit {

Curvature Fit::curvature(const Method& method, const Matrices& orbitals, bool with_coulomb) const {
  check_gaussian(context_.basis(), "the Hessian");
  if (std::ranges::any_of(context_.basis().shells(),
                          [](const Shell& shell) { return shell.l > max_curvature_l; }))
    throw InputError("the Hessian takes functions up to g");
  if (method.long_range != 0 && !long_range_is_fitted(method.omega, request_.tolerance))
    throw InputError(fmt::format(
        "the Hessian has no fit for long-range exchange at omega = {:g} and this tolerance", method.omega));
  Curvature sum(context_.atom_count(), orbitals);
  for (const auto& term : {method.nonlocal, method.functional}) {
    if (term) sum += term->curvature(orbitals);
  }
  const double threshold = linear_threshold(context_, request_.tolerance);
  if (with_coulomb || method.whole != 0) {
    FitSpace space = linear_space(context_, linear_grade(context_, request_.tolerance));
    sum += FitCurvature(context_, std::move(space), threshold, orbitals, with_coulomb, method.whole).result();
  }
  if (method.long_range != 0) {
    const LongRangeExchange term(context_, request_.tolerance, method.omega, long_range_level(), 0);
    sum +=
        FitCurvature(context_, term.complete_space(), threshold, orbitals, false, method.long_range).result();
  }
  return sum;
}

}  // namespace orthofit::inline fit
