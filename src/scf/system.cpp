#include "scf/system.hpp"

#include <fmt/core.h>

#include "fit/one_electron.hpp"
#include "integrals/pseudopotential.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "scf/multipoles.hpp"

namespace orthofit::inline scf {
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

SpinFractions Occupation::totals() const {
  if (!averaged()) return {1.0 * electrons[0], 1.0 * electrons[1]};
  SpinFractions sum{};
  for (const auto& [alpha, beta] : fractions) sum = {sum[0] + alpha, sum[1] + beta};
  return sum;
}

long electron_count(const Basis& basis) {
  long electrons = 0;
  for (int a = 0; a < count_of(basis.molecule()); ++a) electrons += basis.nuclear_charge(a);
  return electrons;
}

Occupation make_occupation(const Basis& basis, int charge, std::optional<int> multiplicity, Reference open) {
  const long electrons = electron_count(basis) - charge;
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

double spin_squared(const Occupation& occupation, const Matrices& orbitals) {
  const auto [alpha, beta] = occupation.electrons;
  const double spin = (alpha - beta) / 2.0;
  return spin * (spin + 1) + beta -
         (orbitals.front().leftCols(alpha).transpose() * orbitals.back().leftCols(beta)).squaredNorm();
}

System::System(Context shared, const Occupation& electrons, const Point& uniform_field)
    : context(std::move(shared)),
      basis(context.basis()),
      occupation(electrons),
      field(uniform_field),
      symmetry(basis, uniform_field, electrons.orbitals),
      nuclear_energy(nuclear_repulsion(basis)),
      team(context.team()) {
  for (int a = 0; a < count_of(basis.molecule()); ++a)
    nuclear_energy -= basis.nuclear_charge(a) * field.dot(position_of(basis.molecule()[a]));
}

void System::compute_integrals() {
  auto [overlaps, kinetic, nuclear] = one_electron_matrices(basis, team);
  overlap = std::move(overlaps);
  core = kinetic + nuclear + pseudopotential_matrix(basis);
  if (!field.isZero(0)) {
    const std::vector<Matrix> moments = moment_matrices(basis, basis, 1);
    for (int axis = 0; axis < 3; ++axis) core += field[axis] * moments[axis + 1];
  }
  const double threshold = dependence_threshold(basis);
  orthogonalizer = symmetry.empty() ? make_orthogonalizer(overlap, threshold)
                                    : symmetry.orthogonalize(basis, overlap, threshold);
  team.agree(orthogonalizer);
  if (occupation.electrons[0] > orthogonalizer.cols()) {
    throw InputError(fmt::format("{} electrons of one spin do not fit in {} independent basis functions",
                                 occupation.electrons[0], orthogonalizer.cols()));
  }
}

Densities System::densities(const Matrices& orbitals) const {
  std::vector<Density> result;
  for (int channel = 0; channel < occupation.channels(); ++channel) {
    const Matrix occupied =
        orthogonalizer * orbitals[occupation.manifold_of(channel)].leftCols(occupation.electrons.at(channel));
    result.push_back(Density::of_orbitals(occupied));
  }
  return Densities::of_spins(std::move(result));
}

}  // namespace orthofit::inline scf
