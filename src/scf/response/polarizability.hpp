#pragma once

#include "scf/response/hessian.hpp"

namespace orthofit::inline response {

/// The static dipole polarisability, from the coupled-perturbed equations. Nothing if they do not converge.
std::optional<Eigen::Matrix3d> polarizability_of(const Hessian& hessian);

}  // namespace orthofit::inline response
