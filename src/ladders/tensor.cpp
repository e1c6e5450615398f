#include "ladders/tensor.hpp"

#include <utility>

#include "integrals/tensor/kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// Rows of B that lie together. Few enough that the products of one function stay in the cache.
constexpr Index stripe_rows = 48;
/// W is applied to this many columns at a time.
constexpr Index chunk_columns = 512;
/// A stored tensor takes this many orbitals at a time, and one that is recomputed no fewer than the second.
constexpr Index most_orbitals = 64;
constexpr Index least_orbitals = 8;

/// Consecutive rows of W.
struct Band {
  Index first;
  Index rows;
};

/// The rows of a triangle grow in length, so a rank takes one band from each half.
std::vector<Band> bands_of(Index rows, const Team& team) {
  if (team.alone()) return {{0, rows}};
  const auto edge = [&](Index k) { return k * (rows / linked_width) / (2 * team.size()) * linked_width; };
  const auto band = [&](Index k) { return Band{edge(k), edge(k + 1) - edge(k)}; };
  return {band(team.rank()), band(2 * team.size() - 1 - team.rank())};
}

template <class T>
class Tensor final : public ExchangeTensor {
 public:
  Tensor(OrbitalPairs pairs, AuxiliaryRows rows, const Matrix& whitening, TensorMemory memory, Team team);

  [[nodiscard]] Matrix exchange(const LowRank& density) const override;
  [[nodiscard]] double bytes() const override {
    return pairs_.bytes() +
           static_cast<double>(sizeof(T) * (stored_ ? most_rows_ * pairs_.columns() : whitening_.size()));
  }
  [[nodiscard]] bool stored() const override { return stored_; }

 private:
  using Block = Eigen::Map<MatrixOf<T>, 0, Eigen::OuterStride<>>;

  /// Orbitals (rows) in two lists. K gains the squares of the first less those of the second, or their
  /// product.
  struct Batch {
    MatrixOf<T> orbitals;
    Index split;
  };

  /// One thread's share of K: its upper triangle, if that is symmetric.
  struct Sum {
    Matrix total;
    MatrixOf<T> part = {};

    void add_squares(const Block& x, double sign) {
      if (x.size() == 0) return;
      part.setZero(x.cols(), x.cols());
      part.template selfadjointView<Eigen::Upper>().rankUpdate(x.transpose());
      total += sign * part.template cast<double>();
    }
    void add_product(const Block& x, const Block& y) {
      part.noalias() = x.transpose() * y;
      total += part.template cast<double>();
    }
  };

  void store();
  void whiten(const Eigen::Ref<const MatrixOf<T>>& columns, MatrixOf<T>& out) const;
  /// This rank's share of K.
  [[nodiscard]] Matrix own_exchange(const LowRank& density) const;
  [[nodiscard]] static std::vector<Batch> batches(const LowRank& density, Index most);
  void add_stored(const std::vector<Batch>& batches, bool symmetric, std::vector<Sum>& sums) const;
  void add_recomputed(const std::vector<Batch>& batches, bool symmetric, std::vector<Sum>& sums) const;

  Team team_;
  OrbitalPairs pairs_;
  AuxiliaryRows rows_;
  MatrixOf<T> whitening_;
  bool lower_;       ///< Whether W is a triangle.
  Index most_rows_;  ///< That any rank would store.
  bool stored_ = false;
  std::vector<Band> bands_;  ///< The rows of B that this rank makes.
  Index height_;             ///< Their number.
  MatrixOf<T> stripes_;      ///< Stripe after stripe, each with the columns of all pairs.
  Index batch_orbitals_ = most_orbitals;
};

template <class T>
Tensor<T>::Tensor(OrbitalPairs pairs, AuxiliaryRows rows, const Matrix& whitening, TensorMemory memory,
                  Team team)
    : team_(std::move(team)),
      pairs_(std::move(pairs)),
      rows_(std::move(rows)),
      whitening_(rounded<T>(whitening)),
      lower_(whitening.rows() == whitening.cols() && whitening.isLowerTriangular(0)),
      most_rows_(std::min(whitening.rows() / team_.size() + 2 * linked_width, whitening.rows())),
      bands_{{0, whitening.rows()}},
      height_(whitening.rows()) {
  const auto n = static_cast<double>(pairs_.functions());
  const double entries = static_cast<double>(most_rows_ * pairs_.columns() + whitening_.size()) +
                         thread_count() * n * (3 * n + stripe_rows * most_orbitals);
  stored_ = pairs_.bytes() + sizeof(T) * entries <= memory.working &&
            static_cast<double>(sizeof(T) * most_rows_ * pairs_.columns()) <= memory.stored;
  if (stored_) {
    store();
  } else {
    const double spare = std::max(memory.working - least_tensor_bytes(pairs_, rows_, sizeof(T)), 0.0);
    batch_orbitals_ =
        least_orbitals + static_cast<Index>(spare / (sizeof(T) * n * static_cast<double>(rows_.size())));
  }
}

