// Groups of localised orbitals, and the ladders on which each group's products are fitted (after Polly,
// Werner, Manby and Knowles, "Fast Hartree-Fock theory using local density fitting approximations").
#pragma once

#include "support/linalg.hpp"

namespace orthofit::inline ladders {

/// The ladder of an atom that a group hardly reaches: grade 0 without its higher l.
inline constexpr int fringe_grade = -1;
inline constexpr int no_grade = -2;

struct FitDomain {
  std::vector<int> orbitals;
  std::vector<int> grades;       ///< By atom.
  std::vector<int> shells = {};  ///< Of the ladders or the candidates of its fit, rising.
};

/// An atom has its full grade in the domain of an orbital with at least `full` of an electron there. It loses
/// a grade for each factor of ten below that, since each grade leaves a tenth of the error of the one before.
Eigen::MatrixXi grades_of(const Matrix& populations, const std::vector<int>& full_grades, double full);

struct DomainCosts {
  Eigen::MatrixXi sizes;  ///< Of the ladders: atoms x (grade - no_grade).
  double functions;       ///< Of the orbital basis.
  double most_entries;    ///< Auxiliary functions times orbitals, in one group.
};

/// Joins orbitals as long as the integrals that they then share outweigh the larger domain. `grades` is atoms
/// x orbitals. The dearest domain comes first.
std::vector<FitDomain> join_domains(Eigen::MatrixXi grades, const DomainCosts& costs);

}  // namespace orthofit::inline ladders
