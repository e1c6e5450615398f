#include "ladders/residual.hpp"

#include <numeric>
#include <utility>

#include "grid/batching.hpp"
#include "grid/frame.hpp"
#include "grid/partition.hpp"
#include "orbitals/importance.hpp"
#include "orbitals/point_values.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

using Floats = MatrixOf<float>;

/// A probe reaches as far as all but this many electrons of its atom, and at least the second figure in bohr.
constexpr double lost_electrons = 1e-3;
constexpr double least_reach = 6;

/// At grade 0: what counts as zero for the value of an auxiliary function, and for the product of the charges
/// that two orbitals have in a window. They shrink by these factors with each grade.
constexpr double least_value = 1e-3;
constexpr double value_shrink = 0.3;
constexpr double least_product = 3e-5;
constexpr double product_shrink = 0.15;

/// A local fit leaves small products unfitted, so those count down to this share of that.
constexpr double local_product_share = 0.01;
/// A thread then takes these bytes for each grade and each orbital, of which up to the second figure reach a
/// window.
constexpr double local_bytes = 5e5;
constexpr Index most_partners = 150;

/// The tail of a set is its last l, and this share of the radial functions of the others.
constexpr double tail_share = 0.15;

/// The functions of a basis on the batches of a probe's points.
class Batches {
 public:
  Batches(const PointValues& source, const Matrix& points) : source_(source), points_(points) {
    for (Index first = 0; first < points.rows(); first += max_batch_points) {
      const auto own = rows(count_of(selections_));
      const Point centre = (own.colwise().minCoeff() + own.colwise().maxCoeff()) / 2;
      selections_.push_back(
          source.select(own, centre, (own.rowwise() - centre.transpose()).rowwise().norm().maxCoeff()));
    }
  }

  [[nodiscard]] int size() const { return count_of(selections_); }

  /// Those that matter on a batch.
  [[nodiscard]] const std::vector<int>& functions(int batch) const { return selections_[batch].functions; }

  /// Points x those functions.
  MatrixView values(int batch) { return source_.values(selections_[batch], rows(batch), false, workspace_); }

 private:
  [[nodiscard]] Eigen::Block<const Matrix> rows(int batch) const {
    return points_.middleRows(batch * max_batch_points,
                              std::min(max_batch_points, points_.rows() - batch * max_batch_points));
  }

  const PointValues& source_;
  const Matrix& points_;
  std::vector<PointValues::Selection> selections_;
  PointValues::Workspace<double> workspace_;
};

/// Orbitals x points, from orbitals x functions.
Matrix orbital_values(const PointValues& source, const Matrix& points, const Matrix& orbitals) {
  Batches batches(source, points);
  Matrix values(orbitals.rows(), points.rows());
  for (int b = 0; b < batches.size(); ++b) {
    const MatrixView functions = batches.values(b);
    values.middleCols(b * max_batch_points, functions.rows()).noalias() =
        Matrix(orbitals(Eigen::indexing::all, batches.functions(b))) * functions.transpose();
  }
  return values;
}

/// The fit of some of the densities, on some of the functions that reach a probe.
struct WindowFit {
  std::vector<int> functions;
  Floats coefficients;              ///< Densities x those functions.
  std::vector<int> densities = {};  ///< Empty for all.
};

/// Takes the fit from densities x points. `localise` gives its parts, for a list of functions.
template <class Localise>
void subtract_fit(const PointValues& source, const Matrix& points, Floats& values, const Localise& localise) {
  Batches batches(source, points);
  std::vector<int> columns(source.basis().size(), -1);
  std::vector<int> near;
  for (int b = 0; b < batches.size(); ++b) {
    for (const int f : batches.functions(b)) {
      if (std::exchange(columns[f], 0) < 0) near.push_back(f);
    }
  }
  std::ranges::fill(columns, -1);
  const std::vector<WindowFit> parts = localise(near);
  std::array<ScratchOf<float>, 4> scratch;
  for (int b = 0; b < batches.size(); ++b) {
    const MatrixView exact = batches.values(b);
    auto all = scratch[0].matrix(exact.rows(), exact.cols());
    all = rounded<float>(exact);
    auto target = values.middleCols(b * max_batch_points, all.rows());
    for (int k = 0; const int f : batches.functions(b)) columns[f] = k++;
    for (const auto& [functions, coefficients, densities] : parts) {
      auto gathered = scratch[1].matrix(coefficients.rows(), all.cols());
      auto own = scratch[2].matrix(all.rows(), all.cols());
      Index count = 0;
      for (int k = 0; k < count_of(functions); ++k) {
        if (columns[functions[k]] < 0) continue;
        gathered.col(count) = coefficients.col(k);
        own.col(count++) = all.col(columns[functions[k]]);
      }
      if (densities.empty()) {
        target.noalias() -= gathered.leftCols(count) * own.leftCols(count).transpose();
      } else if (count > 0) {
        auto fitted = scratch[3].matrix(gathered.rows(), all.rows());
        fitted.noalias() = gathered.leftCols(count) * own.leftCols(count).transpose();
        target(densities, Eigen::indexing::all) -= fitted;
      }
    }
    for (const int f : batches.functions(b)) columns[f] = -1;
  }
}

