#include "ladders/fit_curvature.hpp"

#include "orbitals/point_kernels.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline ladders {
namespace {

/// The coefficients of the derivatives of the products, and what is seen of them, take about this many times
/// the memory of the products.
constexpr double derivative_growth = 14;

/// Second derivatives of an integral by the first centre of a pair (a), and by a shift of both (s).
struct Bend {
  Eigen::Matrix3d aa = Eigen::Matrix3d::Zero();
  Eigen::Matrix3d as = Eigen::Matrix3d::Zero();
  Eigen::Matrix3d ss = Eigen::Matrix3d::Zero();

  /// The atoms are those of the pair, and that of the auxiliary functions.
  void add_to(Matrix& second, const std::array<int, 3>& atoms) const {
    constexpr std::array<double, 3> a{1, -1, 0};
    constexpr std::array<double, 3> s{0, 1, -1};
    for (int x = 0; x < 3; ++x) {
      for (int y = 0; y < 3; ++y) {
        second.block<3, 3>(3 * Index{atoms.at(x)}, 3 * Index{atoms.at(y)}) +=
            a.at(x) * (a.at(y) * aa + s.at(y) * as) + s.at(x) * (a.at(y) * as.transpose() + s.at(y) * ss);
      }
    }
  }
};

/// Adds sum_P weights(P, f) (P|derivative t), up to two degrees beyond the charges', to entry (f, t).
void add_seen(const AuxiliaryRows::Slab& slab, const Charges& charges, const MatrixRef& weights,
              MatrixView seen, AuxiliaryRows::Workspace& workspace, Scratch& scratch) {
  MatrixView transposed = scratch.matrix(seen.rows(), slab.rows);
  transposed.setZero();
  transposed.topRows(weights.cols()) = weights.transpose();
  for (Index g = 0; g < count_of(charges.gaussians); ++g) {
    const auto values =
        AuxiliaryRows::hermite(slab, {&charges.gaussians[g], 1}, charges.degree + 2, workspace);
    multiply(transposed, values, seen.middleCols(g * values.cols(), values.cols()), Store::add);
  }
}

MatrixView nothing_seen(const Charges& charges, Scratch& scratch) {
  MatrixView seen = scratch.matrix(round_up(charges.coefficients.cols(), kernel_width),
                                   Index{count_of(charges.gaussians)} * monomial_count(charges.degree + 2));
  seen.setZero();
  return seen;
}

/// `moved` holds the derivatives by the first centre, unless both lie on one atom.
Bend bend_of(const Charges& charges, const Charges* moved, const MatrixView& seen) {
  const std::vector<std::array<int, 3>>& raised = raised_terms();
  const Index size = charges.coefficients.cols();
  const Index most = monomial_count(charges.degree + 2);
  Bend bend;
  for (Index terms = monomial_count(charges.degree), row = 0; row < charges.coefficients.rows(); ++row) {
    for (int x = 0; x < 3; ++x) {
      for (int y = 0; y <= x; ++y) {
        const Index column = row / terms * most + raised[raised[row % terms].at(x)].at(y);
        bend.ss(y, x) = bend.ss(x, y) += charges.coefficients.row(row).dot(seen.col(column).head(size));
      }
    }
  }
  for (Index terms = monomial_count(charges.degree + 1), row = 0;
       moved != nullptr && row < moved->coefficients.rows(); ++row) {
    for (int k = 0; k < 9; ++k) {
      bend.as(k / 3, k % 3) +=
          moved->coefficients.row(row)
              .segment(k / 3 * size, size)
              .dot(seen.col(row / terms * most + raised[row % terms].at(k % 3)).head(size));
    }
  }
  return bend;
}

/// Where the block starts in the list, to which it is added if it is new.
Index place_in(std::vector<int>& functions, const ShellBlock& block) {
  const Index place = std::ranges::find(functions, block.first) - functions.begin();
  for (int f = 0, count = place == count_of(functions) ? block.size() : 0; f < count; ++f)
    functions.push_back(block.first + f);
  return place;
}

}  // namespace

