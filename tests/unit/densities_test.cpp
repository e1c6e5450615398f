#include "orbitals/densities.hpp"

#include "helpers.hpp"

namespace orthofit {
namespace {

TEST(Density, GivesEitherFormFromTheOther) {
  const Matrix a = random_matrix(12, 3, 1);
  const Matrix b = random_matrix(12, 3, 2);
  const Matrix rotation = a * b.transpose() + b * a.transpose();
  EXPECT_LT(max_abs(Density(Transition{std::make_shared<Matrix>(b), a, {}, 1}).matrix() - rotation), 1e-13);
  EXPECT_EQ(*Density::of_orbitals(a).orbitals(), a);
  for (const Matrix& matrix : {Matrix(a * a.transpose()), rotation, Matrix(a * b.transpose())}) {
    const Density density(matrix);
    const auto& [left, right, signs] = density.factors();
    EXPECT_LT(max_abs(left * right.transpose() - matrix), 1e-12);
    EXPECT_EQ(left.cols(), matrix == rotation ? 6 : 3);
    EXPECT_TRUE(std::is_sorted(signs.begin(), signs.end(), std::greater()));
    EXPECT_EQ(density.orbitals() != nullptr, signs.size() == 3);
  }
}

}  // namespace
}  // namespace orthofit
