// The terms of a FitCurvature that have first derivatives of the integrals. The products of orbitals go
// through in as few batches as the memory allows, each with all coordinates.
#include "ladders/fit_curvature.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// The metric is solved for this many derivatives at a time.
constexpr Index changes_per_solve = 384;

}  // namespace

/// One thread's, for one slab at a time.
struct FitCurvature::Workspace {
  Curvature sum;
  AuxiliaryRows::Workspace rows = {};
  std::array<Scratch, 5> scratch = {};
  Matrix coulomb = {};  ///< The slab's coefficients of the density,
  Matrix square = {};   ///< of the products,
  Matrix half = {};     ///< and of those times the orbitals: the rows and the functions x i.
  Matrix changes = {};  ///< What one atom adds to u: the rows x the products, axis after axis.
  Matrix coulomb_changes = {};

  /// Adds to the slopes of the atom, and takes the same from those of the site.
  void add(int channel, int atom, int site, int axis, const std::vector<int>& functions,
           const Matrix& values) {
    sum.slope(channel, 3 * atom + axis)(functions, Eigen::indexing::all) += values;
    sum.slope(channel, 3 * site + axis)(functions, Eigen::indexing::all) -= values;
  }
};

Index FitCurvature::first_product(const Batch& batch) const {
  return product_index(batch.first, batch.first, orbitals_[batch.channel].cols());
}

Index FitCurvature::count_of_products(const Batch& batch) const {
  return product_index(batch.last, batch.last, orbitals_[batch.channel].cols()) - first_product(batch);
}

MatrixView FitCurvature::strip_integrals(const AuxiliaryRows::Slab& slab, const Strip& strip,
                                         Workspace& work) const {
  const Index width = count_of(strip.functions);
  MatrixView all = work.scratch[0].matrix(slab.rows, 3 * width * count_of(strip.partners));
  all.setZero();
  for (const auto& [p, second, own, other] : strip.pieces) {
    const Charges& charges = moved_[p].at(second ? 1 : 0);
    const Index one = pairs_.pairs()[p].one.size();
    const Index size = charges.coefficients.cols() / 3;
    MatrixView values = work.scratch[1].matrix(slab.rows, 3 * size);
    AuxiliaryRows::integrals(slab, charges, values, work.rows);
    for (Index k = 0; k < 3 * size; ++k) {
      const std::array functions{k % size % one, k % size / one};
      all.col(own + functions.at(second ? 1 : 0) +
              width * (k / size + 3 * (other + functions.at(second ? 0 : 1)))) = values.col(k);
    }
  }
  return {all.data(), 3 * width * slab.rows, count_of(strip.partners)};
}

MatrixView FitCurvature::metric_integrals(const AuxiliaryRows::Slab& slab, const Site& site,
                                          Workspace& work) const {
  const Index width = count_of(site.members);
  MatrixView all = work.scratch[2].matrix(slab.rows, 3 * width);
  for (Index first = 0; const int s : site.shells) {
    const Charges charges = space_.rows.charges(s);
    const auto values = AuxiliaryRows::hermite(slab, charges.gaussians, charges.degree + 1, work.rows);
    for (int axis = 0; axis < 3; ++axis)
      multiply(values, charges.shifted(axis).coefficients,
               all.middleCols(axis * width + first, charges.coefficients.cols()));
    first += charges.coefficients.cols();
  }
  return all;
}

