// Matrices of the products of the coordinates, between the functions of two bases or of one.
#pragma once

#include <array>

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline integrals {

/// The two factors of each moment, as indices into (1, x, y, z). Coordinates are from the origin.
inline constexpr std::array<std::array<int, 2>, 10> moment_factors{
    {{0, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 1}, {1, 2}, {1, 3}, {2, 2}, {2, 3}, {3, 3}}};

/// How many of those reach no higher than the degree, which is 0, 1 or 2.
constexpr int moment_count(int degree) { return (degree + 1) * (degree + 2) * (degree + 3) / 6; }

/// For Gaussian functions: left x right, in the order of moment_factors.
std::vector<Matrix> gaussian_moments(const Basis& left, const Basis& right, int degree);

}  // namespace orthofit::inline integrals
