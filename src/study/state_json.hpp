// The parts that the JSON of a calculation and that of a scan share.
#pragma once

#include "io/json.hpp"
#include "orbitals/geometry.hpp"
#include "scf/state/summary.hpp"

namespace orthofit::inline study {

Json vector_json(const Point& vector);
/// By rows; null for nothing.
Json tensor_json(const std::optional<Eigen::Matrix3d>& tensor);
Json state_json(const StateSummary& state);

}  // namespace orthofit::inline study