void FitCurvature::add_coulomb_slopes(int site, int atom, const MatrixView& strip, const MatrixView& metric,
                                      Workspace& work) const {
  const auto& [functions, partners, pieces] = strips_[atom];
  const Index rows = metric.rows();
  const Index width = count_of(functions);
  const ConstMatrixView columns(strip.data(), rows, strip.size() / rows);
  const Matrix density = 2 * density_(functions, partners);
  const Vector fit = coulomb_fit_(sites_[atom].members, 0);
  const Vector potentials = columns.transpose() * work.coulomb;
  work.coulomb_changes.resize(rows, 3);
  for (int axis = 0; axis < 3; ++axis) {
    auto change = work.coulomb_changes.col(axis);
    change.noalias() = -metric.middleCols(axis * fit.size(), fit.size()) * fit;
    for (Index f = 0; f < density.cols(); ++f)
      multiply(columns.middleCols((3 * f + axis) * width, width), density.middleCols(f, 1), change,
               Store::add);
    const Matrix potential =
        ConstMatrixView(potentials.data(), 3 * width, density.cols()).middleRows(axis * width, width);
    for (int s = 0; s < count_of(orbitals_); ++s) {
      work.add(s, atom, site, axis, functions,
               potential * Matrix(orbitals_[s](partners, Eigen::indexing::all)));
      work.add(s, atom, site, axis, partners,
               potential.transpose() * Matrix(orbitals_[s](functions, Eigen::indexing::all)));
    }
  }
}

void FitCurvature::add_exchange_slopes(int site, int atom, const Batch& batch, const MatrixView& strip,
                                       const MatrixView& metric, Workspace& work) const {
  const auto& [functions, partners, pieces] = strips_[atom];
  const Index rows = metric.rows();
  const Index width = count_of(functions);
  const Index count = orbitals_[batch.channel].cols() - batch.first;
  const Index products = count_of_products(batch);
  const auto orbitals = orbitals_[batch.channel].rightCols(count);
  const Matrix own = orbitals(functions, Eigen::indexing::all);
  MatrixView moved = work.scratch[3].matrix(strip.rows(), count);
  moved.noalias() = strip * Matrix(orbitals(partners, Eigen::indexing::all));

  const Matrix fits =
      product_fits_[batch.channel](sites_[atom].members, Eigen::seqN(first_product(batch), products));
  work.changes.resize(rows, 3 * products);
  MatrixView both = work.scratch[4].matrix(rows, count);
  for (int axis = 0; axis < 3; ++axis) {
    auto changes = work.changes.middleCols(axis * products, products);
    changes.noalias() = -metric.middleCols(axis * fits.rows(), fits.rows()) * fits;
    for (Index j = 0; width > 0 && j < count; ++j) {
      const Index wanted = j < batch.last - batch.first ? count : batch.last - batch.first;
      multiply(MatrixView(&moved(axis * width * rows, j), rows, width), own.leftCols(wanted),
               both.leftCols(wanted));
      for (Index i = 0; i < wanted; ++i)
        changes.col(product_index(i, j, count)) += (i == j ? 2 : 1) * both.col(i);
    }
  }
  if (batch.first > 0 || width == 0) return;

  Matrix free = Matrix::Zero(3 * width, count);
  for (Index j = 0; j < count; ++j)
    free.noalias() +=
        MatrixView(&moved(0, j), rows, 3 * width).transpose() * work.square.middleRows(j * rows, rows);
  work.half.resize(rows * width, count);
  for (Index i = 0; i < count; ++i)
    multiply(MatrixView(&work.square(0, i), rows, count), own.transpose(),
             MatrixView(&work.half(0, i), rows, width));
  const Matrix bound = ConstMatrixView(strip.data(), rows * width, 3 * strip.cols()).transpose() * work.half;
  for (int axis = 0; axis < 3; ++axis) {
    work.add(batch.channel, atom, site, axis, functions, -share_ * free.middleRows(axis * width, width));
    work.add(batch.channel, atom, site, axis, partners,
             -share_ * bound(Eigen::seqN(axis, strip.cols(), 3), Eigen::indexing::all));
  }
}

