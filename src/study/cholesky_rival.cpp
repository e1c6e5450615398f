#include "study/cholesky_rival.hpp"

#include <map>
#include <optional>

#include "integrals/baselines/ri.hpp"
#include "integrals/libint.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline study {
namespace {

constexpr double column_precision = 1e-15;
constexpr Index rows_per_task = 2048;

class Decomposition {
 public:
  Decomposition(const Basis& basis, const Budget& budget)
      : budget_(budget),
        memory_(budget.borrow(
            ShellPairs::bytes_needed(basis) + thread_count() * ShellPairs::bytes_per_thread(basis), work)),
        pairs_(basis),
        engines_(thread_count()),
        diagonal_(Vector::Zero(packed_size(basis.size()))),
        homes_(diagonal_.size()),
        vectors_(diagonal_.size(), 0) {
    for (const auto& [a, b, bound] : pairs_.list()) {
      std::vector<Index>& own = products_.emplace_back();
      for (int i = basis.offset(a); i < basis.offset(a + 1); ++i) {
        for (int j = basis.offset(b); j < basis.offset(b + 1); ++j) {
          homes_[packed_index(i, j)] = {count_of(products_) - 1, count_of(own)};
          own.push_back(packed_index(i, j));
        }
      }
    }
    parallel_for(products_.size(), [&](int pair, int thread) {
      const double* values = engine(thread).compute(pair, pair, 0);
      const Index size = count_of(products_[pair]);
      for (Index k = 0; values != nullptr && k < size; ++k)
        diagonal_[products_[pair][k]] = values[k * (size + 1)];
    });
  }

  Matrix run(double threshold) && {
    for (Index pivot = 0; diagonal_.maxCoeff(&pivot) > threshold; ++rank_) {
      if (rank_ == vectors_.cols()) make_room();
      const auto [pair, place] = homes_[pivot];
      vectors_.col(rank_) = current_columns(pair).col(place) / std::sqrt(diagonal_[pivot]);
      diagonal_ -= vectors_.col(rank_).cwiseAbs2();
      diagonal_[pivot] = 0;
      std::erase_if(kept_, [&](const auto& entry) {
        return diagonal_(products_[entry.first]).maxCoeff() <= threshold;
      });
    }
    vectors_.conservativeResize(Eigen::NoChange, rank_);
    return std::move(vectors_);
  }

 private:
  static constexpr std::string_view work = "the Cholesky decomposition";

  /// The integrals with the products of one pair of shells, less those of the first `rank` vectors.
  struct Columns {
    Matrix values;
    Index rank = 0;
    Budget::Claim memory;
  };

  QuartetEngine& engine(int thread) {
    auto& own = engines_[thread];
    return own ? *own : own.emplace(pairs_);
  }

  /// Kept columns only save time, so they give way.
  Budget::Claim claim(Index columns) {
    const double bytes = 8.0 * static_cast<double>(columns * diagonal_.size());
    if (bytes > budget_.room()) kept_.clear();
    return budget_.borrow(bytes, work);
  }

  void make_room() {
    const Index more = rank_ / 8 + 32;
    vector_memory_.push_back(claim(more));
    vectors_.conservativeResize(Eigen::NoChange, rank_ + more);
  }

  [[nodiscard]] Matrix integrals(int pair) {
    const Index width = count_of(products_[pair]);
    Matrix values = Matrix::Zero(diagonal_.size(), width);
    parallel_for(products_.size(), [&](int other, int thread) {
      if (pairs_.list()[pair].bound * pairs_.list()[other].bound < column_precision) return;
      const double* block = engine(thread).compute(other, pair, column_precision);
      for (Index k = 0; block != nullptr && k < count_of(products_[other]); ++k)
        values.row(products_[other][k]) = Vector::Map(block + k * width, width);
    });
    return values;
  }

  const Matrix& current_columns(int pair) {
    if (!kept_.contains(pair)) {
      Budget::Claim memory = claim(count_of(products_[pair]));
      kept_[pair] = {integrals(pair), 0, std::move(memory)};
    }
    Columns& own = kept_[pair];
    const auto news = vectors_.middleCols(own.rank, rank_ - own.rank);
    const Matrix factors = news(products_[pair], Eigen::seqN(0, news.cols())).transpose();
    parallel_for((diagonal_.size() + rows_per_task - 1) / rows_per_task, [&](Index task, int) {
      const Index first = task * rows_per_task;
      const Index rows = std::min(rows_per_task, diagonal_.size() - first);
      own.values.middleRows(first, rows).noalias() -= news.middleRows(first, rows) * factors;
    });
    own.rank = rank_;
    return own.values;
  }

  const Budget& budget_;
  Budget::Claim memory_;
  ShellPairs pairs_;
  std::vector<std::optional<QuartetEngine>> engines_;
  std::vector<std::vector<Index>> products_;  ///< Of each pair of shells, by packed_index.
  Vector diagonal_;
  std::vector<std::pair<int, int>> homes_;  ///< The pair of each product, and its place there.
  Matrix vectors_;
  Index rank_ = 0;
  std::vector<Budget::Claim> vector_memory_;
  std::map<int, Columns> kept_;
};

}  // namespace

Matrix cholesky_vectors(const Basis& basis, double threshold, const Budget& budget) {
  return Decomposition(basis, budget).run(threshold);
}

}  // namespace orthofit::inline study
