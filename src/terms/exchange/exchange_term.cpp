#include "terms/exchange/exchange_term.hpp"

#include "orbitals/shell.hpp"

namespace orthofit::inline exchange {
namespace {

/// It keeps the coefficients small enough for single precision.
constexpr double pair_damping = 1e-10;

/// In tolerances.
constexpr double negligible_pair = 0.03;
/// A method with no more of K than this takes ladders that are a grade shorter for its gradient.
constexpr double small_share = 0.3;

/// No set corrects a gradient, so its ladders are those of an energy with a tenth of the tolerance. An atom
/// of a diatomic gets no help from many neighbours, and such ladders cost little there.
int gradient_grade(const Basis& basis, double tolerance, double share) {
  const int whole = tolerance < 3e-7 || basis.molecule().size() <= 3 ? top_grade
                    : tolerance < 3e-5                               ? top_grade - 1
                                                                     : top_grade - 2;
  return whole - (std::abs(share) <= small_share ? 1 : 0);
}

/// L with D = L L^T.
Matrix root_of(const Matrix& density) {
  const LowRank parts = factorize(density, 1e-11 * max_abs(density));
  if (parts.signs.size() == parts.left.cols()) {
    const Index negative = (parts.signs.array() <= 0).count();
    if (parts.left.leftCols(negative).squaredNorm() <= 1e-9 * max_abs(density))
      return parts.left.rightCols(parts.left.cols() - negative);
  }
  throw InputError("density: the gradient of exchange takes a symmetric one with no negative occupation");
}

}  // namespace

FitSpace long_ladders(const Context& context, const std::vector<int>& grades, Cover cover, double omega) {
  return {{exchange_ladders(context.basis(), context.atoms(), grades, cover), omega}, pair_damping};
}

// Nearly dependent functions have large coefficients, which magnify what is left out.
double pair_threshold(double tolerance, const Matrix& orbitals) {
  return negligible_pair * std::min(tolerance, 1e-5) /
         std::max(max_abs(orbitals.rowwise().squaredNorm()), 1.0);
}

FitSpace ExchangeTerm::gradient_space(const Matrix& orbitals, double share) const {
  return long_ladders(
      context(), std::vector(context().atom_count(), gradient_grade(context().basis(), tolerance_, share)),
      {.diffuse = is_diffuse(context(), orbitals)}, omega_);
}

Matrix ExchangeTerm::gradient(const Densities& densities, double share) const {
  check_gaussian(context().basis(), "the gradient of exchange");
  context().team().require_same(Fingerprint(omega_), "omega");
  Matrix sum = Matrix::Zero(context().atom_count(), 3);
  for (const Density& density : densities.each) {
    Matrix orbitals = density.orbitals() != nullptr ? *density.orbitals() : root_of(density.matrix());
    context().team().agree(orbitals);
    sum += LadderFit(context(), gradient_space(orbitals, share),
                     pair_threshold(tolerance_ / std::clamp(std::abs(share), small_share, 1.0), orbitals))
               .gradient(orbitals);
  }
  return densities.weight() * sum;
}

}  // namespace orthofit::inline exchange
