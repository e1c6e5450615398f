// The parts that the JSON of a calculation and that of a scan share.
#pragma once

#include "io/json.hpp"
#include "orbitals/geometry.hpp"
#include "scf/state/summary.hpp"

namespace orthofit::inline study {

/// A whole number is written as one.
Json count_json(double count);
Json optional_json(const std::optional<double>& number);
Json vector_json(const Point& vector);
/// By rows; null for nothing.
Json tensor_json(const std::optional<Eigen::Matrix3d>& tensor);
Json state_json(const StateSummary& state);

}  // namespace orthofit::inline study
