// With the potentials v, B(f, g) = v_0 f g + v . grad(f g) + v_tau grad f . grad g/2 is the entry of two
// functions in the matrix. Moving an atom along x changes each of its functions by -d/dx.
#include "terms/functional/grid_curvature.hpp"

#include "integrals/pairs/products.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline functional {
namespace {

/// The change of the potential by a far atom is left out on a batch where it stays below this.
constexpr double least_potential_change = 1e-13;

/// One thread's work, a batch at a time.
class CurvaturePass {
 public:
  CurvaturePass(const PointValues& values, const Matrices& orbitals, Ingredients ingredients)
      : values_(&values),
        orbitals_(&orbitals),
        ingredients_(ingredients),
        parts_(std::min<int>(ingredients, 4)),
        spins_(2.0 / count_of(orbitals)),
        sum_(count_of(values.basis().molecule()), orbitals),
        pulled_(orbitals.size(), Matrix::Zero(3 * Index{values.basis().size()}, values.basis().size())),
        own_(orbitals.size()) {}

  void add(const MolecularGrid& grid, const MolecularGrid::Batch& batch, const Fields& potentials,
           const GridKernel& kernel);
  [[nodiscard]] Curvature finish() &&;

 private:
  struct Stretch {
    int atom;
    Index first;
    Index count;
  };
  struct Channel {
    Matrix coefficients;
    Matrix orbitals;  ///< Their values, and then their gradients.
  };

  [[nodiscard]] Index size() const { return count_of(functions_); }
  /// Derivative t of the functions, differentiated once more along axis k - 1 unless k is zero.
  [[nodiscard]] double* part(int t, int k = 0) const {
    return data_ + (k == 0 ? t : raised_terms()[t].at(k - 1)) * points_ * size();
  }
  [[nodiscard]] MatrixView view(int t, int k = 0) const { return {part(t, k), points_, size()}; }
  void load(const MatrixRef& points, const MolecularGrid::Batch& batch);
  /// Writes the derivatives of the channel's field by the coordinates of the near atoms, and adds the terms
  /// in which one function is differentiated twice.
  void differentiate_field(int channel, const Matrix& potential, Matrix& changes);
  /// The terms in which one or two functions are differentiated once.
  void add_products(int channel, const Matrix& potential);
  void add_potential_change(int channel, Index coordinate, Matrix& change);

