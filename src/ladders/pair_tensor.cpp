// The whitened three-index tensor over two lists of orbitals, for correlation.
#include "ladders/ladder_fit.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {

const LadderFit::Metric& LadderFit::kept_metric() const {
  std::call_once(metric_made_, [&] {
    const double bytes =
        pairs_.bytes() + (space_.whitening.size() == 0 ? PackedCholesky::bytes_needed(space_.rows.size())
                                                       : 8 * static_cast<double>(space_.whitening.size()));
    static_cast<void>(context_.budget().borrow(bytes, "the tensor for correlation"));
    metric_memory_ = context_.budget().hold(bytes);
    metric_ = std::make_shared<const Metric>(space_, Team());
  });
  return *metric_;
}

Matrix LadderFit::pair_tensor(const Matrix& left, const Matrix& right, std::optional<Index> triangle) const {
  const Metric& metric = kept_metric();
  const Index n = pairs_.functions();
  const Index height = space_.rows.size();
  const Index rank = space_.whitening.size() == 0 ? height : std::min(space_.whitening.rows(), height);
  std::vector<Index> starts{0};
  for (Index q = 0; q < right.cols(); ++q)
    starts.push_back(starts.back() + (triangle ? *triangle + q + 1 : left.cols()));

  const double fixed =
      8 * static_cast<double>(rank * starts.back() + space_.rows.most_rows() * pairs_.columns() +
                              2 * height * left.cols() * thread_count());
  const double each = 8 * static_cast<double>(height * n);
  const auto most = static_cast<Index>(
      std::max(std::min((context_.budget().room() - fixed) / each, static_cast<double>(right.cols())), 2.0));
  const Budget::Claim memory =
      context_.budget().borrow(fixed + static_cast<double>(most) * each, "the tensor for correlation");
  Matrix tensor = large_matrix<double>(rank, starts.back());
  Matrix half = large_matrix<double>(height, most * n);
  Matrix integrals;
  auto scratch = per_thread<Scratch>();
  for (Index first = 0; first < right.cols(); first += most) {
    const Index count = std::min(most, right.cols() - first);
    half_transform<double>(pairs_, std::span(space_.rows.slabs()), right.middleCols(first, count).transpose(),
                           half.data(), integrals);
    parallel_for(count, [&](Index k, int thread) {
      const Index q = first + count - 1 - k;
      MatrixView own = scratch[thread].matrix(height, starts[q + 1] - starts[q]);
      own.noalias() = Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
                          &half(0, q - first), height, n, Eigen::OuterStride<>(height * count)) *
                      left.leftCols(own.cols());
      tensor.middleCols(starts[q], own.cols()) = own.topRows(metric.whiten(own));
    });
  }
  return tensor;
}

FitSpace LadderFit::narrowed(Matrix combinations) const {
  // An empty whitening would stand for the whole space.
  if (combinations.cols() == 0) combinations.setZero(combinations.rows(), 1);
  return {space_.rows, 0, kept_metric().unwhitened(std::move(combinations)).transpose()};
}

}  // namespace orthofit::inline ladders