void FitCurvature::gather_changes(const Batch& batch, Matrix& changes, Matrix& coulomb_changes,
                                  Curvature& sum) const {
  std::vector<std::pair<int, const AuxiliaryRows::Slab*>> tasks;
  for (int c = 0; c < count_of(sites_); ++c) {
    for (const AuxiliaryRows::Slab& slab : sites_[c].rows.slabs()) tasks.emplace_back(c, &slab);
  }
  const Index products = count_of_products(batch);
  auto workspaces = per_thread(Workspace{Curvature(context_.atom_count(), orbitals_)});
  parallel_for(tasks.size(), [&](int task, int thread) {
    const int c = tasks[task].first;
    const AuxiliaryRows::Slab& slab = *tasks[task].second;
    Workspace& work = workspaces[thread];
    const auto put = [&](const Matrix& values, int atom, Matrix& all) {
      for (Index k = 0; k < values.cols(); ++k) {
        for (Index row = 0; row < slab.rows; ++row) {
          const int place = sites_[c].places[slab.first + row];
          if (place < 0) continue;
          all(place, atom * values.cols() + k) = values(row, k);
          all(place, c * values.cols() + k) -= values(row, k);
        }
      }
    };
    work.coulomb = rows_at(sites_[c], slab, coulomb_fit_);
    if (products > 0 && batch.first == 0) work.square = square_at(sites_[c], slab, batch.channel);
    for (int a = 0; a < count_of(sites_); ++a) {
      if (a == c || sites_[a].members.size() + strips_[a].functions.size() == 0) continue;
      const MatrixView strip = strip_integrals(slab, strips_[a], work);
      const MatrixView metric = metric_integrals(slab, sites_[a], work);
      if (coulomb_changes.size() > 0) {
        add_coulomb_slopes(c, a, strip, metric, work);
        put(work.coulomb_changes, a, coulomb_changes);
      }
      if (products == 0) continue;
      add_exchange_slopes(c, a, batch, strip, metric, work);
      put(work.changes, a, changes);
    }
  });
  for (const Workspace& work : workspaces) sum += work.sum;
}

void FitCurvature::solve_changes(Matrix& changes, double weight, Curvature& sum) const {
  const auto in_chunks = [&](const auto& body) {
    const Index chunks =
        round_up((changes.cols() + changes_per_solve - 1) / changes_per_solve, thread_count());
    parallel_for(chunks, [&](Index k, int) {
      const Index first = k * changes.cols() / chunks;
      body(changes.middleCols(first, (k + 1) * changes.cols() / chunks - first));
    });
  };
  in_chunks([&](auto columns) { columns.bottomRows(columns.rows() - metric_->whiten(columns)).setZero(); });
  const MatrixView white(changes.data(), changes.size() / sum.second.cols(), sum.second.cols());
  Matrix square = Matrix::Zero(white.cols(), white.cols());
  square.selfadjointView<Eigen::Lower>().rankUpdate(white.transpose(), weight);
  sum.second += square.selfadjointView<Eigen::Lower>();
  in_chunks([&](auto columns) { columns = metric_->unwhitened(columns); });
}

void FitCurvature::add_coulomb_changes(const Matrix& changes, Curvature& sum) const {
  const Index n = pairs_.functions();
  Matrix values = Matrix::Zero(pairs_.columns(), changes.cols());
  Matrix integrals = large_matrix<double>(space_.rows.most_rows(), pairs_.columns());
  for (const AuxiliaryRows::Slab& slab : space_.rows.slabs()) {
    slab_integrals(pairs_, slab, integrals.data());
    values.noalias() += MatrixView(integrals.data(), slab.rows, values.rows()).transpose() *
                        changes.middleRows(slab.first, slab.rows);
  }
  parallel_for(changes.cols(), [&](Index k, int) {
    Matrix potential = Matrix::Zero(n, n);
    for (Index f = 0; f < n; ++f) {
      for (const Link& link : pairs_.links(f)) potential(link.row, f) = values(link.column, k);
    }
    for (int s = 0; s < count_of(orbitals_); ++s) sum.slope(s, k).noalias() += potential * orbitals_[s];
  });
}

