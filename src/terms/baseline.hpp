// J and K from exact integrals or from standard RI. One term holds both, since one pass gives both.
#pragma once

#include "orthofit/integrals/builder.hpp"
#include "terms/term.hpp"

namespace orthofit::inline terms {

/// The term is the sum of J and K with these weights.
struct Weights {
  double coulomb;
  double exchange;
};

class BaselineTerm : public Term {
 public:
  using Term::Term;
  /// J of the first list and K of the second, from one pass and before they are weighted.
  [[nodiscard]] virtual std::array<Matrices, 2> parts(
      const std::array<std::vector<Density>, 2>& inputs) const = 0;
};

/// Under 1/r, or with an omega under erf(omega r)/r. It stores integrals in that share of the unused memory.
/// Contributions to a matrix element below the threshold are dropped.
std::shared_ptr<const BaselineTerm> exact_term(const Context& context, Weights weights, double omega,
                                               double threshold, double share);

/// The K of a fit with this tolerance.
inline std::shared_ptr<const BaselineTerm> exact_exchange(const Context& context, double tolerance,
                                                          double omega, double share) {
  return exact_term(context, {0, 1}, omega, std::min(1e-5 * tolerance, 1e-11), share);
}

/// For one rank. Its error is unknown, and so infinite.
std::shared_ptr<const Term> ri_term(const Context& context, Weights weights, const Basis& auxiliary);

}  // namespace orthofit::inline terms