/// The few combinations of the orbitals that matter in one window, and those of their products that do. The
/// orbitals of a local fit are not combined: two tails may cancel where their fits, in two domains, do not.
struct WindowOrbitals {
  WindowOrbitals(const Matrix& values, const Vector& weights, double least, bool local) {
    Vector norms;
    if (local) {
      norms = values.cwiseAbs2() * weights;
      std::vector<int> order(norms.size());
      std::iota(order.begin(), order.end(), 0);
      std::ranges::stable_sort(order, {}, [&](int i) { return -norms[i]; });
      places.resize(order.size());
      for (int l = 0; l < count_of(order); ++l) places[order[l]] = l;
      norms = Vector(norms(order));
      rotation = Matrix::NullaryExpr(norms.size(), norms.size(),
                                     [&](Index i, Index l) { return order[l] == i ? 1.0 : 0.0; });
    } else {
      const Matrix weighted = values * weights.cwiseSqrt().asDiagonal();
      Matrix overlap = Matrix::Zero(values.rows(), values.rows());
      overlap.selfadjointView<Eigen::Lower>().rankUpdate(weighted);
      const EigenSystem system = diagonalize(overlap);
      norms = system.values.reverse();
      rotation = system.vectors.rowwise().reverse();
    }
    for (Index l = 0; l < norms.size() && norms[0] * norms[l] > least; ++l)
      starts.push_back(starts.back() + (norms.head(l + 1).array() * norms[l] > least).count());
    rotation.conservativeResize(Eigen::NoChange, size());
  }

  [[nodiscard]] Index size() const { return count_of(starts) - 1; }
  /// Combination l is multiplied by this many of the first ones, and these products start at starts[l].
  [[nodiscard]] Index partners(Index l) const { return starts[l + 1] - starts[l]; }

  [[nodiscard]] Floats products(const Matrix& values) const {
    const Floats own = rounded<float>(Matrix(rotation.transpose() * values));
    Floats result(starts.back(), own.cols());
    for (Index p = 0; p < own.cols(); ++p) {
      for (Index l = 0; l < size(); ++l)
        result.col(p).segment(starts[l], partners(l)) = own(l, p) * own.col(p).head(partners(l));
    }
    return result;
  }

  // The fits of those products on these functions, from a whole fit and from a local one.
  [[nodiscard]] WindowFit combined(const FittedDensities& fit, const std::vector<int>& functions) const;
  [[nodiscard]] std::vector<WindowFit> picked(const FittedDensities& fit,
                                              const std::vector<int>& functions) const;

  std::vector<Index> starts{0};
  Matrix rotation;          ///< Orbitals x combinations.
  std::vector<int> places;  ///< For a local fit, the combination that each orbital is.
};

WindowFit WindowOrbitals::combined(const FittedDensities& fit, const std::vector<int>& functions) const {
  const FittedDensities::Patch& patch = fit.patches[0];
  constexpr Index chunk = 32;
  const Index count = rotation.rows();
  const Floats turn = rounded<float>(rotation);
  Floats result(starts.back(), count_of(functions));
  Floats square(chunk * count, count);
  Floats half;
  Floats whole(chunk, starts.back());
  // In the order of the rows, so that a chunk reads few lines of the cache.
  std::vector<int> order(functions.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int k) { return patch.rows[functions[k]]; });
  for (Index first = 0; first < result.cols(); first += chunk) {
    const auto place = [&](Index k) { return order[std::min(first + k, result.cols() - 1)]; };
    std::array<int, chunk> rows{};
    for (Index k = 0; k < chunk; ++k) rows.at(k) = patch.rows[functions[place(k)]];
    for (Index i = 0; i < count; ++i) {
      for (Index j = i; j < count; ++j) {
        square.col(i).segment<chunk>(j * chunk) = patch.coefficients(rows, product_index(i, j, count));
        square.col(j).segment<chunk>(i * chunk) = square.col(i).segment<chunk>(j * chunk);
      }
    }
    half.noalias() = square * turn;
    for (Index l = 0; l < size(); ++l)
      whole.middleCols(starts[l], partners(l)).noalias() =
          Floats::Map(half.col(l).data(), chunk, count) * turn.leftCols(partners(l));
    for (Index k = 0; k < chunk; ++k)
      result.col(place(k)) = static_cast<float>(fit.scales[functions[place(k)]]) * whole.row(k);
  }
  return {functions, std::move(result)};
}

