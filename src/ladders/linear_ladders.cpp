#include "ladders/linear_ladders.hpp"

#include <list>

#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

constexpr std::string_view linear_work = "the response of J and K";
/// The integrals of a slab meet about this many orbitals at a time, and no fewer than the second figure.
constexpr Index grouped_orbitals = 48;
constexpr Index least_base = 4;
/// The metric is solved for this many columns at a time.
constexpr Index solved_columns = 256;
/// The coefficients of a base are kept if they take no more than this share of the spare memory.
constexpr double kept_share = 0.5;

template <class T>
class LinearIn final : public LinearLadders {
 public:
  LinearIn(const Context& context, FitSpace space, double threshold, double share);

  [[nodiscard]] Matrices coulomb(const std::vector<Density>& densities) const override;
  [[nodiscard]] Matrices exchange(const std::vector<Density>& densities) const override;
  [[nodiscard]] FittedDensities fitted(const std::vector<Density>& densities) const override {
    const auto [fits, sizes] = fits_of(densities);
    return fitted_densities(space_.rows, (fits * sizes.asDiagonal()).template cast<float>());
  }

 private:
  /// The coefficients of the densities (columns), each divided by its size, and those sizes.
  [[nodiscard]] std::pair<Matrix, Vector> fits_of(const std::vector<Density>& densities) const;
  [[nodiscard]] Eigen::Map<const MatrixOf<T>> block(Index slab, const T* integrals) const {
    return {integrals, slabs_[slab].rows, pairs_.columns()};
  }

  /// c_P C for each of this rank's slabs: its rows and the orbitals x the functions.
  using Coefficients = std::vector<MatrixOf<T>>;

  struct Kept {
    Matrix base;
    Coefficients coefficients;
    Budget::Claim memory;
  };

  static double bytes(Index entries) { return sizeof(T) * static_cast<double>(entries); }
  /// What any call takes.
  [[nodiscard]] double least_bytes() const;
  /// Calls body(slab, its integrals, task, thread) for each task of each of this rank's slabs.
  template <class Body>
  void for_each_slab(Index tasks, const Body& body) const;
  [[nodiscard]] Coefficients coefficients_of(const Matrix& base) const;
  /// Null if there is no room to keep them.
  [[nodiscard]] std::shared_ptr<const Kept> kept(const Matrix& base) const;
  /// For the orbitals of the base from `first` on.
  void add_products(const Coefficients& coefficients, Index first, const Matrices& lefts,
                    Matrices& sums) const;
  /// K(left base^T) of each.
  [[nodiscard]] Matrices products(const Matrix& base, Matrices lefts) const;

  Context context_;
  FitSpace space_;
  OrbitalPairs pairs_;
  std::vector<AuxiliaryRows::Slab> slabs_;
  std::optional<LadderFit::Metric> metric_;
  std::vector<MatrixOf<T>> stored_;  ///< Of the first slabs.
  Budget::Claim memory_;
  mutable std::mutex mutex_;
  mutable std::list<std::shared_ptr<const Kept>> kept_;  ///< One for each spin, the latest first.
};

template <class T>
LinearIn<T>::LinearIn(const Context& context, FitSpace space, double threshold, double share)
    : context_(context),
      space_(std::move(space)),
      pairs_(context.basis(), threshold),
      slabs_(space_.rows.slabs(context.team())) {
  const Budget& budget = context.budget();
  double held =
      pairs_.bytes() + (space_.whitening.size() == 0 ? PackedCholesky::bytes_needed(space_.rows.size())
                                                     : 8 * static_cast<double>(space_.whitening.size()));
  static_cast<void>(budget.borrow(held + least_bytes(), linear_work));
  metric_.emplace(space_, context.team());
  const double most = held + share * (budget.spare() - held - least_bytes());
  for (const AuxiliaryRows::Slab& slab : slabs_) {
    if (held + bytes(slab.rows * pairs_.columns()) > most) break;
    held += bytes(slab.rows * pairs_.columns());
    slab_integrals(pairs_, slab, stored_.emplace_back(large_matrix<T>(slab.rows, pairs_.columns())).data());
  }
  memory_ = budget.hold(context.team().most(held));
}

template <class T>
double LinearIn<T>::least_bytes() const {
  const Index n = pairs_.functions();
  const Index rows = space_.rows.most_rows();
  return bytes(rows * pairs_.columns() + space_.rows.size() * least_base * n +
               thread_count() * (n * n + 2 * rows * grouped_orbitals * n)) +
         8 * static_cast<double>(space_.rows.size() * solved_columns * thread_count());
}

template <class T>
template <class Body>
void LinearIn<T>::for_each_slab(Index tasks, const Body& body) const {
  parallel_for(count_of(stored_) * tasks,
               [&](Index k, int thread) { body(k / tasks, stored_[k / tasks].data(), k % tasks, thread); });
  if (stored_.size() == slabs_.size()) return;
  MatrixOf<T> integrals = large_matrix<T>(space_.rows.most_rows(), pairs_.columns());
  for (Index s = count_of(stored_); s < count_of(slabs_); ++s) {
    slab_integrals(pairs_, slabs_[s], integrals.data());
    parallel_for(tasks, [&](Index task, int thread) { body(s, integrals.data(), task, thread); });
  }
}

