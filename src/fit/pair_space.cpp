#include "fit/pair_space.hpp"

#include "ladders/generators.hpp"
#include "support/parallel.hpp"
#include "terms/linear_levels.hpp"

namespace orthofit::inline fit {
namespace {

constexpr std::string_view pair_work = "the tensor for correlation";
/// In tolerances: a combination stays if the products have about this much Coulomb energy in it.
constexpr double least_pair_energy = 3;
/// Narrowing repays one sum over pairs of pairs if there are this many for each function.
constexpr Index repaying_pairs = 3;
/// A block of the tensor takes this share of the room, which leaves the rest for making it.
constexpr double block_share = 0.4;
/// The matrices of this many functions of the sets are transformed at a time.
constexpr Index set_block = 128;

std::shared_ptr<const Fit> covering_fit(const Fit& fit) {
  if (!fit.fits_any_exchange() || fit.request().correlation) return {};
  const FitRequest request{
      .tolerance = fit.request().tolerance, .set = fit.request().set, .correlation = true};
  return std::make_shared<const Fit>(fit.context(), request, fit.planned());
}

}  // namespace

PairSpace::PairSpace(const Fit& fit, const Matrix& left, const Matrix& right, Narrowing narrowing)
    : covering_(covering_fit(fit)), fit_(covering_ ? *covering_ : fit) {
  const Context& context = fit.context();
  const double tolerance = fit.request().tolerance;
  const double threshold = fit.fits_any_exchange() ? 0 : linear_threshold(context, tolerance);
  if (fit.fits_any_exchange()) {
    size_ = fit_.coulomb().size();
  } else {
    if (tolerance < finest_fitted_exchange) {
      throw ToleranceError(
          fmt::format("{} of three or more atoms reaches a tolerance of {:g} Eh per atom, not {:g}",
                      pair_work, finest_fitted_exchange, tolerance),
          finest_fitted_exchange);
    }
    // Correlation feels every product in first order, and on few atoms one more grade costs little.
    const int grade = linear_grade(context, tolerance) + (context.atom_count() <= few_atoms ? 1 : 0);
    FitSpace space = linear_space(context, std::min(grade, top_grade));
    size_ = space.rows.size();
    ladders_.emplace(context, std::move(space), threshold);
  }
  if (narrowing == if_cheaper && left.cols() * right.cols() < repaying_pairs * size_ && ladders_) return;

  const bool same = left.cols() == right.cols() && left == right;
  const Budget::Claim memory =
      context.budget().borrow(8 * 1.5 * static_cast<double>(size_ * size_), pair_work);
  Matrix square = Matrix::Zero(size_, size_);
  for (Index first = 0, count = 0; first < right.cols(); first += count) {
    count = std::min(block_size(left.cols()), right.cols() - first);
    square.selfadjointView<Eigen::Lower>().rankUpdate(
        tensor(left, right.middleCols(first, count), same ? std::optional(first) : std::nullopt));
  }
  Matrix combinations = dominant_space(std::move(square), least_pair_energy * tolerance);
  if (ladders_) {
    FitSpace space = ladders_->narrowed(std::move(combinations));
    size_ = space.whitening.rows();
    ladders_.emplace(context, std::move(space), threshold);
  } else {
    size_ = combinations.cols();
    combinations_ = std::move(combinations);
  }
}

Index PairSpace::block_size(Index left) const {
  const double each = 8 * static_cast<double>(std::max<Index>(size_ * left, 1));
  return std::max<Index>(static_cast<Index>(block_share * fit_.context().budget().room() / each), 1);
}

Matrix PairSpace::tensor(const Matrix& left, const Matrix& right, std::optional<Index> triangle) const {
  return ladders_ ? ladders_->pair_tensor(left, right, triangle) : from_sets(left, right, triangle);
}

Matrix PairSpace::from_sets(const Matrix& left, const Matrix& right, std::optional<Index> triangle) const {
  const Index n = left.rows();
  const Index pairs =
      triangle ? right.cols() * (2 * *triangle + right.cols() + 1) / 2 : left.cols() * right.cols();
  const Budget::Claim memory = fit_.context().budget().borrow(
      8 * static_cast<double>((size_ + set_block) * pairs + set_block * n * n), pair_work);
  Matrix tensor = Matrix::Zero(size_, pairs);
  for (Index first = 0; first < fit_.coulomb().size(); first += set_block) {
    const Index count = std::min(set_block, fit_.coulomb().size() - first);
    const std::vector<double> matrices = fit_.coulomb().tensor(first, count);
    Matrix block(pairs, count);
    parallel_for(count, [&](Index a, int) {
      const Matrix own = left.transpose() * Matrix(ConstMatrixView(&matrices[a * n * n], n, n) * right);
      for (Index q = 0, row = 0, rows = 0; q < right.cols(); ++q, row += rows) {
        rows = triangle ? *triangle + q + 1 : left.cols();
        block.col(a).segment(row, rows) = own.col(q).head(rows);
      }
    });
    if (combinations_) {
      tensor.noalias() += combinations_->middleRows(first, count).transpose() * block.transpose();
    } else {
      tensor.middleRows(first, count) = block.transpose();
    }
  }
  return tensor;
}

}  // namespace orthofit::inline fit
