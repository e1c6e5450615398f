#include "orbitals/densities.hpp"

#include <cmath>

namespace orthofit::inline orbitals {

namespace {

LowRank factors_of(const Transition& transition) {
  const auto& [base, left, right, parity] = transition;
  if (parity == 0 && right.size() == 0) return {left, *base, {}};
  LowRank parts{Matrix(left.rows(), 2 * left.cols()), Matrix(left.rows(), 2 * left.cols()), {}};
  if (parity != 1) {
    parts.left << left, *base;
    parts.right << *base, (parity == 0 ? right : Matrix(-left));
    return parts;
  }
  parts.left << std::sqrt(0.5) * (left + *base), std::sqrt(0.5) * (left - *base);
  parts.signs.setOnes(2 * left.cols()).tail(left.cols()) *= -1;
  parts.right = parts.left * parts.signs.asDiagonal();
  return parts;
}

Matrix matrix_of(const Transition& transition) {
  const auto& [base, left, right, parity] = transition;
  Matrix matrix = left * base->transpose();
  if (parity != 0) return matrix + parity * matrix.transpose();
  if (right.size() > 0) matrix.noalias() += *base * right.transpose();
  return matrix;
}

}  // namespace

Matrix Transition::symmetric_factor() const {
  return right.size() > 0 ? Matrix((left + right) / 2) : Matrix((1 + parity) / 2.0 * left);
}

Density::Density(Matrix matrix) : forms_(std::make_shared<Forms>(Forms{std::move(matrix)})) {}
Density::Density(LowRank factors) : forms_(std::make_shared<Forms>(Forms{{}, std::move(factors)})) {}
Density::Density(Transition transition)
    : forms_(std::make_shared<Forms>(Forms{{}, {}, std::move(transition)})) {}

Density Density::of_orbitals(const Matrix& orbitals) {
  return Density(LowRank{orbitals, orbitals, Vector::Ones(orbitals.cols())});
}

const Matrix& Density::matrix() const {
  auto& [matrix, factors, transition] = *forms_;
  if (matrix) return *matrix;
  if (transition) return matrix.emplace(matrix_of(*transition));
  matrix = factors->left * factors->right.transpose();
  if (factors->signs.size() > 0) matrix->triangularView<Eigen::StrictlyUpper>() = matrix->transpose();
  return *matrix;
}

const Transition& Density::transition() const {
  if (!forms_->transition) {
    const LowRank& parts = factors();
    forms_->transition = {std::make_shared<const Matrix>(parts.right), parts.left};
  }
  return *forms_->transition;
}

const Matrix* Density::orbitals(Index most) const {
  auto& [matrix, factors, transition] = *forms_;
  if (!factors && !transition && most > 0) {
    if (const auto root = thin_cholesky(*matrix, most)) factors = of_orbitals(*root).factors();
  }
  const bool positive = factors && (factors->signs.array() > 0).count() == factors->left.cols();
  return positive ? &factors->left : nullptr;
}

const LowRank& Density::factors() const {
  auto& [matrix, factors, transition] = *forms_;
  if (!factors && transition) factors = factors_of(*transition);
  if (!factors && orbitals(matrix->rows() / 2) == nullptr) {
    const LowRank rising = factorize(*matrix, 1e-13 * max_abs(*matrix));
    factors = {rising.left.rowwise().reverse(), rising.right.rowwise().reverse(), rising.signs.reverse()};
  }
  return *factors;
}

Density Density::symmetric_part() const {
  const Matrix& whole = matrix();
  return whole == whole.transpose() ? *this : Density((whole + whole.transpose()) / 2);
}

Densities Densities::of_spins(std::vector<Density> channels) {
  const Spin spin = channels.size() == 1 ? Spin::closed : Spin::open;
  return {std::move(channels), spin};
}

std::vector<Density> Densities::totals() const {
  if (spin == Spin::single) return each;
  std::vector<Density> sums;
  const int last = spin == Spin::open ? 1 : 0;
  for (int d = 0; spin != Spin::opposite && d < size(); d += last + 1)
    sums.emplace_back(each[d].matrix() + each[d + last].matrix());
  return sums;
}

Density Densities::total() const {
  const std::vector<Density> all = totals();
  Density sum = all.at(0);
  for (int d = 1; d < count_of(all); ++d) sum = Density(sum.matrix() + all[d].matrix());
  return sum;
}

}  // namespace orthofit::inline orbitals