  const PointValues* values_;
  const Matrices* orbitals_;
  Ingredients ingredients_;
  int parts_;
  double spins_;
  Curvature sum_;
  Matrices pulled_;  ///< By channel: B(d/dx mu, nu), axis under axis.
  std::vector<Channel> own_;
  std::vector<int> functions_;
  std::vector<Stretch> atoms_;
  Index points_ = 0;
  double* data_ = nullptr;
  PointValues::Workspace<double> workspace_;
  std::array<Scratch, 4> scratch_;
};

void CurvaturePass::load(const MatrixRef& points, const MolecularGrid::Batch& batch) {
  const std::vector<Shell>& all = values_->basis().shells();
  std::vector<int> shells = values_->select(points, batch.centre, batch.radius).shells;
  std::ranges::stable_sort(shells, {}, [&](int s) { return all[s].atom; });
  atoms_.clear();
  for (Index first = 0; const int s : shells) {
    if (atoms_.empty() || atoms_.back().atom != all[s].atom) atoms_.push_back({all[s].atom, first, 0});
    atoms_.back().count += all[s].size();
    first += all[s].size();
  }
  const PointValues::Selection selection = values_->arrange(shells);
  functions_ = selection.functions;
  points_ = points.rows();
  data_ = values_->derivatives(selection, points, parts_ == 1 ? 2 : 3, workspace_).data();
}

void CurvaturePass::differentiate_field(int channel, const Matrix& potential, Matrix& changes) {
  auto& [coefficients, orbitals] = own_[channel];
  coefficients = (*orbitals_)[channel](functions_, Eigen::indexing::all);
  const Index count = coefficients.cols();
  const Index stride = points_ * size();
  orbitals.resize(points_, parts_ * count);
  // The functions times the density matrix, and then their gradients.
  MatrixView z = scratch_[0].matrix(points_, parts_ * size());
  for (int k = 0; k < parts_; ++k) {
    multiply(view(k), coefficients, orbitals.middleCols(k * count, count));
    multiply(orbitals.middleCols(k * count, count), coefficients.transpose(),
             z.middleCols(k * size(), size()));
  }
  // What the energy gains with the value of a function, and with its gradient.
  MatrixView gains = scratch_[1].matrix(points_, parts_ * size());
  weigh_rows(points_, size(), parts_, z.data(), stride, potential.data(), gains.data());
  for (int k = 1; k < parts_; ++k) {
    weigh_rows(points_, size(), 1, z.data(), 0, &potential(0, k), &gains(0, k * size()));
    if (ingredients_ == with_tau)
      gains.middleCols(k * size(), size()) +=
          0.5 * potential.col(4).asDiagonal() * z.middleCols(k * size(), size());
  }
  changes.setZero(points_ * ingredients_, 3 * Index{count_of(atoms_)});
  Vector line(points_);
  for (Index column = 0; const Stretch& own : atoms_) {
    const auto add_dots = [&](double factor, const double* a, const MatrixView& b, int k, double* out) {
      add_row_dots(points_, own.count, factor, a + own.first * points_,
                   b.data() + k * stride + own.first * points_, out);
    };
    for (int x = 1; x <= 3; ++x, ++column) {
      for (int k = 0; k < parts_; ++k) {
        add_dots(-2, part(x), z, k, &changes(k * points_, column));
        if (k > 0) add_dots(-2, part(x, k), z, 0, &changes(k * points_, column));
        if (k > 0 && ingredients_ == with_tau) add_dots(-1, part(x, k), z, k, &changes(4 * points_, column));
      }
      for (int y = 1; y <= x; ++y) {
        line.setZero();
        for (int k = 0; k < parts_; ++k)
          add_dots(2 * spins_, part(raised_terms()[x].at(y - 1), k), gains, k, line.data());
        auto block = sum_.second.block<3, 3>(3 * Index{own.atom}, 3 * Index{own.atom});
        block(x - 1, y - 1) += line.sum();
        if (y < x) block(y - 1, x - 1) += line.sum();
      }
    }
  }
}

void CurvaturePass::add_products(int channel, const Matrix& potential) {
  const Index n = size();
  // But for tau, B(f, g) = f Q(g) + Q(f) g. These are Q of the functions, and of their gradients.
  MatrixView q = scratch_[0].matrix(points_, 4 * n);
  MatrixView weighted = scratch_[1].matrix(points_, 3 * n);
  for (int t = 0; t < 4; ++t) {
    q.middleCols(t * n, n) = 0.5 * potential.col(0).asDiagonal() * view(t);
    for (int k = 1; k < parts_; ++k) {
      for (Index f = 0; f < n; ++f)
        add_row_dots(points_, 1, 1, &potential(0, k), part(t, k) + f * points_, &q(0, t * n + f));
    }
  }
  // Half of B(d mu, d nu), to the right of B(d mu, nu).
  MatrixView products = scratch_[2].matrix(3 * n, 4 * n);
  products.noalias() = MatrixView(part(1), points_, 3 * n).transpose() * q;
  products.leftCols(n).noalias() += q.rightCols(3 * n).transpose() * view(0);
  for (int k = 1; ingredients_ == with_tau && k < 4; ++k) {
    for (int t = 0; t < 4; ++t) q.middleCols(t * n, n) = (t == 0 ? 1 : 0.5) * view(t, k);
    const Vector weights = potential.col(4) / 2;
    for (int x = 1; x <= 3; ++x)
      weigh_rows(points_, n, 1, part(x, k), 0, weights.data(), &weighted(0, (x - 1) * n));
    products.noalias() += weighted.transpose() * q;
  }
  const Matrix density = 2 * spins_ * own_[channel].coefficients * own_[channel].coefficients.transpose();
  for (Index x = 0; x < 3; ++x) {
    pulled_[channel].middleRows(x * pulled_[channel].cols(), pulled_[channel].cols())(
        functions_, functions_) += products.block(x * n, 0, n, n);
    for (Index y = 0; y < 3; ++y) {
      auto block = products.block(x * n, (y + 1) * n, n, n);
      block.array() *= density.array();
      for (const Stretch& b : atoms_) {
        const Vector sums = block.middleCols(b.first, b.count).rowwise().sum();
        for (const Stretch& a : atoms_) {
          const double value = sums.segment(a.first, a.count).sum();
          sum_.second(3 * Index{a.atom} + x, 3 * Index{b.atom} + y) += value;
          sum_.second(3 * Index{b.atom} + y, 3 * Index{a.atom} + x) += value;
        }
      }
    }
  }
}

void CurvaturePass::add_potential_change(int channel, Index coordinate, Matrix& change) {
  const Matrix& orbitals = own_[channel].orbitals;
  const Index count = orbitals.cols() / parts_;
  if (count == 0 || max_abs(change) < least_potential_change) return;
  MatrixView weighted = scratch_[0].matrix(points_, std::max(count, size()));
  MatrixView total = scratch_[1].matrix(size(), count);
  MatrixView more = scratch_[3].matrix(size(), count);
  weigh_rows(points_, count, parts_, orbitals.data(), points_ * count, change.data(), weighted.data());
  small_dots(size(), count, points_, part(0), weighted.data(), total.data());
  if (parts_ > 1) {
    change.col(0).setZero();
    weigh_rows(points_, size(), 4, part(0), points_ * size(), change.data(), weighted.data());
    small_dots(size(), count, points_, weighted.data(), orbitals.data(), more.data());
    total += more;
  }
  for (int k = 1; ingredients_ == with_tau && k < 4; ++k) {
    weigh_rows(points_, count, 1, &orbitals(0, k * count), 0, &change(0, 4), weighted.data());
    small_dots(size(), count, points_, part(k), weighted.data(), more.data());
    total += more / 2;
  }
  sum_.slope(channel, coordinate)(functions_, Eigen::indexing::all) += total;
}

void CurvaturePass::add(const MolecularGrid& grid, const MolecularGrid::Batch& batch,
                        const Fields& potentials, const GridKernel& kernel) {
  load(grid.points().middleRows(batch.first, batch.size), batch);
  if (size() == 0) return;
  const int channels = count_of(own_);
  Matrices changes(channels);
  for (int s = 0; s < channels; ++s) {
    const Matrix potential = potentials[s].middleRows(batch.first, batch.size);
    changes[s].setZero(points_ * ingredients_, 3 * Index{count_of(atoms_)});
    if ((*orbitals_)[s].cols() == 0) continue;
    differentiate_field(s, potential, changes[s]);
    add_products(s, potential);
  }
  std::vector<Index> coordinates;
  Matrices answers = changes;
  Fields fields(channels);
  for (Index k = 0; k < changes[0].cols(); ++k) {
    coordinates.push_back(3 * Index{atoms_[k / 3].atom} + k % 3);
    for (int s = 0; s < channels; ++s) fields[s] = changes[s].col(k).reshaped(points_, Index{ingredients_});
    kernel.apply(batch, fields);
    for (int s = 0; s < channels; ++s) {
      answers[s].col(k) = fields[s].reshaped();
      add_potential_change(s, coordinates.back(), fields[s]);
    }
  }
  for (int s = 0; s < channels; ++s)
    sum_.second(coordinates, coordinates) += Matrix(spins_ * changes[s].transpose() * answers[s]);
}

Curvature CurvaturePass::finish() && {
  const Basis& basis = values_->basis();
  for (int s = 0; s < count_of(pulled_); ++s) {
    const Matrix& orbitals = (*orbitals_)[s];
    for (int k = 0; k < count_of(basis.shells()); ++k) {
      const Shell& shell = basis.shells()[k];
      for (Index x = 0; x < 3; ++x) {
        const auto rows = pulled_[s].middleRows(x * basis.size() + basis.offset(k), shell.size());
        auto slope = sum_.slope(s, 3 * Index{shell.atom} + x);
        slope.middleRows(basis.offset(k), shell.size()) -= rows * orbitals;
        slope -= rows.transpose() * orbitals.middleRows(basis.offset(k), shell.size());
      }
    }
  }
  return std::move(sum_);
}

}  // namespace

Curvature grid_curvature(const Context& context, const MolecularGrid& grid, const Fields& potentials,
                         const GridKernel& kernel, const Matrices& orbitals, double threshold) {
  const PointValues values(context.basis(), threshold);
  const Index n = context.basis().size();
  Curvature sum(context.atom_count(), orbitals);
  const Budget::Claim memory = context.budget().borrow(
      thread_count() * (sum.bytes() + 8 * static_cast<double>(n * ((13 + 3 * count_of(orbitals)) * n +
                                                                   32 * max_batch_points))),
      "the Hessian");
  auto passes = per_thread(CurvaturePass(values, orbitals, static_cast<Ingredients>(potentials[0].cols())));
  parallel_for(grid.batches().size(),
               [&](int b, int thread) { passes[thread].add(grid, grid.batches()[b], potentials, kernel); });
  for (CurvaturePass& pass : passes) sum += std::move(pass).finish();
  context.team().sum(sum.second);
  for (Matrix& slopes : sum.first) context.team().sum(slopes);
  return sum;
}

}  // namespace orthofit::inline functional