template <class T>
void Tensor<T>::whiten(const Eigen::Ref<const MatrixOf<T>>& columns, MatrixOf<T>& out) const {
  out.resize(height_, columns.cols());
  for (Index row = 0; const auto& [first, rows] : bands_) {
    auto own = out.middleRows(std::exchange(row, row + rows), rows);
    if (rows == 0) continue;
    const Index full = lower_ ? first : columns.rows();
    own.setZero();
    if (lower_)
      own.noalias() += whitening_.block(first, first, rows, rows).template triangularView<Eigen::Lower>() *
                       columns.middleRows(first, rows);
    own.noalias() += whitening_.block(first, 0, rows, full) * columns.topRows(full);
  }
}

template <class T>
void Tensor<T>::store() {
  bands_ = bands_of(height_, team_);
  height_ = 0;
  for (const Band& band : bands_) height_ += band.rows;
  // Every rank makes the integrals that its rows need, which costs less than sending the whitened ones.
  const Index needed = lower_ ? bands_.back().first + bands_.back().rows : rows_.size();
  stripes_ = large_matrix<T>(height_ * pairs_.columns(), 1);
  const std::vector<OrbitalPairs::Pair>& pairs = pairs_.pairs();
  std::vector<int> starts{0};
  for (int p = 0; p < count_of(pairs); ++p) {
    if (pairs[p].column - pairs[starts.back()].column >= chunk_columns) starts.push_back(p);
  }
  starts.push_back(count_of(pairs));
  struct Workspace {
    AuxiliaryRows::Workspace rows;
    Scratch integrals;
    MatrixOf<T> raw;
    MatrixOf<T> white;
  };
  auto workspaces = per_thread<Workspace>();
  parallel_for(starts.size() - 1, [&](int chunk, int thread) {
    auto& [workspace, scratch, raw, white] = workspaces[thread];
    const auto own = std::span(pairs).subspan(starts[chunk], starts[chunk + 1] - starts[chunk]);
    const Index first = own.front().column;
    raw.resize(rows_.size(), own.back().column + own.back().charges.coefficients.cols() - first);
    for (const OrbitalPairs::Pair& pair : own) {
      for (const AuxiliaryRows::Slab& slab : rows_.slabs()) {
        if (slab.first >= needed) break;
        MatrixView values = scratch.matrix(slab.rows, pair.charges.coefficients.cols());
        AuxiliaryRows::integrals(slab, pair.charges, values, workspace);
        raw.block(slab.first, pair.column - first, values.rows(), values.cols()) = rounded<T>(values);
      }
    }
    whiten(raw, white);
    for (Index row = 0; row < height_; row += stripe_rows) {
      const Index height = std::min(stripe_rows, height_ - row);
      MatrixOf<T>::Map(stripes_.data() + row * pairs_.columns() + first * height, height, white.cols()) =
          white.middleRows(row, height);
    }
  });
  whitening_ = MatrixOf<T>();
}

template <class T>
auto Tensor<T>::batches(const LowRank& density, Index most) -> std::vector<Batch> {
  const Index rank = density.left.cols();
  const bool symmetric = density.signs.size() == rank;
  if (!symmetric) most /= 2;
  const Index count = (rank + most - 1) / most;
  std::vector<Batch> list;
  for (Index b = 0; b < count; ++b) {
    const Index first = b * rank / count;
    const Index size = (b + 1) * rank / count - first;
    Matrix orbitals(density.left.rows(), symmetric ? size : 2 * size);
    orbitals.leftCols(size) = density.left.middleCols(first, size);
    if (!symmetric) orbitals.rightCols(size) = density.right.middleCols(first, size);
    list.push_back({rounded<T>(orbitals.transpose()),
                    symmetric ? (density.signs.segment(first, size).array() > 0).count() : size});
  }
  return list;
}

