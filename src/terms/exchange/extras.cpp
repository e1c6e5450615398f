#include "terms/exchange/extras.hpp"

#include "integrals/baselines/exact.hpp"
#include "ladders/exchange_ladders.hpp"
#include "ladders/pair_gradient.hpp"
#include "orbitals/shell.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "terms/exchange/anchor.hpp"
#include "terms/exchange/long_range.hpp"

namespace orthofit::inline exchange {
namespace {

/// No set corrects a gradient, so its ladders are those of an energy with a tenth of the tolerance. An atom
/// of a diatomic gets no help from many neighbours, and such ladders cost little there.
int gradient_grade(const Basis& basis, double tolerance) {
  return tolerance < 3e-7 || basis.molecule().size() <= 3 ? top_grade
         : tolerance < 3e-5                               ? top_grade - 1
                                                          : top_grade - 2;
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

double exact_threshold(double tolerance) { return std::min(1e-5 * tolerance, 1e-11); }

bool ExchangeExtras::fits_long_range(double omega) const {
  if (!(omega >= 1e-4 && omega <= 1e4))
    throw InputError(fmt::format("omega: must be from 1e-4 to 1e4 per bohr, not {:g}", omega));
  return long_range_is_fitted(omega, tolerance_);
}

std::shared_ptr<const CoulombBuilder> ExchangeExtras::exact(double omega) const {
  check_gaussian(basis_, "exact exchange");
  const double least = memory_.is_hint ? ExactBuilder::bytes_needed(basis_) + 1 : 0;
  const Resources resources{
      threads_, static_cast<std::size_t>(std::max(omega > 0 ? memory_.long_range : memory_.work, least))};
  return std::make_shared<ExactBuilder>(basis_, resources, exact_threshold(tolerance_), omega, team_);
}

std::shared_ptr<const CoulombBuilder> ExchangeExtras::long_range(double omega, Exchange kind) const {
  check_gaussian(basis_, "range separation");
  const bool fitted = fits_long_range(omega) && kind == Exchange::fitted;
  team_.require_same(Fingerprint(omega, fitted), "omega or the kind of exchange");
  const std::lock_guard lock(mutex_);
  if (long_range_ && made_for_ == std::pair(omega, fitted)) return long_range_;
  long_range_.reset();
  const ThreadScope scope(threads_);
  if (fitted) {
    long_range_ = make_long_range_builder(
        {basis_, model_atoms(basis_), tolerance_, memory_.long_range, memory_.is_hint, team_}, omega,
        threads_);
  } else {
    long_range_ = exact(omega);
  }
  made_for_ = {omega, fitted};
  return long_range_;
}

Matrix ExchangeExtras::gradient(const Matrix& density, double omega) const {
  check_gaussian(basis_, "the gradient of exchange");
  team_.require_same(Fingerprint(omega), "omega");
  Matrix orbitals = root_of(density);
  team_.agree(orbitals);
  const std::vector<ModelAtom> atoms = model_atoms(basis_);
  const OrbitalPairs pairs(basis_, pair_threshold(tolerance_, orbitals));
  const bool smooth = omega != 0 && fits_long_range(omega);
  const AuxiliaryRows rows =
      smooth ? long_range_rows({basis_, atoms, tolerance_, memory_.work, memory_.is_hint, team_}, omega)
             : AuxiliaryRows(exchange_ladders(basis_, atoms,
                                              std::vector(atoms.size(), gradient_grade(basis_, tolerance_))),
                             omega);
  if (!memory_.is_hint) {
    require_memory(std::max(least_pair_fit_bytes(pairs, rows, orbitals.cols(), team_.size()),
                            pair_gradient_bytes(pairs, rows, orbitals.cols())),
                   static_cast<std::size_t>(memory_.work), "the gradient of exchange");
  }
  const PairFit fit = fit_pairs(pairs, rows, orbitals, memory_.work, team_);
  return pair_gradient(pairs, rows, orbitals, fit.coefficients, team_);
}

}  // namespace orthofit::inline exchange