template <class T>
std::pair<Matrix, Vector> LinearIn<T>::fits_of(const std::vector<Density>& densities) const {
  const Index n = pairs_.functions();
  const Index count = count_of(densities);
  const Budget::Claim memory =
      context_.budget().borrow(least_bytes() + bytes(count * pairs_.columns()), linear_work);
  for (const Density& density : densities) static_cast<void>(density.matrix());
  Vector sizes(count);
  MatrixOf<T> weights(pairs_.columns(), count);
  parallel_for(count, [&](Index d, int) {
    const Matrix& matrix = densities[d].matrix();
    Vector own = Vector::Zero(pairs_.columns());
    for (Index f = 0; f < n; ++f) {
      for (const Link& link : pairs_.links(f)) own[link.column] += matrix(link.row, f);
    }
    sizes[d] = std::max(max_abs(own), std::numeric_limits<double>::min());
    weights.col(d) = rounded<T>(own / sizes[d]);
  });
  Matrix fits = Matrix::Zero(space_.rows.size(), count);
  for_each_slab(1, [&](Index s, const T* integrals, Index, int) {
    fits.middleRows(slabs_[s].first, slabs_[s].rows) =
        MatrixOf<T>(block(s, integrals) * weights).template cast<double>();
  });
  context_.team().sum(fits);
  static_cast<void>(metric_->solve(fits));
  return {std::move(fits), std::move(sizes)};
}

template <class T>
Matrices LinearIn<T>::coulomb(const std::vector<Density>& densities) const {
  const Index n = pairs_.functions();
  const Index count = count_of(densities);
  const auto [fits, sizes] = fits_of(densities);
  const Budget::Claim memory = context_.budget().borrow(
      least_bytes() + bytes((2 + thread_count()) * count * pairs_.columns()), linear_work);
  const MatrixOf<T> coefficients = rounded<T>(fits);
  auto sums = per_thread<MatrixOf<T>>(MatrixOf<T>::Zero(pairs_.columns(), count));
  for_each_slab(1, [&](Index s, const T* integrals, Index, int thread) {
    sums[thread].noalias() +=
        block(s, integrals).transpose() * coefficients.middleRows(slabs_[s].first, slabs_[s].rows);
  });
  Matrix values = sum_of(std::move(sums)).template cast<double>() * sizes.asDiagonal();
  context_.team().sum(values);
  Matrices results(count);
  parallel_for(count, [&](Index d, int) {
    results[d].setZero(n, n);
    for (Index f = 0; f < n; ++f) {
      for (const Link& link : pairs_.links(f)) results[d](link.row, f) = values(link.column, d);
    }
  });
  return results;
}

template <class T>
auto LinearIn<T>::coefficients_of(const Matrix& base) const -> Coefficients {
  const Index columns = base.size();
  const MatrixOf<T> orbitals = rounded<T>(base.transpose());
  Coefficients all(slabs_.size());
  for_each_slab(1, [&](Index s, const T* integrals, Index, int) {
    all[s] = large_matrix<T>(slabs_[s].rows * base.cols(), base.rows());
    half_transform(pairs_, integrals, slabs_[s].rows, orbitals, all[s].data(), slabs_[s].rows);
  });
  const auto solve = [&](Index first, Index count, Matrix& block) {
    const auto own = [&](Index s) {
      return Eigen::Map<MatrixOf<T>>(all[s].data() + first * slabs_[s].rows, slabs_[s].rows, count);
    };
    block.setZero(space_.rows.size(), count);
    for (Index s = 0; s < count_of(slabs_); ++s)
      block.middleRows(slabs_[s].first, slabs_[s].rows) = own(s).template cast<double>();
    context_.team().sum(block);
    static_cast<void>(metric_->solve(block));
    for (Index s = 0; s < count_of(slabs_); ++s)
      own(s) = rounded<T>(block.middleRows(slabs_[s].first, slabs_[s].rows));
  };
  auto blocks = per_thread<Matrix>();
  const Index chunks =
      round_up((columns + solved_columns - 1) / solved_columns, context_.team().alone() ? thread_count() : 1);
  const auto one = [&](Index k, int thread) {
    solve(k * columns / chunks, (k + 1) * columns / chunks - k * columns / chunks, blocks[thread]);
  };
  if (context_.team().alone()) parallel_for(chunks, one);
  for (Index k = 0; !context_.team().alone() && k < chunks; ++k) one(k, 0);
  return all;
}

template <class T>
auto LinearIn<T>::kept(const Matrix& base) const -> std::shared_ptr<const Kept> {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find_if(
      kept_, [&](const auto& entry) { return entry->base.cols() == base.cols() && entry->base == base; });
  if (found != kept_.end()) {
    kept_.splice(kept_.begin(), kept_, found);
    return kept_.front();
  }
  if (kept_.size() == 2) kept_.pop_back();
  const double needed = context_.team().most(bytes(rows_of(slabs_) * base.size()));
  if (context_.team().most(needed + least_bytes() - kept_share * context_.budget().spare()) > 0)
    return nullptr;
  Budget::Claim memory = context_.budget().hold(needed);
  return kept_.emplace_front(
      std::make_shared<const Kept>(Kept{base, coefficients_of(base), std::move(memory)}));
}