FitCurvature::FitCurvature(const Context& context, FitSpace space, double threshold, const Matrices& orbitals,
                           bool coulomb, double share)
    : context_(context),
      space_(std::move(space)),
      pairs_(context.basis(), threshold),
      orbitals_(orbitals),
      coulomb_(coulomb),
      share_(share),
      spins_(2.0 / count_of(orbitals)),
      strips_(context.atom_count()),
      density_(Matrix::Zero(pairs_.functions(), pairs_.functions())) {
  const AuxiliaryRows& rows = space_.rows;
  Index products = 0;
  for (const Matrix& own : orbitals) {
    density_.noalias() += spins_ * own * own.transpose();
    products += share == 0 ? 0 : product_index(own.cols(), own.cols(), own.cols());
  }
  memory_ =
      context.budget().borrow(derivative_growth * pairs_.bytes() + PackedCholesky::bytes_needed(rows.size()) +
                                  8 * static_cast<double>(rows.size() * products),
                              "the Hessian");
  metric_.emplace(space_, Team());
  for (int a = 0; a < context.atom_count(); ++a) {
    Site& site = sites_.emplace_back(Site{rows.on_atom(a)});
    for (Index row = 0; row < site.rows.size(); ++row)
      site.places.push_back(site.rows.function(row) < 0 ? -1 : rows.row(site.rows.function(row)));
  }
  for (int s = 0; const AuxiliaryRows::Source& shell : rows.shells()) {
    sites_[shell.atom].shells.push_back(s++);
    for (int m = 0; m <= 2 * shell.l; ++m) sites_[shell.atom].members.push_back(rows.row(shell.first + m));
  }
  differentiate_pairs();
  fit();
}

void FitCurvature::differentiate_pairs() {
  moved_.resize(pairs_.pairs().size());
  parallel_for(moved_.size(), [&](int p, int) {
    const BlockPair& pair = pairs_.pairs()[p];
    const Index size = pair.charges.coefficients.cols();
    for (int axis = 0; axis < 3; ++axis) {
      const Charges both = pair.charges.shifted(axis);
      if (axis == 0)
        moved_[p].fill({both.degree, both.gaussians, Matrix(both.coefficients.rows(), 3 * size)});
      const Matrix first = pair.expand({axis});
      moved_[p][0].coefficients.middleCols(axis * size, size) = first;
      moved_[p][1].coefficients.middleCols(axis * size, size) = both.coefficients - first;
    }
  });
  for (int p = 0; const BlockPair& pair : pairs_.pairs()) {
    for (const bool second : {false, true}) {
      if (second && &pair.one == &pair.other) continue;
      const ShellBlock& own = second ? pair.other : pair.one;
      Strip& strip = strips_[own.atom];
      strip.pieces.push_back({p, second, place_in(strip.functions, own),
                              place_in(strip.partners, second ? pair.one : pair.other)});
    }
    ++p;
  }
}

