#include "integrals/baselines/ri.hpp"

#include <fmt/core.h>

#include "integrals/libint.hpp"
#include "integrals/tensor/half_transform.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline baselines {
namespace {

void unpack_upper(const double* packed, Eigen::Ref<Matrix> matrix) {
  for (Index j = 0; j < matrix.cols(); ++j) std::copy_n(packed + packed_size(j), j + 1, matrix.col(j).data());
}

Vector pack_density(const MatrixRef& density) {
  Vector packed(packed_size(density.rows()));
  for (Index j = 0; j < density.rows(); ++j) {
    packed.segment(packed_size(j), j + 1) =
        density.col(j).head(j + 1) + density.row(j).head(j + 1).transpose();
    packed[packed_index(j, j)] /= 2;
  }
  return packed;
}

/// A symmetric matrix over orbitals, in the order of RiBuilder::products.
Vector pack_products(const Matrix& square) {
  Vector packed(packed_size(square.rows()));
  for (Index left = square.rows(); left > 0; --left)
    packed.tail(packed_size(left)).head(left) = square.col(square.rows() - left).tail(left);
  return packed;
}

Matrix three_centre_integrals(const Basis& orbitals, const Basis& auxiliary, double spare_bytes) {
  const ShellPairs pairs = [&] {
    // Each thread needs an engine for four centres here, and those can be large.
    const double room = spare_bytes / ShellPairs::bytes_per_thread(orbitals);
    const ThreadScope scope(static_cast<int>(std::min<double>(room, thread_count())));
    return ShellPairs(orbitals);
  }();
  std::vector<std::unique_ptr<TripletEngine>> engines(thread_count());
  Matrix integrals(packed_size(orbitals.size()), auxiliary.size());
  parallel_for(auxiliary.shells().size(), [&](int index, int thread) {
    if (!engines[thread]) engines[thread] = std::make_unique<TripletEngine>(pairs, auxiliary);
    const int shell = count_of(auxiliary.shells()) - 1 - index;
    integrals.middleCols(auxiliary.offset(shell), auxiliary.shells()[shell].size()).setZero();
    for (int pair = 0; pair < count_of(pairs.list()); ++pair) {
      const double* value = engines[thread]->compute(shell, pair);
      if (value == nullptr) continue;
      const auto [a, b, bound] = pairs.list()[pair];
      for (int p = auxiliary.offset(shell); p < auxiliary.offset(shell + 1); ++p) {
        for (int i = orbitals.offset(a); i < orbitals.offset(a + 1); ++i) {
          for (int j = orbitals.offset(b); j < orbitals.offset(b + 1); ++j)
            integrals(packed_index(i, j), p) = *value++;
        }
      }
    }
  });
  return integrals;
}

/// Multiplies by the inverse square root of the metric, in place, and returns that root.
Matrix orthonormalize(Matrix& integrals, const Matrix& metric) {
  constexpr Index block = 512;
  Matrix factor = inverse_root(metric);
  const bool regular = factor.cols() == factor.rows() && factor.isUpperTriangular(0);
  parallel_for((integrals.rows() + block - 1) / block, [&](Index index, int) {
    auto rows = integrals.middleRows(index * block, std::min(block, integrals.rows() - index * block));
    rows.leftCols(factor.cols()) =
        regular ? Matrix(rows * factor.triangularView<Eigen::Upper>()) : Matrix(rows * factor);
  });
  integrals.conservativeResize(Eigen::NoChange, factor.cols());
  return factor;
}

}  // namespace

Matrix inverse_root(const Matrix& metric) {
  constexpr double singular = 1e-12;
  Matrix factor = metric;
  const bool regular = invert_cholesky_factor(factor) && max_abs(factor) < 1 / std::sqrt(singular);
  return regular ? Matrix(factor.transpose()) : canonical_orthogonalizer(metric, singular);
}

RiBuilder::RiBuilder(const Basis& orbitals, const Basis& auxiliary, int threads, const Budget& budget)
    : CoulombBuilder(orbitals.size(), {threads}) {
  check_orbital_l(orbitals);
  for (const Basis* basis : {&orbitals, &auxiliary}) check_gaussian(*basis, "standard RI");
  if (auxiliary.max_l() > max_auxiliary_l) {
    throw InputError(
        fmt::format("angular momentum too high: the auxiliary basis has l = {}, and the limit is {}",
                    auxiliary.max_l(), max_auxiliary_l));
  }
  const ThreadScope scope(threads);
  const double matrices =
      8.0 * static_cast<double>(packed_size(size()) + 3 * auxiliary.size()) * auxiliary.size();
  const double held = matrices + ShellPairs::bytes_needed(orbitals);
  budget.require(held + ShellPairs::bytes_per_thread(orbitals), "standard RI");
  tensor_ = three_centre_integrals(orbitals, auxiliary, budget.spare() - held);
  memory_ = budget.hold(matrices);
  factor_ = orthonormalize(tensor_, coulomb_metric(auxiliary));
}

