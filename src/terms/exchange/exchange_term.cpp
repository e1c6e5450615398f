#include "terms/exchange/exchange_term.hpp"

#include "ladders/localization.hpp"
#include "orbitals/contacts.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"

namespace orthofit::inline exchange {
namespace {

/// It keeps the coefficients small enough for single precision.
constexpr double pair_damping = 1e-10;
/// A long-range fit takes this share of what it may leave of a candidate, as far as rounding allows.
constexpr double candidate_damping = 3e-3;
constexpr double least_damping = 3e-12;

/// In tolerances.
constexpr double negligible_pair = 0.03;
/// A method with no more of K than this takes ladders that are a grade shorter for its gradient.
constexpr double small_share = 0.3;

// These two were chosen on sucrose.
/// For a gradient, an atom has its whole ladder in the domain of an orbital with this population there.
constexpr double gradient_population = 0.05;
/// The elements of K may lose terms that are this much larger than those that its energy may.
constexpr double matrix_slack = 30;

/// The ladders of H and He are short. They rely on those of a heavier atom within this many bond lengths.
constexpr double helping_distance = 1.3;

/// In bond lengths.
constexpr double crushed_distance = 0.5;

/// No set corrects a gradient, so its ladders are those of an energy with a tenth of the tolerance. An atom
/// of a diatomic gets no help from many neighbours, and such ladders cost little there.
std::vector<int> gradient_grades(const Molecule& molecule, double tolerance, double share) {
  const int whole = tolerance < 3e-7 || molecule.size() <= 3 ? top_grade
                    : tolerance < 3e-5                       ? top_grade - 1
                                                             : top_grade - 2;
  std::vector<int> grades;
  for (const Atom& atom : molecule) {
    grades.push_back(lacks_help(molecule, atom) ? std::min(whole + 1, top_grade)
                                                : whole - (std::abs(share) <= small_share ? 1 : 0));
  }
  return grades;
}

double tolerance_for(double tolerance, double share) {
  return tolerance / std::clamp(std::abs(share), small_share, 1.0);
}

/// L with D = L L^T.
Matrix root_of(const Matrix& density) {
  const LowRank parts = factorize(density, 1e-11 * max_abs(density));
  const bool symmetric = parts.signs.size() == parts.left.cols();
  if (symmetric && parts.columns_with(-1).squaredNorm() <= 1e-9 * max_abs(density))
    return parts.columns_with(1);
  throw InputError("density: the gradient of exchange takes a symmetric one with no negative occupation");
}

}  // namespace

bool lacks_help(const Molecule& molecule, const Atom& atom) {
  return atom.element <= 2 && std::ranges::none_of(molecule, [&](const Atom& other) {
           return other.element > 2 &&
                  distance(atom, other) <
                      helping_distance * (covalent_radius(atom.element) + covalent_radius(other.element));
         });
}

FitSpace long_ladders(const Context& context, const std::vector<int>& grades, Cover cover, double omega) {
  return {{exchange_ladders(context.basis(), context.atoms(), grades, cover), omega}, pair_damping};
}

LocalFit fine_local_fit(const Context& context, LocalSpace space, double tolerance, const Matrix& orbitals) {
  space.damping = space.candidates
                      ? std::max(candidate_damping * space.candidates->least_energy, least_damping)
                      : pair_damping;
  space.energy_threshold = pair_threshold(tolerance, orbitals);
  space.matrix_threshold = matrix_slack * space.energy_threshold;
  auto pairs = std::make_shared<const OrbitalPairs>(context.basis(), space.energy_threshold);
  return {context, std::move(pairs), std::move(space), orbitals};
}

// Nearly dependent functions have large coefficients, which magnify what is left out.
double pair_threshold(double tolerance, const Matrix& orbitals) {
  return negligible_pair * std::min(tolerance, 1e-5) /
         std::max(max_abs(orbitals.rowwise().squaredNorm()), 1.0);
}

FitSpace ExchangeTerm::gradient_space(const Matrix& orbitals, double share) const {
  const Molecule& molecule = context().basis().molecule();
  // The cores of a very short bond polarise each other.
  const bool has_contacts =
      molecule.size() == 2 &&
      distance(molecule[0], molecule[1]) <
          crushed_distance * (covalent_radius(molecule[0].element) + covalent_radius(molecule[1].element));
  return long_ladders(context(), gradient_grades(context().basis().molecule(), tolerance_, share),
                      {.diffuse = is_diffuse(context(), orbitals), .dense = has_contacts}, omega_);
}

LocalFit ExchangeTerm::gradient_domains(const Matrix& orbitals, double share) const {
  return fine_local_fit(context(),
                        {.grades = gradient_grades(context().basis().molecule(), tolerance_, share),
                         .full = gradient_population,
                         .cover = {.diffuse = is_diffuse(context(), orbitals)},
                         .omega = omega_},
                        tolerance_for(tolerance_, share), orbitals);
}

Matrix ExchangeTerm::gradient_of(const Matrix& orbitals, double share) const {
  if (context().locality() < gradient_locality()) {
    const double threshold = pair_threshold(tolerance_for(tolerance_, share), orbitals);
    return LadderFit(context(), gradient_space(orbitals, share), threshold).gradient(orbitals);
  }
  const Matrix local = orbitals * localizing_rotation(context(), orbitals);
  return gradient_domains(local, share).gradient(local);
}

Matrix ExchangeTerm::gradient(const Densities& densities, double share) const {
  check_gaussian(context().basis(), "the gradient of exchange");
  context().team().require_same(Fingerprint(omega_), "omega");
  Matrix sum = Matrix::Zero(context().atom_count(), 3);
  for (const Density& density : densities.each) {
    Matrix orbitals = density.orbitals() != nullptr ? *density.orbitals() : root_of(density.matrix());
    context().team().agree(orbitals);
    if (orbitals.cols() > 0) sum += gradient_of(orbitals, share);
  }
  return densities.weight() * sum;
}

}  // namespace orthofit::inline exchange
