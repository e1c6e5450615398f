// The functions of an axial fit one by one: their three-index integrals, and their sum at arbitrary points.
// They are numbered by M = 0, 1, -1, 2, -2, ..., then l, then n.
#pragma once

#include "terms/axial/coulomb.hpp"
#include "terms/axial/plan.hpp"

namespace orthofit::inline axial {

/// Writes B^a in the laboratory frame for `count` functions from `first` on. The projections that it holds at
/// one time take about `memory` bytes, or those of one l.
void write_tensor(const AxialFunctions& functions, const PlaneTable& table, const AxialPlan& plan,
                  Index first, Index count, std::size_t memory, double* out);

/// What that may need beside its result and `memory`.
double tensor_working_bytes(const AxialFunctions& functions, const AxialPlan& plan);

/// At points (rows) in the frame of the axis, measured from the centre of the set.
Vector sum_potentials(const AxialPlan& plan, const AxialCoefficients& coefficients, const Matrix& points);

}  // namespace orthofit::inline axial
