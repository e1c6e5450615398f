#include "ladders/contracted_fit.hpp"

#include "ladders/scales.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline ladders {
namespace {

/// Added to the metric's diagonal, as a share of it. Combinations of functions with less energy than this
/// drop out of the fit smoothly, so they cannot magnify the rounding of single precision.
constexpr double damping = 1e-7;

/// The least eigenvalue of the overlap for which single precision will do.
constexpr double least_for_single = 1e-6;

}  // namespace

CoarseLevel::CoarseLevel(Context context, Ladders ladders, double share)
    : context_(std::move(context)),
      ladders_(std::move(ladders)),
      memory_(context_.budget().hold(bytes_needed(context_.basis(), ladders_))),
      engine_(make_engine(share * context_.budget().unused())),
      rows_(ladders_),
      metric_(rows_.metric(context_.team())),
      damping_(metric_.size()) {
  const double cache = std::visit([](const auto& engine) { return engine.bytes(); }, engine_);
  cache_ = context_.budget().hold(context_.team().most(cache));
  metric_.gather(context_.team());
  for (Index i = 0; i < metric_.size(); ++i) metric_(i, i) += damping_[i] = damping * metric_(i, i);
  damping_ = rows_.from_rows(damping_);
  if (!metric_.factorize(context_.team())) throw Error("the metric of the coarse level is not positive");
}

// The matrices are the overlap, and those of an SCF that runs on the level.
double CoarseLevel::bytes_needed(const Basis& basis, const Ladders& ladders) {
  return PackedCholesky::bytes_needed(ladder_offsets(ladders).back()) + 48.0 * basis.size() * basis.size() +
         ThreeCentreEngine<double>::working_bytes;
}

auto CoarseLevel::make_engine(double cache_bytes) const -> Engine {
  const Basis& basis = context_.basis();
  const double least = context_.least_overlap();
  const double threshold = coarse_pair_threshold(least);
  if (least > least_for_single && fits_single_precision(basis, ladders_))
    return ThreeCentreEngine<float>(basis, threshold, cache_bytes, context_.team());
  return ThreeCentreEngine<double>(basis, threshold, cache_bytes, context_.team());
}

Vector CoarseLevel::project(const MatrixRef& density) const {
  Vector result = std::visit([&](const auto& engine) { return engine.project(ladders_, density); }, engine_);
  context_.team().sum(result);
  return result;
}

double CoarseLevel::energy(const Vector& projections, const Vector& coefficients) const {
  return coefficients.dot(projections + damping_.cwiseProduct(coefficients)) / 2;
}

Matrix CoarseLevel::potential(const Vector& coefficients) const {
  Matrix result =
      std::visit([&](const auto& engine) { return engine.potential(ladders_, coefficients); }, engine_);
  context_.team().sum(result);
  return result;
}

}  // namespace orthofit::inline ladders
