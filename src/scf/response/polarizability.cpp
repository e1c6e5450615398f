// H x = g is solved on the coarse level, in one subspace for the three directions, which works on a saddle
// point too. The fine level then gives the result, which is stationary, and the next residual.
#include "scf/response/polarizability.hpp"

#include <cmath>

#include "scf/multipoles.hpp"
#include "scf/response/subspace.hpp"

namespace orthofit::inline response {
namespace {

constexpr int max_rounds = 60;
/// Of the residual's share in the result, which is of second order.
constexpr double accuracy = 1e-7;
/// The same for one step, as a share of its residual.
constexpr double step_accuracy = 1e-7;
/// Softer modes turn an open shell as a whole, and a field does not drive them.
constexpr double softest_mode = 1e-5;
constexpr double gap_floor = 0.05;

/// Grows a subspace until it solves the equations for the forces (columns), to a residual of this measure.
std::optional<Matrix> solve_in(Subspace& subspace, const Hessian& hessian, Level level, const Matrix& forces,
                               const Vector& inverse, double limit) {
  for (int round = 0; round < max_rounds; ++round) {
    const Matrix weights = subspace.solution(forces, softest_mode);
    const Matrix residuals = forces - subspace.images() * weights;
    std::vector<int> open;
    for (int k = 0; k < residuals.cols(); ++k) {
      if (residuals.col(k).cwiseAbs2().dot(inverse) > limit) open.push_back(k);
    }
    if (open.empty()) return subspace.vectors() * weights;
    const Matrix fresh = subspace.outside_all(inverse.asDiagonal() * residuals(Eigen::indexing::all, open));
    if (fresh.cols() == 0) break;
    subspace.add(fresh, hessian.apply(fresh, level));
  }
  return {};
}

}  // namespace

std::optional<Eigen::Matrix3d> polarizability_of(const Hessian& hessian) {
  const System& system = hessian.system();
  const std::vector<Matrix> moments = moment_matrices(system.basis, system.basis, 1);
  Matrix gradients(hessian.size(), 3);
  for (int axis = 0; axis < 3; ++axis) gradients.col(axis) = hessian.gradient_of(moments[axis + 1]);
  const Vector inverse = hessian.diagonal().cwiseAbs().cwiseMax(gap_floor).cwiseInverse();
  const double scale = dot(gradients, inverse.asDiagonal() * gradients) + accuracy;

  Subspace coarse(hessian.size());
  Subspace fine(hessian.size());
  Matrix residuals = gradients;
  for (int round = 0; round < max_rounds; ++round) {
    // Where the coarse level has a soft mode of its own, the plain residual serves.
    const double left = dot(residuals, inverse.asDiagonal() * residuals);
    const Matrix steps = solve_in(coarse, hessian, Level::coarse, residuals, inverse,
                                  std::max(step_accuracy * left, accuracy * scale / 10))
                             .value_or(inverse.asDiagonal() * residuals);
    Matrix fresh = fine.outside_all(steps);
    if (fresh.cols() == 0) fresh = fine.outside_all(inverse.asDiagonal() * residuals);
    if (fresh.cols() > 0) fine.add(fresh, hessian.apply(fresh, Level::fine));
    const Matrix weights = fine.solution(gradients, softest_mode);
    residuals = gradients - fine.images() * weights;
    if ((residuals.cwiseAbs2().transpose() * inverse).maxCoeff() < accuracy * scale)
      return Eigen::Matrix3d(2 * system.occupation.weight() * gradients.transpose() * fine.vectors() *
                             weights);
  }
  return {};
}

}  // namespace orthofit::inline response