std::vector<WindowFit> WindowOrbitals::picked(const FittedDensities& fit,
                                              const std::vector<int>& functions) const {
  std::vector<WindowFit> parts;
  for (const FittedDensities::Patch& patch : fit.patches) {
    WindowFit part;
    std::vector<int> rows;
    std::vector<int> columns;
    for (const int f : functions) {
      if (patch.rows[f] < 0) continue;
      part.functions.push_back(f);
      rows.push_back(patch.rows[f]);
    }
    for (int k = 0; k < count_of(patch.products); ++k) {
      const auto [low, high] = std::minmax(places[patch.products[k][0]], places[patch.products[k][1]]);
      if (high >= size() || low >= partners(high)) continue;
      part.densities.push_back(static_cast<int>(starts[high]) + low);
      columns.push_back(k);
    }
    if (rows.empty() || columns.empty()) continue;
    part.coefficients = patch.coefficients(rows, columns).transpose() *
                        Eigen::VectorXf(fit.scales(part.functions).cast<float>()).asDiagonal();
    parts.push_back(std::move(part));
  }
  return parts;
}

/// Adds sum_j sum_a c(ij, a) c(kj, a) to entry (i, k).
void add_squares(const WindowOrbitals& local, const Floats& coefficients, Matrix& sum) {
  const Floats transposed = coefficients.transpose();
  Floats partners(transposed.rows(), local.size());
  for (Index j = 0; j < local.size(); ++j) {
    Index count = local.partners(j);
    partners.leftCols(count) = transposed.middleCols(local.starts[j], count);
    for (; count > j && count < local.size() && local.partners(count) > j; ++count)
      partners.col(count) = transposed.col(local.starts[count] + j);
    sum.topLeftCorner(count, count) +=
        Floats(partners.leftCols(count).transpose() * partners.leftCols(count)).cast<double>();
  }
}

}  // namespace

ResidualMeter::ResidualMeter(const Context& context, std::vector<int> grades)
    : basis_(context.basis()),
      atoms_(context.atoms()),
      grades_(std::move(grades)),
      reaches_(density_radii(basis_, atoms_, lost_electrons)),
      team_(context.team()),
      budget_(context.budget()) {}

// The body returns the energy of each l.
template <class Body>
Matrix ResidualMeter::for_each_probe(const Body& body) const {
  const Eigen::Matrix3d frame = molecular_frame(basis_.molecule());
  std::vector<Index> costs;
  costs.reserve(atoms_.size());
  for (const Atom& atom : basis_.molecule()) costs.push_back(period_of(atom.element));
  std::vector<int> order = team_.deal(costs);
  std::ranges::stable_sort(order, {}, [&](int a) { return -basis_.molecule()[a].element; });
  std::vector<Vector> rows(atoms_.size());
  parallel_for(order.size(), [&](int k, int thread) {
    const int a = order[k];
    rows[a] =
        body(Probe(basis_, a, atoms_[a], std::max(reaches_[a], least_reach), grades_[a], frame), a, thread);
  });
  int degree = 0;
  for (int a = 0; a < count_of(rows); ++a)
    degree = std::max(degree, Probe::degree_for(basis_.molecule()[a], grades_[a]));
  Matrix channels = Matrix::Zero(count_of(rows), degree + 1);
  for (const int a : order) channels.row(a).head(rows[a].size()) = rows[a];
  team_.sum(channels);
  return channels;
}

