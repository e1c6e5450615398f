#include "study/comparison_parts.hpp"

#include <numeric>

#include "ladders/residual.hpp"

namespace orthofit::inline study {
namespace {

/// Of the probes. The total density is one row of work where the products are hundreds, so it can have more.
constexpr int coulomb_grade = 3;
constexpr int exchange_grade = 2;

}  // namespace

ErrorParts measure_parts(const Basis& basis, const Matrices& occupied, const Basis& auxiliary,
                         const Vector& density, const std::vector<ProductFit>& products) {
  const std::vector<ModelAtom> atoms = model_atoms(basis);
  const auto meter = [&](int grade) { return ResidualMeter(basis, atoms, std::vector(atoms.size(), grade)); };
  std::vector<int> rows(auxiliary.size());
  std::iota(rows.begin(), rows.end(), 0);
  const auto fitted = [&](const MatrixOf<float>& coefficients) {
    return FittedDensities{auxiliary, coefficients, rows, std::vector(rows.size(), 1.0)};
  };
  const double weight = 2.0 / count_of(occupied);
  Matrix all(basis.size(), 0);
  for (const Matrix& orbitals : occupied) {
    all.conservativeResize(Eigen::NoChange, all.cols() + orbitals.cols());
    all.rightCols(orbitals.cols()) = std::sqrt(weight) * orbitals;
  }
  ErrorParts parts;
  parts.coulomb =
      meter(coulomb_grade).density({all, all, Vector::Ones(all.cols())}, fitted(rounded<float>(density))) / 2;
  parts.exchange = Matrix::Zero(parts.coulomb.rows(), parts.coulomb.cols());
  for (int spin = 0; spin < count_of(occupied); ++spin) {
    if (occupied[spin].cols() == 0) continue;
    const Matrix own =
        meter(exchange_grade).products(occupied[spin], fitted(products[spin].coefficients)).channels;
    parts.exchange.leftCols(own.cols()) += weight / 2 * own;
  }
  return parts;
}

}  // namespace orthofit::inline study