void FitCurvature::fit() {
  const AuxiliaryRows& rows = space_.rows;
  const Index n = pairs_.functions();
  Index most = 0;
  for (int s = 0; share_ != 0 && s < count_of(orbitals_); ++s) {
    const Index count = orbitals_[s].cols();
    product_fits_.emplace_back(rows.size(), product_index(count, count, count));
    most = std::max(most, count);
  }
  const Budget::Claim memory = context_.budget().borrow(
      8 * static_cast<double>(rows.most_rows() * (pairs_.columns() + most * (n + most))), "the Hessian");
  Vector weights = Vector::Zero(pairs_.columns());
  for (Index f = 0; f < n; ++f) {
    for (const Link& link : pairs_.links(f)) weights[link.column] += density_(link.row, f);
  }
  coulomb_fit_.setZero(rows.size(), 1);
  Matrix integrals = large_matrix<double>(rows.most_rows(), pairs_.columns());
  Scratch halves;
  for (const AuxiliaryRows::Slab& slab : rows.slabs()) {
    slab_integrals(pairs_, slab, integrals.data());
    if (coulomb_)
      coulomb_fit_.middleRows(slab.first, slab.rows) =
          MatrixView(integrals.data(), slab.rows, weights.size()) * weights;
    for (int s = 0; s < count_of(product_fits_); ++s) {
      const Index count = orbitals_[s].cols();
      MatrixView half = halves.matrix(slab.rows * count, n);
      half_transform<double>(pairs_, integrals.data(), slab.rows, orbitals_[s].transpose(), half.data(),
                             slab.rows);
      const Matrix square = half * orbitals_[s];
      for (Index i = 0; i < count; ++i)
        product_fits_[s].block(slab.first, product_index(i, i, count), slab.rows, count - i) =
            square.block(i * slab.rows, i, slab.rows, count - i);
    }
  }
  static_cast<void>(metric_->solve(coulomb_fit_));
  for (Matrix& fits : product_fits_) {
    parallel_for(thread_count(), [&](Index k, int) {
      const Index first = k * fits.cols() / thread_count();
      static_cast<void>(
          metric_->solve(fits.middleCols(first, (k + 1) * fits.cols() / thread_count() - first)));
    });
  }
}

Matrix FitCurvature::rows_at(const Site& site, const AuxiliaryRows::Slab& slab, const MatrixRef& all) {
  return Matrix::NullaryExpr(slab.rows, all.cols(), [&](Index row, Index column) {
    const int place = site.places[slab.first + row];
    return place < 0 ? 0 : all(place, column);
  });
}

Matrix FitCurvature::square_at(const Site& site, const AuxiliaryRows::Slab& slab, int channel) const {
  const Index count = orbitals_[channel].cols();
  const Matrix own = rows_at(site, slab, product_fits_[channel]);
  Matrix square(slab.rows * count, count);
  for (Index k = 0; k < count * count; ++k)
    square.col(k / count).segment(k % count * slab.rows, slab.rows) =
        own.col(product_index(k / count, k % count, count));
  return square;
}

