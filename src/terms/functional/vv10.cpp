// E = sum_i q_i (beta - 3/4 sum_j q_j T_ij), with q the weight times the density.
#include "terms/functional/vv10.hpp"

#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"
#include "terms/functional/vv10_kernels.hpp"

namespace orthofit::inline functional {
namespace {

/// Points of a lower density are left out, as in PySCF and Psi4.
constexpr double least_density = 1e-8;
/// A smaller charge acts on no other point, which keeps single precision clear of subnormal numbers.
constexpr double least_charge = 1e-16;

/// The three sums of add_vv10_sums for each point (rows) of a table. The ranks share out the blocks.
template <class T>
Matrix sum_pairs(const Matrix& table, bool slopes, const Team& team) {
  const Index blocks = (table.rows() + vv10_block - 1) / vv10_block;
  MatrixOf<T> packed = MatrixOf<T>::Zero(vv10_block, blocks * vv10_inputs);
  for (Index b = 0; b < blocks; ++b) {
    const Index count = std::min(vv10_block, table.rows() - b * vv10_block);
    packed.middleCols(b * vv10_inputs + vv10_omega, 2).setOnes();
    packed.block(0, b * vv10_inputs, count, vv10_inputs) = table.middleRows(b * vv10_block, count).cast<T>();
  }
  auto sums = per_thread<Matrix>(Matrix::Zero(blocks * vv10_block, 3));
  auto scratch = per_thread<ScratchOf<T>>();
  parallel_for(blocks, [&](Index a, int thread) {
    auto own = scratch[thread].matrix(vv10_block, 6);
    for (Index b = a; team.owns(a) && b < blocks; ++b) {
      own.setZero();
      add_vv10_sums(&packed(0, a * vv10_inputs), &packed(0, b * vv10_inputs), slopes, &own(0, 0), &own(0, 3));
      sums[thread].middleRows(a * vv10_block, vv10_block) += own.leftCols(3).template cast<double>();
      if (b > a)
        sums[thread].middleRows(b * vv10_block, vv10_block) += own.rightCols(3).template cast<double>();
    }
  });
  Matrix total = sum_of(std::move(sums));
  team.sum(total);
  return total;
}

}  // namespace

struct Vv10::Sources {
  /// The sums of this rank's points.
  [[nodiscard]] Matrix sums(bool single, bool slopes, const Team& team) const {
    return (single ? sum_pairs<float>(table, slopes, team) : sum_pairs<double>(table, slopes, team))
        .middleRows(first, count_of(kept));
  }

  std::vector<int> kept;  ///< Of this rank's points.
  Matrix table;           ///< Those of all ranks, by Vv10Input.
  Index first = 0;        ///< This rank's row there.
};

Vv10::Vv10(double b, double c, double share, Team team)
    : b_(b), c_(c), share_(share), team_(std::move(team)) {
  if (!(b > 0 && c >= 0 && std::isfinite(b + c + share)))
    throw InputError("VV10: b must be positive, and C not negative");
}

// The field is that of one spin.
auto Vv10::sources(const Sample& sample, const Matrix& field) const -> Sources {
  Sources all;
  for (int i = 0; i < field.rows(); ++i) {
    if (2 * field(i, 0) >= least_density && sample.weights[i] != 0) all.kept.push_back(i);
  }
  Vector counts = Vector::Zero(team_.size());
  counts[team_.rank()] = count_of(all.kept);
  team_.sum(counts);
  all.first = static_cast<Index>(counts.head(team_.rank()).sum());
  all.table.setZero(static_cast<Index>(counts.sum()), vv10_inputs);
  for (Index row = all.first; const int i : all.kept) {
    const double rho = 2 * field(i, 0);
    const double steepness = (field.row(i).tail(3) / field(i, 0)).squaredNorm();
    const double charge = sample.weights[i] * rho;
    all.table.row(row++) << sample.points.row(i), std::sqrt(c_ * steepness * steepness + 4 * pi / 3 * rho),
        1.5 * pi * b_ * std::sqrt(std::cbrt(rho / (9 * pi))), std::abs(charge) < least_charge ? 0 : charge;
  }
  team_.sum(all.table);
  // Single precision must not depend on where the molecule lies.
  if (all.table.rows() > 0) all.table.leftCols(3).rowwise() -= all.table.leftCols(3).colwise().mean().eval();
  return all;
}

Array Vv10::evaluate(const Sample& sample, Fields& fields) const {
  const Matrix field = fields.at(0);
  const Sources all = sources(sample, field);
  const Matrix sums = 1.5 * all.sums(sample.single, false, team_);
  const double offset = beta();
  Array energies = Array::Zero(field.rows());
  fields[0].setZero();
  for (int k = 0; k < count_of(all.kept); ++k) {
    const int i = all.kept[k];
    const double weight = share_ * sample.weights[i];
    const double rho = 2 * field(i, 0);
    const Eigen::RowVector3d slope = field.row(i).tail(3) / field(i, 0);
    const double omega = all.table(all.first + k, vv10_omega);
    const double steep = c_ * slope.squaredNorm() / omega;
    energies[i] = weight * rho * (offset - sums(k, 0) / 2);
    fields[0](i, 0) = weight * (offset - sums(k, 0) + sums(k, 1) * all.table(all.first + k, vv10_kappa) / 6 +
                                sums(k, 2) * (2 * pi / 3 * rho / omega - 2 * steep * slope.squaredNorm()));
    fields[0].row(i).tail(3) = 2 * weight * sums(k, 2) * steep * slope;
  }
  return energies;
}

Matrix Vv10::point_slopes(const Sample& sample, Fields fields) const {
  const Sources all = sources(sample, fields.at(0));
  const Array rho = 2 * share_ * fields[0](all.kept, 0).array();
  Matrix slopes = Matrix::Zero(sample.weights.size(), 4);
  slopes(all.kept, 0) =
      (rho * (beta() - 1.5 * all.sums(sample.single, false, team_).col(0).array())).matrix();
  slopes(all.kept, Eigen::seqN(1, 3)) = Matrix((-1.5 * rho * sample.weights(all.kept)).matrix().asDiagonal() *
                                               all.sums(sample.single, true, team_));
  return slopes;
}

}  // namespace orthofit::inline functional
