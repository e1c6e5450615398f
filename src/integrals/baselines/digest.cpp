#include "integrals/baselines/digest.hpp"

#include <array>

#include "support/parallel.hpp"

namespace orthofit::inline baselines {
namespace {

struct Quartet {
  std::array<Index, 4> offset;
  std::array<Index, 4> size;
};

/// Adds the four distinct exchange terms of each integral to m, transposed; e is the transposed density.
/// A last shell of known size (Last > 0) lets the compiler unroll the inner loop.
template <int Last>
void add_exchange(const Quartet& q, const double* v, double factor, const Matrix& e, Matrix& m) {
  const Index last = Last > 0 ? Last : q.size[3];
  for (Index i = q.offset[0]; i < q.offset[0] + q.size[0]; ++i) {
    for (Index j = q.offset[1]; j < q.offset[1] + q.size[1]; ++j) {
      const double* e_i = e.col(i).data();
      const double* e_j = e.col(j).data();
      double* m_i = m.col(i).data();
      double* m_j = m.col(j).data();
      for (Index k = q.offset[2]; k < q.offset[2] + q.size[2]; ++k, v += last) {
        const double jk = factor * e_j[k];
        const double ik = factor * e_i[k];
        double sum_i = 0;
        double sum_j = 0;
        for (Index d = 0, l = q.offset[3]; d < last; ++d, ++l) {
          const double value = v[d];
          sum_i += value * e_j[l];
          sum_j += value * e_i[l];
          m_i[l] += value * jk;
          m_j[l] += value * ik;
        }
        m_i[k] += factor * sum_i;
        m_j[k] += factor * sum_j;
      }
    }
  }
}

auto exchange_kernel(Index last) {
  if (last == 1) return add_exchange<1>;
  if (last == 3) return add_exchange<3>;
  if (last == 5) return add_exchange<5>;
  return last == 7 ? add_exchange<7> : add_exchange<0>;
}

template <class M>
auto shell_block(M&& matrix, const Basis& basis, int row, int column) {
  return matrix.block(basis.offset(row), basis.offset(column), basis.shells()[row].size(),
                      basis.shells()[column].size());
}

void raise_weights(Matrix& weights, const Basis& basis, const Matrix& density) {
  for (int t = 0; t < weights.cols(); ++t) {
    for (int s = 0; s < weights.rows(); ++s)
      weights(s, t) = std::max(weights(s, t), max_abs(shell_block(density, basis, s, t)));
  }
}

}  // namespace

Digest::Digest(const Basis& basis, const std::vector<ShellPair>& pairs,
               const std::vector<Index>& pair_offsets, std::span<const BuildJob> coulomb,
               std::span<const BuildJob> exchange)
    : basis_(basis),
      pairs_(pairs),
      pair_offsets_(pair_offsets),
      coulomb_weights_(Matrix::Zero(count_of(basis.shells()), count_of(basis.shells()))),
      exchange_weights_(coulomb_weights_) {
  const Index n = basis.size();
  for (const BuildJob& job : coulomb) {
    const ConstMatrixView density(job.density, n, n);
    const Matrix both = density + density.transpose();
    raise_weights(coulomb_weights_, basis, both);
    Vector packed(pair_offsets.back());
    for (int p = 0; p < count_of(pairs); ++p) {
      const auto block = shell_block(both, basis, pairs[p].second, pairs[p].first);
      MatrixView(&packed[pair_offsets[p]], block.rows(), block.cols()) =
          (pairs[p].first == pairs[p].second ? 0.5 : 1.0) * block;
    }
    coulomb_.push_back({packed, job.result, per_thread<Vector>(Vector::Zero(packed.size()))});
  }
  for (const BuildJob& job : exchange) {
    const ConstMatrixView density(job.density, n, n);
    MatrixView(job.result, n, n).setZero();
    for (const double sign : {1.0, -1.0}) {
      const Matrix part = (density.transpose() + sign * density) / 2;
      if (max_abs(part) <= 1e-15 * max_abs(density)) continue;
      raise_weights(exchange_weights_, basis, part);
      exchange_.push_back({part, sign, job.result, per_thread<Matrix>(Matrix::Zero(n, n))});
    }
  }
  largest_ = std::max(coulomb_weights_.maxCoeff(), exchange_weights_.maxCoeff());
}

double Digest::weight(int bra, int ket) const {
  const auto [a, b, bra_bound] = pairs_[bra];
  const auto [c, d, ket_bound] = pairs_[ket];
  return std::max({coulomb_weights_(a, b), coulomb_weights_(c, d), exchange_weights_(c, a),
                   exchange_weights_(d, a), exchange_weights_(c, b), exchange_weights_(d, b)});
}

void Digest::add(int bra, int ket, const double* integrals, int thread) {
  const double images = bra == ket ? 0.5 : 1.0;
  const Index ket_size = pair_offsets_[ket + 1] - pair_offsets_[ket];
  for (CoulombPart& part : coulomb_) {
    const double* ket_density = &part.packed[pair_offsets_[ket]];
    double* ket_sum = &part.sums[thread][pair_offsets_[ket]];
    const double* v = integrals;
    for (Index ab = pair_offsets_[bra]; ab < pair_offsets_[bra + 1]; ++ab, v += ket_size) {
      const double density = images * part.packed[ab];
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Index cd = 0; cd < ket_size; ++cd) {
        sum += v[cd] * ket_density[cd];
        ket_sum[cd] += v[cd] * density;
      }
      part.sums[thread][ab] += images * sum;
    }
  }
  if (exchange_.empty()) return;
  const std::array shells{pairs_[bra].first, pairs_[bra].second, pairs_[ket].first, pairs_[ket].second};
  Quartet quartet{};
  for (int i = 0; i < 4; ++i) {
    quartet.offset[i] = basis_.offset(shells[i]);
    quartet.size[i] = basis_.offset(shells[i] + 1) - quartet.offset[i];
  }
  const double factor = images * (shells[0] == shells[1] ? 0.5 : 1.0) * (shells[2] == shells[3] ? 0.5 : 1.0);
  for (ExchangePart& part : exchange_) {
    exchange_kernel(quartet.size[3])(quartet, integrals, factor, part.transposed, part.sums[thread]);
  }
}

void Digest::finish() {
  const Index n = basis_.size();
  for (CoulombPart& part : coulomb_) {
    const Vector packed = sum_of(std::move(part.sums));
    MatrixView result(part.result, n, n);
    result.setZero();
    for (int p = 0; p < count_of(pairs_); ++p) {
      auto block = shell_block(result, basis_, pairs_[p].second, pairs_[p].first);
      const ConstMatrixView values(&packed[pair_offsets_[p]], block.rows(), block.cols());
      block = values;
      shell_block(result, basis_, pairs_[p].first, pairs_[p].second) = values.transpose();
    }
  }
  for (ExchangePart& part : exchange_) {
    const Matrix sum = sum_of(std::move(part.sums));
    MatrixView(part.result, n, n) += sum.transpose() + part.sign * sum;
  }
}

}  // namespace orthofit::inline baselines