void FitCurvature::add_exchange_changes(const Batch& batch, const Matrix& changes, Curvature& sum) const {
  const Index count = orbitals_[batch.channel].cols() - batch.first;
  const Index own = batch.last - batch.first;
  const Index products = count_of_products(batch);
  const Matrix orbitals = orbitals_[batch.channel].rightCols(count).transpose();
  Matrix integrals;
  Scratch halves;
  auto scratch = per_thread<Scratch>();
  for (const AuxiliaryRows::Slab& slab : space_.rows.slabs()) {
    if (integrals.size() == 0) integrals = large_matrix<double>(space_.rows.most_rows(), pairs_.columns());
    MatrixView half = halves.matrix(slab.rows * count, orbitals.cols());
    half_transform<double>(pairs_, {&slab, 1}, orbitals, half.data(), integrals);
    parallel_for(sum.second.cols(), [&](Index k, int thread) {
      MatrixView square = scratch[thread].matrix(half.rows(), count);
      for (Index i = 0; i < count; ++i) {
        for (Index j = 0; j < (i < own ? count : own); ++j) {
          square.col(i).segment(j * slab.rows, slab.rows) =
              -share_ * (i == j ? std::numbers::sqrt2 : 1) *
              changes.col(k * products + product_index(i, j, count)).segment(slab.first, slab.rows);
        }
      }
      auto slope = sum.slope(batch.channel, k);
      slope.middleCols(batch.first, own).noalias() += half.transpose() * square.leftCols(own);
      slope.rightCols(count - own).noalias() +=
          half.topRows(own * slab.rows).transpose() * square.topRightCorner(own * slab.rows, count - own);
    });
  }
}

void FitCurvature::add_slopes(Curvature& sum) const {
  const Index coordinates = sum.second.cols();
  const Index n = pairs_.functions();
  const Index height = space_.rows.size();
  Index widest = 0;
  Index most_orbitals = 0;
  for (const Strip& strip : strips_) widest = std::max<Index>(widest, count_of(strip.functions));
  for (const Matrix& own : orbitals_) most_orbitals = std::max(most_orbitals, own.cols());
  const Index rows = space_.rows.most_rows();
  const Index each_thread = rows * (3 * widest * (n + most_orbitals) + 3 * most_orbitals * most_orbitals) +
                            height * changes_per_solve;
  const Budget::Claim working =
      context_.budget().borrow(thread_count() * (sum.bytes() + 8 * static_cast<double>(each_thread)) +
                                   8 * static_cast<double>((rows + coordinates) * pairs_.columns()),
                               "the Hessian");

  const double each = 8 * static_cast<double>(height * coordinates);
  std::vector<Batch> batches;
  for (int s = 0; s < count_of(product_fits_); ++s) {
    for (Index i = 0; i < orbitals_[s].cols(); ++i) {
      const bool joins =
          i > 0 && each * static_cast<double>(count_of_products({s, batches.back().first, i + 1})) <=
                       context_.budget().room();
      if (!joins) batches.push_back({s, i, i});
      ++batches.back().last;
    }
  }
  if (batches.empty()) batches.push_back({0, 0, 0});
  for (const Batch& batch : batches) {
    const Index products = count_of_products(batch);
    const Budget::Claim memory =
        context_.budget().borrow(each * static_cast<double>(products), "the Hessian");
    Matrix changes = large_matrix<double>(height, products * coordinates);
    parallel_for(changes.cols(), [&](Index k, int) { changes.col(k).setZero(); });
    Matrix coulomb_changes = Matrix::Zero(height, coulomb_ && &batch == batches.data() ? coordinates : 0);
    gather_changes(batch, changes, coulomb_changes, sum);
    if (coulomb_changes.size() > 0) {
      solve_changes(coulomb_changes, 1, sum);
      add_coulomb_changes(coulomb_changes, sum);
    }
    if (products == 0) continue;
    // The product of two orbitals counts twice, and a square once.
    const Index count = orbitals_[batch.channel].cols() - batch.first;
    for (Index i = 0; i < batch.last - batch.first; ++i)
      changes(Eigen::indexing::all, Eigen::seqN(product_index(i, i, count), coordinates, products)) /=
          std::numbers::sqrt2;
    solve_changes(changes, -2 * share_ * spins_, sum);
    add_exchange_changes(batch, changes, sum);
  }
}

}  // namespace orthofit::inline ladders
