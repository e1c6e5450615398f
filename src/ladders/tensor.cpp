// K from a fit in the metric: K(L L^T) = sum_P (B_P L)(B_P L)^T, with B = W (P|mu nu) and W^T W the inverse
// of the metric. If B is not stored, each build makes the integrals anew and applies W later. Ranks share out
// the rows of a stored B, and else the orbitals.
#include <utility>

#include "integrals/tensor/kernels.hpp"
#include "ladders/ladder_fit.hpp"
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
std::vector<Band> bands_of(Index rows, const Part& team) {
  if (team.alone()) return {{0, rows}};
  const auto edge = [&](Index k) { return k * (rows / linked_width) / (2 * team.size()) * linked_width; };
  const auto band = [&](Index k) { return Band{edge(k), edge(k + 1) - edge(k)}; };
  return {band(team.rank()), band(2 * team.size() - 1 - team.rank())};
}

/// What a build that makes the integrals anew needs besides W, in entries.
Index least_working_entries(const OrbitalPairs& pairs, const AuxiliaryRows& rows) {
  const Index n = pairs.functions();
  return rows.most_rows() * pairs.columns() + rows.size() * (least_orbitals + 2 + thread_count()) * n +
         3 * n * n * thread_count();
}

}  // namespace

template <class T>
class LadderFit::Tensor {
 public:
  /// Keeps references to the fit's parts. W has a multiple of linked_width rows.
  Tensor(const LadderFit& fit, const Matrix& whitening, double share);

  /// This rank's share of K.
  [[nodiscard]] Matrix exchange(const LowRank& density) const;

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
  [[nodiscard]] Matrix own_exchange(const LowRank& density, Index most) const;
  [[nodiscard]] static std::vector<Batch> batches(const LowRank& density, Index most);
  void add_stored(const std::vector<Batch>& batches, bool symmetric, std::vector<Sum>& sums) const;
  void add_recomputed(const std::vector<Batch>& batches, bool symmetric, std::vector<Sum>& sums) const;

  const Team& team_;
  const Budget& budget_;
  const OrbitalPairs& pairs_;
  const AuxiliaryRows& rows_;
  MatrixOf<T> whitening_;
  bool lower_;  ///< Whether W is a triangle.
  bool stored_ = false;
  std::vector<Band> bands_;  ///< The rows of B that this rank makes.
  Index height_;             ///< Their number.
  MatrixOf<T> stripes_;      ///< Stripe after stripe, each with the columns of all pairs.
  Budget::Claim held_;
  Budget::Claim reserved_;
};

template <class T>
LadderFit::Tensor<T>::Tensor(const LadderFit& fit, const Matrix& whitening, double share)
    : team_(fit.context_.team()),
      budget_(fit.context_.budget()),
      pairs_(fit.pairs_),
      rows_(fit.space_.rows),
      whitening_(rounded<T>(whitening)),
      lower_(whitening.rows() == whitening.cols() && whitening.isLowerTriangular(0)),
      bands_{{0, whitening.rows()}},
      height_(whitening.rows()) {
  const auto bytes = [](Index entries) { return sizeof(T) * static_cast<double>(entries); };
  const Index n = pairs_.functions();
  const double tensor =
      bytes(std::min(height_ / team_.size() + 2 * linked_width, height_) * pairs_.columns());
  const double working = bytes(thread_count() * n * (3 * n + stripe_rows * most_orbitals));
  stored_ = pairs_.bytes() + tensor + working + bytes(whitening_.size()) <= budget_.spare() &&
            tensor <= share * budget_.spare();
  held_ = budget_.hold(pairs_.bytes() + (stored_ ? tensor : bytes(whitening_.size())));
  reserved_ = budget_.reserve(stored_ ? working : bytes(least_working_entries(pairs_, rows_)));
  if (stored_) store();
}

template <class T>
void LadderFit::Tensor<T>::whiten(const Eigen::Ref<const MatrixOf<T>>& columns, MatrixOf<T>& out) const {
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
void LadderFit::Tensor<T>::store() {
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
auto LadderFit::Tensor<T>::batches(const LowRank& density, Index most) -> std::vector<Batch> {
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
void LadderFit::Tensor<T>::add_stored(const std::vector<Batch>& batches, bool symmetric,
                                      std::vector<Sum>& sums) const {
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
void LadderFit::Tensor<T>::add_recomputed(const std::vector<Batch>& batches, bool symmetric,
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
Matrix LadderFit::Tensor<T>::exchange(const LowRank& density) const {
  if (stored_) return own_exchange(density, most_orbitals);
  LowRank own = density;
  if (!team_.alone()) {
    team_.agree(own);
    const auto [first, count] = team_.part(own.left.cols());
    own = {own.left.middleCols(first, count), own.right.middleCols(first, count),
           own.signs.size() == 0 ? Vector() : Vector(own.signs.segment(first, count))};
  }
  const double least = sizeof(T) * static_cast<double>(least_working_entries(pairs_, rows_));
  const double each = sizeof(T) * static_cast<double>(pairs_.functions() * rows_.size());
  const auto wanted = static_cast<double>(2 * density.left.cols() - density.signs.size());
  const double more = std::floor(std::clamp((budget_.room() - least) / each, 0.0, wanted));
  const Budget::Claim memory = budget_.borrow(least + more * each, "fitted exchange");
  return own_exchange(own, least_orbitals + static_cast<Index>(more));
}

template <class T>
Matrix LadderFit::Tensor<T>::own_exchange(const LowRank& density, Index most) const {
  const Index n = pairs_.functions();
  const double size = std::max(max_abs(density.left), max_abs(density.right));
  if (size == 0) return Matrix::Zero(n, n);
  const bool symmetric = density.signs.size() == density.left.cols();
  // Single precision has little room for the squares of small numbers.
  const std::vector<Batch> list = batches({density.left / size, density.right / size, density.signs}, most);
  auto sums = per_thread(Sum{Matrix::Zero(n, n)});
  if (stored_) {
    add_stored(list, symmetric, sums);
  } else {
    add_recomputed(list, symmetric, sums);
  }
  Matrix total = Matrix::Zero(n, n);
  for (const Sum& sum : sums) total += size * size * sum.total;
  return symmetric ? Matrix(total.selfadjointView<Eigen::Upper>()) : total;
}

template <class T>
void LadderFit::prepare_exchange(double share, std::string_view work) {
  const AuxiliaryRows& rows = space_.rows;
  const bool given = space_.whitening.size() != 0;
  const Index square = rows.size() * rows.size();
  const Index making = given ? 0 : 12 * square;
  context_.budget().require(
      pairs_.bytes() +
          static_cast<double>(Index{sizeof(T)} * (least_working_entries(pairs_, rows) + square) + making),
      work);
  const Matrix whitening =
      given ? std::move(space_.whitening) : Metric(space_, context_.team()).whitening(context_.team());
  exchange_ = [tensor = std::make_shared<const Tensor<T>>(*this, whitening, share)](const LowRank& density) {
    return tensor->exchange(density);
  };
}

template void LadderFit::prepare_exchange<float>(double, std::string_view);
template void LadderFit::prepare_exchange<double>(double, std::string_view);

}  // namespace orthofit::inline ladders
