#include "study/comparison_correlation.hpp"

namespace orthofit::inline study {

CorrelationJudge::CorrelationJudge(const Context& context, const CalculationResult& scf)
    : context_(context), orbitals_(split_orbitals(scf)) {
  const Budget& budget = context.budget();
  const Matrix integrals = exact_pair_integrals(context.basis(), orbitals_, budget);
  const Budget::Claim memory = budget.hold(8.0 * static_cast<double>(integrals.size()));
  reference_ = second_order_from_integrals(orbitals_, integrals);
  adviser_.emplace(context, FitTargets::excited(context.basis(), budget, orbitals_,
                                                correlation_mixing(orbitals_, integrals, budget)));
}

double CorrelationJudge::error(const RiBuilder& builder) const {
  const Index pairs = pair_gaps(orbitals_).size();
  const Budget::Claim memory =
      context_.budget().borrow(16.0 * static_cast<double>(pairs * builder.auxiliary_size()), "MP2");
  Matrix tensor(pairs, builder.auxiliary_size());
  for (Index first = 0; const ChannelOrbitals& own : orbitals_) {
    tensor.middleRows(first, own.gaps.size()) = builder.transformed(own.empty, own.occupied);
    first += own.gaps.size();
  }
  return second_order_from_tensor(orbitals_, tensor) - reference_;
}

double CorrelationJudge::error(const Basis& auxiliary, std::vector<Advice>& advice) {
  const std::vector<Advice> chosen = adviser_ ? adviser_->advise(auxiliary) : std::vector<Advice>();
  const FitTargets pairs = FitTargets::excited(context_.basis(), context_.budget(), orbitals_);
  const FixedFit fit(auxiliary, pairs);
  const double error = second_order_from_tensor(orbitals_, fit.whitened()) - reference_;
  // The adviser's measure only stands for the error, so the gain is calculated anew.
  for (Advice own : chosen) {
    const AuxiliaryRows rows = rows_on(pairs.molecule(), {own.shell}).value();
    const auto more = fit.remainder(rows, pairs.integrals(rows)).whitened();
    if (!more) continue;
    Matrix tensor(more->rows(), fit.whitened().cols() + more->cols());
    tensor << fit.whitened(), *more;
    own.gain = std::abs(error) - std::abs(second_order_from_tensor(orbitals_, tensor) - reference_);
    if (own.gain > least_advised_gain) advice.push_back(own);
  }
  return error;
}

}  // namespace orthofit::inline study
