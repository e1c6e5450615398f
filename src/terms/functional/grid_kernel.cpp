#include "terms/functional/grid_kernel.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline functional {
namespace {

constexpr std::string_view kernel_work = "the kernel of the functional";
/// More matrices in one pass would leave the cache, and share little more.
constexpr int most_changes_per_pass = 12;
/// A spin with a lower density does not respond.
constexpr double least_responding = 1e-15;

Index pair_column(Index a, Index b) { return std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b); }

}  // namespace

GridKernel::GridKernel(const Context& context, const Integrator& integrator, const Integrand& integrand,
                       const Densities& ground, bool opposite)
    : context_(context),
      integrator_(integrator),
      ingredients_(integrand.ingredients()),
      channels_(ground.size()) {
  const MolecularGrid& grid = integrator.grid();
  const Index m = Index{channels_} * ingredients_;
  const Index all = opposite ? 2 * m : m;
  const double points = context.team().most(static_cast<double>(grid.size()));
  const double bytes = 8 * points * static_cast<double>(m * (m + 1)) / 2;
  static_cast<void>(context.budget().borrow(bytes + 8 * points * static_cast<double>(all), kernel_work));
  memory_ = context.budget().hold(bytes);
  // The kernel grows without bound where the density dies out, so both come from the same orbitals' values.
  Fields fields = integrator.transition_fields(ground.each, ingredients_);
  if (opposite) fields.push_back(Matrix(fields[0]));
  values_.resize(grid.size(), m * (m + 1) / 2);

  const bool concurrent = integrand.reach() == Integrand::concurrent;
  const Index block = concurrent ? 512 : 8192;
  const auto one = [&](Index index, int) {
    const Index first = index * block;
    const Index count = std::min(block, grid.size() - first);
    Fields own;
    for (const Matrix& field : fields) own.emplace_back(field.middleRows(first, count));
    const Matrix whole =
        integrand.kernel({grid.points().middleRows(first, count), grid.weights().segment(first, count)}, own);
    for (Index a = 0; a < m; ++a) {
      for (Index b = 0; b <= a; ++b) {
        Array value = (whole.col(a + all * b) + whole.col(b + all * a)) / 2;
        if (opposite) value -= (whole.col(a + all * (m + b)) + whole.col(b + all * (m + a))).array() / 2;
        values_.col(pair_column(a, b)).segment(first, count) =
            (own[a / ingredients_].col(0).cwiseMin(own[b / ingredients_].col(0)).array() > least_responding)
                .select(value, 0.0);
      }
    }
  };
  const Index blocks = (grid.size() + block - 1) / block;
  if (concurrent) parallel_for(blocks, one);
  for (Index index = 0; !concurrent && index < blocks; ++index) one(index, 0);
  if (!std::isfinite(values_.sum()))
    throw Error("the functional returned NaN or infinity for its second derivatives on this density");
}

void GridKernel::apply(const MolecularGrid::Batch& batch, std::span<Matrix> fields) const {
  const Index m = Index{channels_} * ingredients_;
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, max_batch_points, 2 * with_tau> sums;
  sums.setZero(batch.size, m);
  for (Index a = 0; a < m; ++a) {
    for (Index b = 0; b < m; ++b)
      add_row_dots(batch.size, 1, 1, &values_(batch.first, pair_column(a, b)),
                   &fields[b / ingredients_](0, b % ingredients_), &sums(0, a));
  }
  for (Index s = 0; s < channels_; ++s) fields[s] = sums.middleCols(s * ingredients_, ingredients_);
}

Matrices GridKernel::respond(const Densities& changes) const {
  const Index n = context_.basis().size();
  const double each = 8 * static_cast<double>(n * n * channels_ * thread_count());
  const double states =
      std::clamp(std::floor(context_.budget().room() / each), 1.0, 1.0 * most_changes_per_pass / channels_);
  const Budget::Claim memory = context_.budget().borrow(states * each, kernel_work);
  const auto weigh = [&](const MolecularGrid::Batch& batch, Fields& fields) {
    for (int d = 0; d < count_of(fields); d += channels_)
      apply(batch, std::span(fields).subspan(d, channels_));
    return 0.0;
  };
  const int total = changes.size() / channels_;
  const int passes = (total + static_cast<int>(states) - 1) / static_cast<int>(states);
  Matrices results;
  for (int pass = 0; pass < passes; ++pass) {
    const auto edge = [&](int k) { return changes.each.begin() + k * total / passes * channels_; };
    std::ranges::move(integrator_.run_transitions({edge(pass), edge(pass + 1)}, ingredients_, weigh),
                      std::back_inserter(results));
  }
  for (Matrix& matrix : results) context_.team().sum(matrix);
  return results;
}

}  // namespace orthofit::inline functional