Residual ResidualMeter::products(const Matrix& orbitals, const FittedDensities& fit) const {
  // A whole fit has just returned more memory than its few products take here.
  const double each = !fit.local ? 0
                                 : local_bytes * (1 + std::ranges::max(grades_)) *
                                       static_cast<double>(std::min(orbitals.cols(), most_partners));
  const ThreadScope scope(budget_.threads_for(each));
  const Budget::Claim memory = budget_.borrow(each * thread_count(), "measuring the error of exchange");
  const double threshold = least_value * std::pow(value_shrink, std::ranges::max(grades_));
  const PointValues functions(basis_, 0.3 * threshold);
  const PointValues auxiliary(fit.auxiliary, threshold);
  const Matrix transposed = orbitals.transpose();
  auto corrections = per_thread<Matrix>(Matrix::Zero(orbitals.cols(), orbitals.cols()));
  Vector tails = Vector::Zero(count_of(atoms_));
  Matrix channels = for_each_probe([&](const Probe& probe, int atom, int thread) {
    Vector energies = Vector::Zero(probe.degree() + 1);
    const Matrix values = orbital_values(functions, probe.points(), transposed);
    const double least = least_product * std::pow(product_shrink, grades_[atom]);
    const WindowOrbitals local(values, probe.weights(), fit.local ? local_product_share * least : least,
                               fit.local);
    if (local.size() == 0) return energies;
    Floats residuals = local.products(values);
    subtract_fit(auxiliary, probe.points(), residuals, [&](const auto& near) {
      return fit.local ? local.picked(fit, near) : std::vector{local.combined(fit, near)};
    });
    Eigen::VectorXf counts = Eigen::VectorXf::Constant(residuals.rows(), 2);
    for (Index l = 0; l < local.size() && local.partners(l) > l; ++l) counts[local.starts[l] + l] = 1;
    Matrix correction = Matrix::Zero(local.size(), local.size());
    for (int l = 0; const Floats& coefficients : probe.project(residuals)) {
      const Eigen::VectorXf squares = coefficients.cwiseAbs2().transpose() * counts;
      const double share = l == probe.degree() ? 1 : tail_share;
      tails[atom] +=
          squares.tail((2 * l + 1) * std::lround(share * static_cast<double>(squares.size()) / (2 * l + 1)))
              .sum();
      energies[l++] = squares.sum();
      add_squares(local, coefficients, correction);
    }
    corrections[thread] += local.rotation * correction * local.rotation.transpose();
    return energies;
  });
  Matrix correction = sum_of(std::move(corrections));
  team_.sum(correction);
  team_.sum(tails);
  return {std::move(correction), std::move(channels), std::move(tails)};
}

Matrix ResidualMeter::density(const LowRank& density, const FittedDensities& fit) const {
  // The total density is far larger than its residual, and than any one product.
  const PointValues functions(basis_, 1e-4 * least_value);
  const PointValues auxiliary(fit.auxiliary, 1e-4 * least_value);
  const Matrix transposed = density.left.transpose();
  return for_each_probe([&](const Probe& probe, int, int) {
    const Matrix values = orbital_values(functions, probe.points(), transposed);
    Floats residual = rounded<float>(Matrix(density.signs.transpose() * values.cwiseAbs2()));
    subtract_fit(auxiliary, probe.points(), residual, [&](const std::vector<int>& near) {
      const auto coefficient = [&, &patch = fit.patches[0]](Index k) {
        return static_cast<float>(fit.scales[near[k]]) * patch.coefficients(patch.rows[near[k]], 0);
      };
      return std::vector{WindowFit{near, Floats::NullaryExpr(1, count_of(near), coefficient)}};
    });
    Vector energies(probe.degree() + 1);
    for (int l = 0; const Floats& coefficients : probe.project(residual))
      energies[l++] = coefficients.squaredNorm();
    return energies;
  });
}

Matrix ResidualMeter::overlaps(const std::vector<Density>& densities, const FittedDensities& fit) const {
  const PointValues functions(basis_, 1e-3 * least_value);
  const PointValues auxiliary(fit.auxiliary, 1e-3 * least_value);
  std::vector<std::array<Matrix, 2>> factors;
  factors.reserve(densities.size());
  for (const Density& density : densities)
    factors.push_back({*density.transition().base, 2 * density.transition().symmetric_factor()});
  auto sums = per_thread<Matrix>(Matrix::Zero(count_of(densities), count_of(densities)));
  for_each_probe([&](const Probe& probe, int, int thread) {
    Floats residuals(count_of(densities), probe.points().rows());
    Batches batches(functions, probe.points());
    for (int b = 0; b < batches.size(); ++b) {
      const MatrixView values = batches.values(b);
      const auto on_points = [&](const Matrix& own) {
        return Matrix(values * Matrix(own(batches.functions(b), Eigen::indexing::all)));
      };
      for (int d = 0; const auto& [base, factor] : factors)
        residuals.row(d++).segment(b * max_batch_points, values.rows()) =
            rounded<float>(Vector(on_points(base).cwiseProduct(on_points(factor)).rowwise().sum()));
    }
    subtract_fit(auxiliary, probe.points(), residuals, [&](const std::vector<int>& near) {
      const auto coefficient = [&, &patch = fit.patches[0]](Index d, Index k) {
        return static_cast<float>(fit.scales[near[k]]) * patch.coefficients(patch.rows[near[k]], d);
      };
      return std::vector{WindowFit{near, Floats::NullaryExpr(residuals.rows(), count_of(near), coefficient)}};
    });
    for (const Floats& coefficients : probe.project(residuals))
      sums[thread] += Floats(coefficients * coefficients.transpose()).cast<double>();
    return Vector();
  });
  Matrix sum = sum_of(std::move(sums));
  team_.sum(sum);
  return sum;
}

}  // namespace orthofit::inline ladders
