#include "terms/axial/smooth_channel.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

/// Of the kernel at zero distance. Less is lost in rounding.
constexpr double least_diagonal = 1e-13;
/// A column of the kernel comes for all parts at once. Each takes it if it has this share of its best pivot.
constexpr double eager_pivot = 0.03;

/// The kernel between the points in the first halves of the rows. Its parts are numbered 2 * order + parity.
class SmoothKernel {
 public:
  SmoothKernel(const AxialGrid& grid, double omega, int orders, const Array& charges)
      : omega_(omega), orders_(orders), axial_(grid.size() / 2), z_(axial_.size()), charges_(axial_.size()) {
    for (const AxialGrid::Row& row : grid.rows()) {
      const Index half = grid.rules()[row.rule].nodes.size() / 2;
      const auto near = [&](const Array& values) { return values.segment(row.offset, half); };
      const auto far = [&](const Array& values) { return values.segment(row.offset + half, half).reverse(); };
      axial_.segment(row.offset / 2, half) = near(grid.axial());
      z_.segment(row.offset / 2, half) = (near(grid.height(0)) - far(grid.height(0))) / 2;
      charges_.segment(row.offset / 2, half) = near(charges) + far(charges);
    }
  }

  [[nodiscard]] const Array& charges() const { return charges_; }

  /// Points x parts.
  [[nodiscard]] Matrix column(Index pivot) const {
    return between(axial_[pivot], [pivot](Index) { return pivot; });
  }
  [[nodiscard]] Matrix diagonal() const {
    return between(axial_.maxCoeff(), [](Index point) { return point; });
  }

 private:
  /// The midpoint rule in the azimuth, for partners no farther than `axial` from the axis.
  template <class Partner>
  [[nodiscard]] Matrix between(double axial, const Partner& partner) const {
    const double harmonics = std::sqrt(120 * omega_ * axial * (omega_ * axial + 5)) + 8;
    const int count = static_cast<int>(harmonics + orders_) / 2 + 1;
    const Array phi = pi / count * Array::LinSpaced(count, 0.5, count - 0.5);
    const Array chords = 4 * (phi / 2).sin().square();
    Matrix cosines(count, orders_);
    for (int order = 0; order < orders_; ++order) cosines.col(order) = pi / count * (order * phi).cos();
    const auto kernel = [this](double squared) {
      const double distance = std::max(std::sqrt(squared), 1e-30);
      return (omega_ * distance > 6 ? 1 : std::erf(omega_ * distance)) / distance;
    };
    Matrix result(axial_.size(), 2 * orders_);
    constexpr Index run = 128;
    parallel_for((result.rows() + run - 1) / run, [&](Index index, int) {
      const Index first = index * run;
      const Index points = std::min(run, result.rows() - first);
      std::array<Matrix, 2> parts{Matrix(points, count), Matrix(points, count)};
      for (Index i = 0; i < points; ++i) {
        const Index p = first + i;
        const Index q = partner(p);
        for (int k = 0; k < count; ++k) {
          const double across = std::pow(axial_[p] - axial_[q], 2) + axial_[p] * axial_[q] * chords[k];
          const double direct = kernel(across + std::pow(z_[p] - z_[q], 2));
          const double mirrored = kernel(across + std::pow(z_[p] + z_[q], 2));
          parts[0](i, k) = direct + mirrored;
          parts[1](i, k) = direct - mirrored;
        }
      }
      for (int parity = 0; parity < 2; ++parity) {
        const Matrix sums = parts.at(parity) * cosines;
        for (int order = 0; order < orders_; ++order)
          result.col(2 * order + parity).segment(first, points) = sums.col(order);
      }
    });
    return result;
  }

  double omega_;
  int orders_;
  Array axial_;
  Array z_;
  Array charges_;
};

}  // namespace

Index SmoothChannel::size(Degrees range) const {
  Index count = 0;
  for (int l = range.first; l < range.last; ++l) count += tables_.at(l - order_).rows();
  return count;
}

void SmoothChannel::project(const PlaneDensities& densities, Degrees range, Eigen::Ref<Matrix> coefficients,
                            ProjectionScratch& scratch) const {
  coefficients.setZero();
  if (coefficients.size() == 0) return;
  scratch.folds.resize(1);
  for (const AxialGrid::Row& row : grid_->rows()) {
    const Index half = grid_->rules()[row.rule].nodes.size() / 2;
    MatrixView folded = scratch.folds[0].matrix(densities.count, 2 * half);
    densities.fold(row.offset, half, folded.data(), &folded(0, half));
    for (int l = range.first; l < range.last; ++l) {
      const Matrix& table = tables_.at(l - order_);
      multiply(folded.middleCols((l - order_) * half, half),
               table.middleCols(row.offset / 2, half).transpose(),
               coefficients.middleCols(size({range.first, l}), table.rows()), Store::add);
    }
  }
}

std::vector<SmoothChannel> make_smooth_channels(const AxialGrid& grid, double omega, int orders,
                                                const Array& charges, double error) {
  const SmoothKernel kernel(grid, omega, orders, charges);
  const double noise = least_diagonal * omega;
  Matrix left = kernel.diagonal();
  std::vector<std::vector<Vector>> factors(left.cols());
  while (true) {
    left = (left.array() > noise).select(left, 0.0);
    const Matrix weighted = kernel.charges().matrix().asDiagonal() * left / pi;
    const Vector errors = weighted.colwise().sum();
    if (errors.sum() <= error) break;
    Index worst = 0;
    Index pivot = 0;
    errors.maxCoeff(&worst);
    weighted.col(worst).maxCoeff(&pivot);
    const Matrix columns = kernel.column(pivot);
    parallel_for(left.cols(), [&](Index part, int) {
      if (errors[part] <= error / static_cast<double>(left.cols()) ||
          weighted(pivot, part) < eager_pivot * weighted.col(part).maxCoeff())
        return;
      Vector column = columns.col(part);
      for (const Vector& earlier : factors[part]) column -= earlier[pivot] * earlier;
      left(pivot, part) = 0;
      if (column[pivot] <= noise) return;
      column /= std::sqrt(column[pivot]);
      left.col(part) -= column.cwiseAbs2();
      factors[part].push_back(std::move(column));
    });
  }
  std::vector<SmoothChannel> channels;
  for (int order = 0; order < orders; ++order) {
    std::array<Matrix, 2> tables;
    for (int parity = 0; parity < 2; ++parity) {
      const std::vector<Vector> own = std::move(factors[2 * order + parity]);
      tables.at(parity).resize(count_of(own), left.rows());
      for (int a = 0; a < count_of(own); ++a) tables.at(parity).row(a) = own[a];
    }
    channels.emplace_back(grid, order, std::move(tables));
  }
  return channels;
}

}  // namespace orthofit::inline axial
