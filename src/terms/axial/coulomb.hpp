// J without a three-index tensor: form the density on the plane, project it, synthesise its potential and
// integrate. Matrices are in the frame of the axis.
#pragma once

#include "terms/axial/channel.hpp"
#include "terms/axial/functions.hpp"

namespace orthofit::inline axial {

/// For each M, the coefficients of the cosine (row 0) and the sine (row 1), padded to the kernel width.
/// Empty for an M that the density lacks.
using AxialCoefficients = std::vector<Matrix>;

/// Blocks of the density that stay below `negligible` are skipped.
AxialCoefficients project_density(const BlockLayout& layout, const PlaneTable& table,
                                  const std::vector<Channel>& channels, const Matrix& density,
                                  double negligible);

/// The matrix of the potential that the coefficients describe.
Matrix potential_matrix(const BlockLayout& layout, const PlaneTable& table, const AxialGrid& grid,
                        const std::vector<Channel>& channels, const AxialCoefficients& coefficients);

}  // namespace orthofit::inline axial