RiBuilder::RiBuilder(const Basis& orbitals, Matrix tensor, int threads, const Budget& budget)
    : CoulombBuilder(orbitals.size(), {threads}),
      memory_(budget.hold(8.0 * static_cast<double>(tensor.size()))),
      tensor_(std::move(tensor)) {}

Matrix RiBuilder::transformed(const Matrix& left, const Matrix& right) const {
  Matrix result(left.cols() * right.cols(), tensor_.cols());
  auto squares = per_thread<Matrix>(Matrix::Zero(size(), size()));
  parallel_for(result.size() == 0 ? 0 : tensor_.cols(), [&](int p, int thread) {
    unpack_upper(tensor_.col(p).data(), squares[thread]);
    MatrixView(result.col(p).data(), left.cols(), right.cols()).noalias() =
        left.transpose() * (squares[thread].selfadjointView<Eigen::Upper>() * right);
  });
  return result;
}

Vector RiBuilder::coefficients(const Matrix& density) const {
  return factor_ * (tensor_.transpose() * pack_density(density));
}

Eigen::MatrixXf RiBuilder::products(const Matrix& orbitals) const {
  if (orbitals.cols() == 0) return {};
  Matrix integrals(packed_size(orbitals.cols()), tensor_.cols());
  auto squares = per_thread<Matrix>(Matrix::Zero(size(), size()));
  parallel_for(tensor_.cols(), [&](int p, int thread) {
    unpack_upper(tensor_.col(p).data(), squares[thread]);
    integrals.col(p) =
        pack_products(orbitals.transpose() * (squares[thread].selfadjointView<Eigen::Upper>() * orbitals));
  });
  return rounded<float>(Matrix(factor_ * integrals.transpose()));
}

void RiBuilder::run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  for (const BuildJob& job : coulomb) build_coulomb(job);
  for (const BuildJob& job : exchange) build_exchange(job);
}

void RiBuilder::build_coulomb(const BuildJob& job) const {
  const Vector packed = pack_density(ConstMatrixView(job.density, size(), size()));
  // Each column is used twice while it is in the cache.
  auto sums = per_thread<Vector>(Vector::Zero(packed.size()));
  parallel_for(tensor_.cols(),
               [&](int p, int thread) { sums[thread] += tensor_.col(p).dot(packed) * tensor_.col(p); });
  Matrix upper(size(), size());
  unpack_upper(sum_of(std::move(sums)).data(), upper);
  MatrixView(job.result, size(), size()) = upper.selfadjointView<Eigen::Upper>();
}

void RiBuilder::build_exchange(const BuildJob& job) const {
  constexpr Index block = 16;
  const Index n = size();
  const Matrix density = ConstMatrixView(job.density, n, n);
  const LowRank factors = factorize(density, 1e-13 * max_abs(density));
  const Index rank = factors.left.cols();
  const bool symmetric = factors.signs.size() == rank;
  const bool positive = symmetric && (factors.signs.array() > 0).all();
  auto sums = per_thread<Matrix>(Matrix::Zero(n, n));
  auto squares = per_thread<Matrix>(Matrix::Zero(n, n));
  parallel_for(rank == 0 ? 0 : (tensor_.cols() + block - 1) / block, [&](Index index, int thread) {
    const Index count = std::min(block, tensor_.cols() - index * block);
    Matrix left(n, count * rank);
    Matrix right(n, positive ? 0 : count * rank);
    for (Index p = 0; p < count; ++p) {
      unpack_upper(tensor_.col(index * block + p).data(), squares[thread]);
      const auto b = squares[thread].selfadjointView<Eigen::Upper>();
      left.middleCols(p * rank, rank).noalias() = b * factors.left;
      if (!positive) right.middleCols(p * rank, rank).noalias() = b * factors.right;
    }
    if (positive) {
      sums[thread].selfadjointView<Eigen::Upper>().rankUpdate(left);
    } else {
      sums[thread].noalias() += left * right.transpose();
    }
  });
  const Matrix sum = sum_of(std::move(sums));
  MatrixView(job.result, n, n) = positive ? Matrix(sum.selfadjointView<Eigen::Upper>()) : sum;
}

}  // namespace orthofit::inline baselines

namespace orthofit {

std::unique_ptr<CoulombBuilder> make_ri_builder(const Basis& orbitals, const Basis& auxiliary,
                                                const Resources& resources) {
  return std::make_unique<RiBuilder>(orbitals, auxiliary, resources.threads,
                                     Budget(static_cast<double>(resources.memory)));
}

}  // namespace orthofit
