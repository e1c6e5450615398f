#include "scf/system.hpp"

#include <fmt/core.h>

#include "integrals/pseudopotential.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/fit/one_electron.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit {
namespace {

/// An even-tempered Slater basis reaches the limit only through its nearly dependent combinations.
double dependence_threshold(const Basis& basis) { return is_slater(basis) ? 1e-10 : 1e-7; }

/// Canonical orthogonalisation of the functions scaled to unit norm, which Cartesian ones lack.
Matrix make_orthogonalizer(const Matrix& overlap, double threshold) {
  const Vector scale = overlap.diagonal().cwiseSqrt().cwiseInverse();
  return scale.asDiagonal() *
         canonical_orthogonalizer(scale.asDiagonal() * overlap * scale.asDiagonal(), threshold);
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
  const OneElectronIntegrals integrals = one_electron_integrals(basis);
  const auto view = [&](const std::vector<double>& entries) {
    return ConstMatrixView(entries.data(), basis.size(), basis.size());
  };
  overlap = view(integrals.overlap);
  core = view(integrals.kinetic) + view(integrals.nuclear) + pseudopotential_matrix(basis);
  orthogonalizer = make_orthogonalizer(overlap, dependence_threshold(basis));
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
