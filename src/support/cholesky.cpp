#include "support/cholesky.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline support {

PackedCholesky::PackedCholesky(Index size, const Part& part) : size_(size) {
  for (Index first = 0; first < size; first += width) {
    const Index columns = std::min(width, size - first);
    panels_.emplace_back(size - first, columns).topRows(part.alone() ? columns : size - first).setZero();
  }
}

void PackedCholesky::gather(const Team& team) {
  for (Matrix& panel : panels_) team.sum(panel);
}

bool PackedCholesky::factorize_panel(int k) {
  Matrix& panel = panels_[k];
  Matrix inverse = panel.topRows(panel.cols());
  {
    const ThreadScope serial(1);  // too small to share
    if (!invert_cholesky_factor(inverse)) return false;
  }
  panel.topRows(panel.cols()) = inverse;
  inverse.transposeInPlace();
  parallel_for(count_of(panels_) - k - 1, [&](int j, int) {
    multiply_by_upper(panel.middleRows((j + 1) * width, panels_[k + 1 + j].cols()), inverse);
  });
  return true;
}

bool PackedCholesky::factorize(const Team& team) {
  for (int k = 0; k < count_of(panels_); ++k) {
    Matrix& panel = panels_[k];
    if (team.total(team.owns(k) && !factorize_panel(k) ? 1 : 0) > 0) return false;
    if (!team.owns(k)) panel.setZero();
    team.sum(panel);
    parallel_for(count_of(panels_) - k - 1, [&](int j, int) {
      if (!team.owns(k + 1 + j)) return;
      Matrix& target = panels_[k + 1 + j];
      const auto rows = panel.bottomRows(target.rows());
      target.noalias() -= rows * rows.topRows(target.cols()).transpose();
    });
  }
  return true;
}

void PackedCholesky::forward(Eigen::Ref<Matrix> x) const {
  for (const Matrix& panel : panels_) {
    const Index below = panel.rows() - panel.cols();
    auto own = x.middleRows(size_ - panel.rows(), panel.cols());
    own = panel.topRows(panel.cols()) * own;
    x.bottomRows(below).noalias() -= panel.bottomRows(below) * own;
  }
}

void PackedCholesky::backward(Eigen::Ref<Matrix> x) const {
  for (auto panel_index = std::ssize(panels_) - 1; panel_index >= 0; --panel_index) {
    const auto* panel = &panels_[panel_index];
    const Index below = panel->rows() - panel->cols();
    auto own = x.middleRows(size_ - panel->rows(), panel->cols());
    own.noalias() -= panel->bottomRows(below).transpose() * x.bottomRows(below);
    own = panel->topRows(panel->cols()).transpose() * own;
  }
}

Vector PackedCholesky::solve(Vector x) const {
  // Threads pay only once the factor has outgrown the cache.
  const ThreadScope scope(size_ < 1500 ? 1 : 0);
  forward(x);
  backward(x);
  return x;
}

}  // namespace orthofit::inline support