Matrix FitCurvature::bending() const {
  const std::vector<OrbitalPairs::Pair>& list = pairs_.pairs();
  const Index size = 3 * Index{context_.atom_count()};
  Matrix all(pairs_.functions(), 0);
  for (int s = 0; s < count_of(product_fits_); ++s) {
    all.conservativeResize(Eigen::NoChange, all.cols() + orbitals_[s].cols());
    all.rightCols(orbitals_[s].cols()) = orbitals_[s];
  }
  struct Tools {
    Matrix second;
    AuxiliaryRows::Workspace rows = {};
    std::array<Scratch, 3> scratch = {};
  };
  auto tools = per_thread(Tools{Matrix::Zero(size, size)});
  Matrices totals(list.size());
  for (int c = 0; c < count_of(sites_); ++c) {
    const Site& site = sites_[c];
    const std::vector<AuxiliaryRows::Slab>& slabs = site.rows.slabs();
    const Budget::Claim memory = context_.budget().borrow(
        8 * static_cast<double>(site.rows.size() * (all.size() + space_.rows.size())), "the Hessian");
    // The weights of (P|mu nu) are coulomb(P) D + sum_i half(P, i, mu) all(nu, i), and those of (P|Q)
    // `outer`.
    Matrices coulomb(slabs.size());
    Matrices halves(slabs.size());
    Matrices outer(slabs.size());
    parallel_for(slabs.size(), [&](int k, int) {
      const Index rows = slabs[k].rows;
      coulomb[k] = rows_at(site, slabs[k], coulomb_fit_);
      outer[k] = -0.5 * coulomb[k] * coulomb_fit_.transpose();
      halves[k].resize(rows * all.cols(), all.rows());
      for (Index s = 0, first = 0; s < count_of(product_fits_); first += orbitals_[s++].cols()) {
        const Index count = orbitals_[s].cols();
        if (count == 0) continue;
        halves[k].middleRows(first * rows, count * rows).noalias() =
            -share_ * spins_ * square_at(site, slabs[k], static_cast<int>(s)) * orbitals_[s].transpose();
        Matrix own = rows_at(site, slabs[k], product_fits_[s]);
        for (Index i = 0; i < count; ++i) own.col(product_index(i, i, count)) /= 2;
        outer[k].noalias() += share_ * spins_ * own * product_fits_[s].transpose();
      }
    });
    parallel_for(list.size(), [&](int p, int thread) {
      const ShellBlock& one = list[p].one;
      const ShellBlock& other = list[p].other;
      const bool apart = one.atom != other.atom;
      if (slabs.empty() || (!apart && one.atom == c)) return;
      auto& [second, workspace, scratch] = tools[thread];
      MatrixView seen = nothing_seen(list[p].charges, scratch[0]);
      for (int k = 0; k < count_of(slabs); ++k) {
        const Index rows = slabs[k].rows;
        MatrixView weights = scratch[1].matrix(rows, Index{one.size()} * other.size());
        for (Index f = 0; f < weights.cols(); ++f)
          weights.col(f) = density_(one.first + f % one.size(), other.first + f / one.size()) * coulomb[k];
        for (Index f = 0; all.cols() > 0 && f < one.size(); ++f) {
          multiply(ConstMatrixView(&halves[k](0, one.first + f), rows, all.cols()),
                   all.middleRows(other.first, other.size()).transpose(),
                   Eigen::Map<Matrix, 0, Eigen::OuterStride<>>(&weights(0, f), rows, other.size(),
                                                               Eigen::OuterStride<>(rows * one.size())),
                   Store::add);
        }
        add_seen(slabs[k], list[p].charges, weights, seen, workspace, scratch[2]);
      }
      if (&one != &other) seen *= 2;
      bend_of(list[p].charges, apart ? moved_[p].data() : nullptr, seen)
          .add_to(second, {one.atom, other.atom, c});
      if (apart && totals[p].size() == 0) totals[p].setZero(list[p].charges.coefficients.cols(), seen.cols());
      if (apart) totals[p] += seen.topRows(totals[p].rows());
    });
    parallel_for(space_.rows.shells().size(), [&](int s, int thread) {
      const AuxiliaryRows::Source& shell = space_.rows.shells()[s];
      if (shell.atom >= c) return;
      auto& [second, workspace, scratch] = tools[thread];
      const Charges charges = space_.rows.charges(s);
      MatrixView seen = nothing_seen(charges, scratch[0]);
      for (int k = 0; k < count_of(slabs); ++k) {
        MatrixView weights = scratch[1].matrix(slabs[k].rows, 2 * shell.l + 1);
        for (int m = 0; m < weights.cols(); ++m)
          weights.col(m) = 2 * outer[k].col(space_.rows.row(shell.first + m));
        add_seen(slabs[k], charges, weights, seen, workspace, scratch[2]);
      }
      bend_of(charges, nullptr, seen).add_to(second, {shell.atom, shell.atom, c});
    });
  }
  parallel_for(list.size(), [&](int p, int thread) {
    Bend bend;
    for (int x = 0; totals[p].size() > 0 && x < 3; ++x) {
      for (int y = 0; y <= x; ++y)
        bend.aa(x, y) = bend.aa(y, x) = dot(list[p].expand({x, y}), totals[p].transpose());
    }
    bend.add_to(tools[thread].second, {list[p].one.atom, list[p].other.atom, 0});
  });
  Matrix sum = Matrix::Zero(size, size);
  for (const Tools& own : tools) sum += own.second;
  return sum;
}

Curvature FitCurvature::result() const {
  Curvature sum(context_.atom_count(), orbitals_);
  const Budget::Claim memory = context_.budget().borrow(sum.bytes(), "the Hessian");
  sum.second = bending();
  add_slopes(sum);
  return sum;
}

}  // namespace orthofit::inline ladders
