#include "scf/system.hpp"

#include <fmt/core.h>

#include "integrals/libint.hpp"
#include "integrals/pseudopotential.hpp"
#include "orbitals/geometry.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit {
namespace {

constexpr double dependence_threshold = 1e-7;

/// Canonical orthogonalisation of the functions scaled to unit norm, which Cartesian ones lack.
Matrix make_orthogonalizer(const Matrix& overlap) {
  const Vector scale = overlap.diagonal().cwiseSqrt().cwiseInverse();
  return scale.asDiagonal() *
         canonical_orthogonalizer(scale.asDiagonal() * overlap * scale.asDiagonal(), dependence_threshold);
}

}  // namespace

Occupation make_occupation(const Basis& basis, int charge, std::optional<int> multiplicity, Reference open) {
  long electrons = -static_cast<long>(charge);
  for (int a = 0; a < count_of(basis.molecule()); ++a) electrons += basis.nuclear_charge(a);
  if (electrons < 1) throw InputError(fmt::format("a charge of {} leaves no electrons", charge));
  if (electrons > 2L * basis.size())
    throw InputError(fmt::format("{} electrons do not fit in {} basis functions", electrons, basis.size()));
  const long unpaired = multiplicity ? *multiplicity - 1L : electrons % 2;
  if (unpaired < 0 || unpaired > electrons || (electrons - unpaired) % 2 != 0) {
    throw InputError(fmt::format("multiplicity {} is impossible with {} electrons (charge {})", unpaired + 1,
                                 electrons, charge));
  }
  return {unpaired == 0 ? Reference::restricted : open,
          {static_cast<int>((electrons + unpaired) / 2), static_cast<int>((electrons - unpaired) / 2)}};
}

System::System(Basis orbitals, const Occupation& electrons)
    : basis(std::move(orbitals)), occupation(electrons), nuclear_energy(nuclear_repulsion(basis)) {}

void System::compute_integrals() {
  overlap = overlap_matrix(basis);
  core = kinetic_matrix(basis) + nuclear_attraction_matrix(basis) + pseudopotential_matrix(basis);
  orthogonalizer = make_orthogonalizer(overlap);
  if (occupation.electrons[0] > orthogonalizer.cols()) {
    throw InputError(fmt::format("{} electrons of one spin do not fit in {} independent basis functions",
                                 occupation.electrons[0], orthogonalizer.cols()));
  }
}

Matrices System::densities(const Matrices& orbitals) const {
  Matrices result;
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    const Matrix occupied =
        orthogonalizer * orbitals[occupation.set_of(channel)].leftCols(occupation.electrons.at(channel));
    result.emplace_back(occupied * occupied.transpose());
  }
  return result;
}

}  // namespace orthofit
