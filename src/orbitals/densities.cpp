#include "orbitals/densities.hpp"

#include <cmath>

namespace orthofit::inline orbitals {

Density::Density(Matrix matrix) : forms_(std::make_shared<Forms>(Forms{std::move(matrix), {}})) {}
Density::Density(LowRank factors) : forms_(std::make_shared<Forms>(Forms{{}, std::move(factors)})) {}

Density Density::of_orbitals(const Matrix& orbitals) {
  return Density(LowRank{orbitals, orbitals, Vector::Ones(orbitals.cols())});
}

Density Density::of_rotation(const Matrix& a, const Matrix& b) {
  LowRank parts{Matrix(a.rows(), 2 * a.cols()), {}, Vector::Ones(2 * a.cols())};
  parts.left.leftCols(a.cols()) = std::sqrt(0.5) * (a + b);
  parts.left.rightCols(a.cols()) = std::sqrt(0.5) * (a - b);
  parts.signs.tail(a.cols()) *= -1;
  parts.right = parts.left * parts.signs.asDiagonal();
  return Density(std::move(parts));
}

const Matrix& Density::matrix() const {
  auto& [matrix, factors] = *forms_;
  if (matrix) return *matrix;
  matrix = factors->left * factors->right.transpose();
  if (factors->signs.size() > 0) matrix->triangularView<Eigen::StrictlyUpper>() = matrix->transpose();
  return *matrix;
}

const Matrix* Density::orbitals(Index most) const {
  auto& [matrix, factors] = *forms_;
  if (!factors && most > 0) {
    if (const auto root = thin_cholesky(*matrix, most)) factors = of_orbitals(*root).factors();
  }
  const bool positive = factors && (factors->signs.array() > 0).count() == factors->left.cols();
  return positive ? &factors->left : nullptr;
}

const LowRank& Density::factors() const {
  auto& [matrix, factors] = *forms_;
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