template <class T>
void Tensor<T>::add_stored(const std::vector<Batch>& batches, bool symmetric, std::vector<Sum>& sums) const {
  const Index n = pairs_.functions();
  auto halves = per_thread<MatrixOf<T>>();
  const Index stripes = (height_ + stripe_rows - 1) / stripe_rows;
  parallel_for(stripes * count_of(batches), [&](Index task, int thread) {
    const auto& [orbitals, split] = batches[task % count_of(batches)];
    const Index row = task / count_of(batches) * stripe_rows;
    const Index height = std::min(stripe_rows, height_ - row);
    MatrixOf<T>& half = halves[thread];
    if (half.size() < height * orbitals.rows() * n) half = large_matrix<T>(height * orbitals.rows(), n);
    half_transform(pairs_, stripes_.data() + row * pairs_.columns(), height, orbitals, half.data(), height);
    const Eigen::OuterStride<> stride(height * orbitals.rows());
    const Block first(half.data(), height * split, n, stride);
    const Block second(half.data() + height * split, height * (orbitals.rows() - split), n, stride);
    if (!symmetric) return sums[thread].add_product(first, second);
    sums[thread].add_squares(first, 1);
    sums[thread].add_squares(second, -1);
  });
}

template <class T>
void Tensor<T>::add_recomputed(const std::vector<Batch>& batches, bool symmetric,
                               std::vector<Sum>& sums) const {
  const Index n = pairs_.functions();
  MatrixOf<T> slab;
  MatrixOf<T> half = large_matrix<T>(rows_.size(), (batches.back().orbitals.rows() + 2) * n);
  auto whites = per_thread<MatrixOf<T>>();
  for (const Batch& batch : batches) {
    const Index count = batch.orbitals.rows();
    half_transform(pairs_, std::span(rows_.slabs()), batch.orbitals, half.data(), slab);
    const auto white = [&](Index orbital, int thread) {
      Block own(&half(0, orbital), rows_.size(), n, Eigen::OuterStride<>(rows_.size() * count));
      whiten(own, whites[thread]);
      own.topRows(height_) = whites[thread];
      return Block(own.data(), height_, n, Eigen::OuterStride<>(own.outerStride()));
    };
    parallel_for(symmetric ? count : batch.split, [&](Index i, int thread) {
      const Block first = white(i, thread);
      if (symmetric) return sums[thread].add_squares(first, i < batch.split ? 1 : -1);
      sums[thread].add_product(first, white(i + batch.split, thread));
    });
  }
}

template <class T>
Matrix Tensor<T>::exchange(const LowRank& density) const {
  LowRank own = density;
  if (!stored_ && !team_.alone()) {
    team_.agree(own);
    const auto [first, count] = team_.part(own.left.cols());
    own = {own.left.middleCols(first, count), own.right.middleCols(first, count),
           own.signs.size() == 0 ? Vector() : Vector(own.signs.segment(first, count))};
  }
  Matrix total = own_exchange(own);
  team_.sum(total);
  return total;
}

template <class T>
Matrix Tensor<T>::own_exchange(const LowRank& density) const {
  const Index n = pairs_.functions();
  const double size = std::max(max_abs(density.left), max_abs(density.right));
  if (size == 0) return Matrix::Zero(n, n);
  const bool symmetric = density.signs.size() == density.left.cols();
  // Single precision has little room for the squares of small numbers.
  const std::vector<Batch> list =
      batches({density.left / size, density.right / size, density.signs}, batch_orbitals_);
  auto sums = per_thread(Sum{Matrix::Zero(n, n)});
  if (stored()) {
    add_stored(list, symmetric, sums);
  } else {
    add_recomputed(list, symmetric, sums);
  }
  Matrix total = Matrix::Zero(n, n);
  for (const Sum& sum : sums) total += size * size * sum.total;
  return symmetric ? Matrix(total.selfadjointView<Eigen::Upper>()) : total;
}

}  // namespace

double least_tensor_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, double entry) {
  const Index n = pairs.functions();
  const Index entries = rows.most_rows() * pairs.columns() +
                        rows.size() * (rows.size() + (least_orbitals + 2 + thread_count()) * n) +
                        3 * n * n * thread_count();
  return pairs.bytes() + entry * static_cast<double>(entries);
}

template <class T>
std::unique_ptr<ExchangeTensor> make_exchange_tensor(OrbitalPairs pairs, AuxiliaryRows rows,
                                                     const Matrix& whitening, TensorMemory memory,
                                                     const Team& team) {
  return std::make_unique<Tensor<T>>(std::move(pairs), std::move(rows), whitening, memory, team);
}

template std::unique_ptr<ExchangeTensor> make_exchange_tensor<float>(OrbitalPairs, AuxiliaryRows,
                                                                     const Matrix&, TensorMemory,
                                                                     const Team&);
template std::unique_ptr<ExchangeTensor> make_exchange_tensor<double>(OrbitalPairs, AuxiliaryRows,
                                                                      const Matrix&, TensorMemory,
                                                                      const Team&);

}  // namespace orthofit::inline ladders