template <class T>
void LinearIn<T>::add_products(const Coefficients& coefficients, Index first, const Matrices& lefts,
                               Matrices& sums) const {
  if (slabs_.empty()) return;
  const Index n = pairs_.functions();
  const Index rank = coefficients[0].rows() / slabs_[0].rows;
  // A task takes some of the orbitals of one density, or all of those of several.
  const Index pieces = (rank + grouped_orbitals) / (2 * grouped_orbitals) + (rank < grouped_orbitals ? 1 : 0);
  const Index together = std::max<Index>(grouped_orbitals / rank, 1);
  const Index groups = (count_of(lefts) + together - 1) / together;
  auto halves = per_thread<ScratchOf<T>>();
  auto parts = per_thread<MatrixOf<T>>();
  std::vector<std::mutex> mutexes(lefts.size());
  for_each_slab(groups * pieces, [&](Index s, const T* integrals, Index task, int thread) {
    const Index from = task % pieces * rank / pieces;
    const Index width = (task % pieces + 1) * rank / pieces - from;
    const Index start = task / pieces * together;
    const Index count = std::min(together, count_of(lefts) - start);
    const Index rows = slabs_[s].rows;
    MatrixOf<T> orbitals(count * width, n);
    for (Index k = 0; k < count; ++k)
      orbitals.middleRows(k * width, width) =
          rounded<T>(lefts[start + k].middleCols(first + from, width).transpose());
    auto half = halves[thread].matrix(rows * orbitals.rows(), n);
    half_transform(pairs_, integrals, rows, orbitals, half.data(), rows);
    for (Index k = 0; k < count; ++k) {
      parts[thread].noalias() = half.middleRows(k * rows * width, rows * width).transpose() *
                                coefficients[s].middleRows(from * rows, rows * width);
      const std::lock_guard lock(mutexes[start + k]);
      sums[start + k] += parts[thread].template cast<double>();
    }
  });
}

template <class T>
Matrices LinearIn<T>::products(const Matrix& base, Matrices lefts) const {
  const Index n = base.rows();
  Matrices sums(lefts.size(), Matrix::Zero(n, n));
  // Single precision has little room for the products of small numbers.
  const double unit = max_abs(base);
  if (unit == 0) return sums;
  const Matrix scaled = base / unit;
  std::vector<double> sizes;
  for (Matrix& left : lefts)
    left /= sizes.emplace_back(std::max(max_abs(left), std::numeric_limits<double>::min()));

  const std::shared_ptr<const Kept> known = kept(scaled);
  const double each = bytes(n * space_.rows.size());
  const double more = known ? 0
                            : std::clamp((context_.budget().room() - least_bytes()) / each, 0.0,
                                         static_cast<double>(base.cols()));
  const Index most =
      known ? base.cols() : least_base - static_cast<Index>(context_.team().most(-std::floor(more)));
  const Budget::Claim memory = context_.budget().borrow(least_bytes() + std::floor(more) * each, linear_work);
  if (known) add_products(known->coefficients, 0, lefts, sums);
  for (Index first = 0; !known && first < base.cols(); first += most)
    add_products(coefficients_of(scaled.middleCols(first, std::min(most, base.cols() - first))), first, lefts,
                 sums);
  for (int k = 0; k < count_of(sums); ++k) {
    sums[k] *= unit * sizes[k];
    context_.team().sum(sums[k]);
  }
  return sums;
}

template <class T>
Matrices LinearIn<T>::exchange(const std::vector<Density>& densities) const {
  Matrices results(densities.size());
  for (int d = 0; d < count_of(densities); ++d) {
    if (results[d].size() > 0) continue;
    const std::shared_ptr<const Matrix> base = densities[d].transition().base;
    std::vector<int> members;
    Matrices lefts;
    for (int e = d; e < count_of(densities); ++e) {
      const Transition& own = densities[e].transition();
      if (own.base != base) continue;
      members.push_back(e);
      lefts.push_back(own.left);
      if (own.right.size() > 0) lefts.push_back(own.right);
    }
    Matrices parts = products(*base, std::move(lefts));
    for (int k = 0; const int e : members) {
      const Transition& own = densities[e].transition();
      results[e] = std::move(parts[k++]);
      if (own.parity != 0) results[e] += own.parity * Matrix(results[e].transpose());
      if (own.right.size() > 0) results[e] += parts[k++].transpose();
    }
  }
  return results;
}

}  // namespace

std::shared_ptr<const LinearLadders> LinearLadders::make(const Context& context, FitSpace space,
                                                         double threshold, bool single, double share) {
  if (single) return std::make_shared<LinearIn<float>>(context, std::move(space), threshold, share);
  return std::make_shared<LinearIn<double>>(context, std::move(space), threshold, share);
}

}  // namespace orthofit::inline ladders
