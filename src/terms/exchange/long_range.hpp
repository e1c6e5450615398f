// K under the operator erf(omega r)/r. That operator is so smooth that a short ladder fits it, in its own
// metric, well within the tolerance. So it needs neither anchors nor a correction.
#pragma once

#include <memory>

#include "integrals/tensor/auxiliary_rows.hpp"
#include "orthofit/integrals/builder.hpp"
#include "terms/exchange/setting.hpp"

namespace orthofit::inline exchange {

/// The error of a fitted long-range K is not measured. It counts as this share of the permitted error.
inline constexpr double long_range_allowance = 0.1;

/// Whether the fit is good enough. If not, exact integrals must serve.
bool long_range_is_fitted(double omega, double tolerance);

/// The shells that the operator can tell apart, to the tolerance.
AuxiliaryRows long_range_rows(const ExchangeSetting& setting, double omega);

/// Builds K alone, of any density.
std::unique_ptr<CoulombBuilder> make_long_range_builder(const ExchangeSetting& setting, double omega,
                                                        int threads);

}  // namespace orthofit::inline exchange
