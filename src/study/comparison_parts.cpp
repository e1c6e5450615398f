#include "study/comparison_parts.hpp"

#include "ladders/residual.hpp"

namespace orthofit::inline study {
namespace {

/// Of the probes. The total density is one row of work where the products are hundreds, so it can have more.
constexpr int coulomb_grade = 3;
constexpr int exchange_grade = 2;

}  // namespace

ErrorParts measure_parts(const Context& context, const Matrices& occupied, const FittedDensities& density,
                         const std::vector<FittedDensities>& products) {
  const auto meter = [&](int grade) {
    return ResidualMeter(context, std::vector(context.atom_count(), grade));
  };
  const double weight = 2.0 / count_of(occupied);
  Matrix all(context.basis().size(), 0);
  for (const Matrix& orbitals : occupied) {
    all.conservativeResize(Eigen::NoChange, all.cols() + orbitals.cols());
    all.rightCols(orbitals.cols()) = std::sqrt(weight) * orbitals;
  }
  ErrorParts parts;
  parts.coulomb = meter(coulomb_grade).density({all, all, Vector::Ones(all.cols())}, density) / 2;
  parts.exchange = Matrix::Zero(parts.coulomb.rows(), parts.coulomb.cols());
  for (int spin = 0; spin < count_of(occupied); ++spin) {
    if (occupied[spin].cols() == 0) continue;
    const Matrix own = meter(exchange_grade).products(occupied[spin], products[spin]).channels;
    parts.exchange.leftCols(own.cols()) += weight / 2 * own;
  }
  return parts;
}

}  // namespace orthofit::inline study
