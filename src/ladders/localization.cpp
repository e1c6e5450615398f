#include "ladders/localization.hpp"

#include <Eigen/Jacobi>
#include <cmath>

#include "orbitals/placement.hpp"

namespace orthofit::inline ladders {
namespace {

constexpr int sweeps = 8;
/// Two orbitals whose populations have a smaller product are left as they are.
constexpr double least_meeting = 1e-7;
/// What the columns of a factor may leave out of an orbital.
constexpr double negligible_amplitude = 1e-8;
/// Symmetry leaves ties, which rounding must not decide. The functions get weights that differ by this much.
constexpr double tie_breaker = 1e-2;

/// Orbitals in the orthonormal basis that is nearest to the given one, with the functions of each atom
/// together.
struct ByAtom {
  ByAtom(const Context& context, const Matrix& orbitals) {
    const Basis& basis = context.basis();
    std::vector<int> order;
    for (int a = 0; a < context.atom_count(); ++a) {
      for (const int s : shells_on(basis, a)) {
        for (int f = basis.offset(s); f < basis.offset(s + 1); ++f) order.push_back(f);
      }
      starts.push_back(count_of(order));
    }
    columns = Matrix(context.overlap_root() * orbitals)(order, Eigen::indexing::all);
  }

  /// The part of each atom in the overlap of two columns.
  void overlaps(Index i, Index j, Eigen::Ref<Vector> out) const {
    const double* one = &columns(0, i);
    const double* other = &columns(0, j);
    for (Index a = 0; a < out.size(); ++a) {
      double sum = 0;
      for (int f = starts[a]; f < starts[a + 1]; ++f) sum += one[f] * other[f];
      out[a] = sum;
    }
  }

  [[nodiscard]] Matrix populations() const {
    Matrix all(count_of(starts) - 1, columns.cols());
    for (Index i = 0; i < columns.cols(); ++i) overlaps(i, i, all.col(i));
    return all;
  }

  Matrix columns;
  std::vector<int> starts{0};
};

}  // namespace

Matrix populations(const Context& context, const Matrix& orbitals) {
  return ByAtom(context, orbitals).populations();
}

// It starts from the pivoted Cholesky factor of the density, which is local already, and turns two at a time.
Matrix localizing_rotation(const Context& context, const Matrix& orbitals) {
  ByAtom own(context, orbitals);
  const Vector weights = Vector::NullaryExpr(
      own.columns.rows(), [](Index f) { return 1 + tie_breaker * std::sin(static_cast<double>(f * f + 1)); });
  Matrix rotation = column_space(own.columns.transpose() * weights.asDiagonal(), negligible_amplitude);
  own.columns *= rotation;
  Matrix charges = own.populations();
  Vector shared(charges.rows());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (Index i = 0; i < rotation.cols(); ++i) {
      for (Index j = 0; j < i; ++j) {
        if (charges.col(i).dot(charges.col(j)) < least_meeting) continue;
        own.overlaps(i, j, shared);
        const Vector half = (charges.col(i) - charges.col(j)) / 2;
        // The floor keeps two orbitals of one atom, whose mixing is all the same, from turning at random.
        const double angle =
            std::atan2(2 * shared.dot(half), half.squaredNorm() - shared.squaredNorm() + least_meeting) / 4;
        const Eigen::JacobiRotation<double> turn(std::cos(angle), -std::sin(angle));
        own.columns.applyOnTheRight(i, j, turn);
        rotation.applyOnTheRight(i, j, turn);
        shared = (std::cos(2 * angle) - 1) * half + std::sin(2 * angle) * shared;
        charges.col(i) += shared;
        charges.col(j) -= shared;
      }
    }
  }
  context.team().agree(rotation);
  return rotation;
}

Matrix nearest_factor(const Context& context, const Matrix& orbitals, const Matrix& targets) {
  const Matrix overlap = orbitals.transpose() * (context.overlap() * targets);
  const auto [values, vectors] = diagonalize(overlap.transpose() * overlap);
  const Vector inverses = (values.array() > 1e-12).select(values.array().rsqrt(), 0.0);
  Matrix factor = orbitals * (overlap * (vectors * inverses.asDiagonal() * vectors.transpose()));
  context.team().agree(factor);
  return factor;
}

}  // namespace orthofit::inline ladders
