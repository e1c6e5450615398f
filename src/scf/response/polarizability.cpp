// H x = g is solved in one subspace for the three directions, which works on a saddle point too.
#include "scf/response/polarizability.hpp"

#include <cmath>

#include "scf/multipoles.hpp"
#include "scf/response/subspace.hpp"

namespace orthofit::inline response {
namespace {

constexpr int max_rounds = 60;
/// Of the residual's share in the result, which is of second order.
constexpr double accuracy = 1e-8;
/// Softer modes turn an open shell as a whole, and a field does not drive them.
constexpr double softest_mode = 1e-5;
constexpr double gap_floor = 0.05;

}  // namespace

std::optional<Eigen::Matrix3d> polarizability_of(const Hessian& hessian) {
  const System& system = hessian.system();
  const std::vector<Matrix> moments = moment_matrices(system.basis, system.basis, 1);
  Matrix gradients(hessian.size(), 3);
  for (int axis = 0; axis < 3; ++axis) gradients.col(axis) = hessian.gradient_of(moments[axis + 1]);
  const Vector inverse = hessian.diagonal().cwiseAbs().cwiseMax(gap_floor).cwiseInverse();
  const double scale = dot(gradients, inverse.asDiagonal() * gradients) + accuracy;

  Subspace subspace(hessian.size());
  Matrix residuals = gradients;
  Matrix result = Matrix::Zero(3, 3);
  for (int round = 0; round < max_rounds; ++round) {
    bool converged = true;
    for (int axis = 0; axis < 3; ++axis) {
      const Vector step = inverse.cwiseProduct(residuals.col(axis));
      if (step.dot(residuals.col(axis)) < accuracy * scale) continue;
      converged = false;
      if (const std::optional<Vector> fresh = subspace.outside(step))
        subspace.add(*fresh, hessian.apply(*fresh, Level::fine));
    }
    if (converged) return Eigen::Matrix3d(2 * system.occupation.weight() * result);
    const EigenSystem modes = subspace.modes();
    const Vector softness =
        (modes.values.array().abs() > softest_mode).select(modes.values.cwiseInverse(), 0.0);
    const Matrix forces = modes.vectors.transpose() * Matrix(subspace.vectors().transpose() * gradients);
    const Matrix amplitudes = softness.asDiagonal() * forces;
    result = forces.transpose() * amplitudes;
    residuals = gradients - subspace.images() * Matrix(modes.vectors * amplitudes);
  }
  return {};
}

}  // namespace orthofit::inline response
