#include "terms/axial/functions.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "orbitals/shell.hpp"
#include "special/harmonics.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline axial {
namespace {

constexpr Index chunk = 256;

/// r^l P_lm(z/r) for 0 <= m <= l <= l_max, in column l (l+1)/2 + m.
Matrix solid_legendre(int l_max, const Array& axial, const Array& z, const Array& r_squared) {
  const auto at = [](int l, int m) { return l * (l + 1) / 2 + m; };
  const auto step = [](double l, double m) { return std::sqrt((l * l - m * m) / (4 * l * l - 1)); };
  Eigen::ArrayXXd p(z.size(), at(l_max, l_max) + 1);
  p.col(0).setConstant(std::sqrt(0.5));
  for (int m = 0; m <= l_max; ++m) {
    if (m > 0) p.col(at(m, m)) = std::sqrt(1 + 0.5 / m) * axial * p.col(at(m - 1, m - 1));
    for (int l = m + 1; l <= l_max; ++l) {
      p.col(at(l, m)) = 1 / step(l, m) * z * p.col(at(l - 1, m));
      if (l > m + 1) p.col(at(l, m)) -= step(l - 1, m) / step(l, m) * r_squared * p.col(at(l - 2, m));
    }
  }
  return p.matrix();
}

}  // namespace

PlaneTable combined(const PlaneTable& table, const std::vector<Matrix>& combinations) {
  PlaneTable result;
  const Index points = table.front().cols();
  for (const Matrix& block : combinations) result.emplace_back(block.rows(), points);
  const Index parts = thread_count();
  parallel_for(parts, [&](Index part, int) {
    const Index first = points * part / parts;
    const Index count = points * (part + 1) / parts - first;
    for (int m = 0; m < count_of(result); ++m)
      multiply(combinations[m], table[m].middleCols(first, count), result[m].middleCols(first, count));
  });
  return result;
}

BlockLayout::BlockLayout(std::vector<Index> sizes) : sizes_(std::move(sizes)), offsets_{0} {
  for (int t = -max_m(); t <= max_m(); ++t) offsets_.push_back(offsets_.back() + size(t));
}

AxialFunctions::AxialFunctions(Basis basis) : basis_(std::move(basis)), planes_(basis_.max_l() + 1) {
  for (int s = 0; s < count_of(basis_.shells()); ++s) {
    const Shell& shell = basis_.shells()[s];
    for (int l = shell.l; l >= (shell.spherical ? shell.l : 0); l -= 2) {
      for (int m = 0; m <= l; ++m) planes_[m].push_back({s, l});
    }
  }
  std::vector<Index> sizes;
  for (const auto& list : planes_) sizes.push_back(round_up(count_of(list), kernel_width));
  layout_ = BlockLayout(sizes);

  const Molecule& atoms = basis_.molecule();
  frame_ = frame_along(atoms.size() == 1 ? Point(Point::UnitZ())
                                         : (position_of(atoms[1]) - position_of(atoms[0])).normalized());
  std::map<std::pair<int, bool>, Matrix> angular;
  for (int t = -layout_.max_m(); t <= layout_.max_m(); ++t) {
    Index in_frame = layout_.offset(t);
    for (const auto [s, l] : planes_[std::abs(t)]) {
      const Shell& shell = basis_.shells()[s];
      Matrix& expansion = angular[{shell.l, shell.spherical}];
      if (expansion.size() == 0) expansion = angular_expansion(shell.l, shell.spherical, frame_);
      for (int f = 0; f < shell.size(); ++f) {
        const double coefficient = expansion(f, harmonic_index(l, t));
        if (coefficient != 0) expansion_.push_back({basis_.offset(s) + f, in_frame, coefficient});
      }
      ++in_frame;
    }
  }
}

bool AxialFunctions::mirrored() const {
  std::array<std::vector<const Shell*>, 2> shells;
  for (const Shell& shell : basis_.shells()) shells.at(shell.atom).push_back(&shell);
  return std::ranges::equal(shells[0], shells[1], [](const Shell* a, const Shell* b) {
    return a->l == b->l && a->spherical == b->spherical && a->slater_n == b->slater_n &&
           a->exponents == b->exponents && a->coefficients == b->coefficients;
  });
}

Vector AxialFunctions::vector_to_frame(const Vector& coefficients) const {
  Vector result = Vector::Zero(layout_.total());
  for (const Entry& entry : expansion_)
    result[entry.in_frame] += entry.coefficient * coefficients[entry.orbital];
  return result;
}

Matrix AxialFunctions::density_to_frame(const MatrixRef& density) const {
  const auto transform = [&](const MatrixRef& a) -> Matrix {
    Matrix result = Matrix::Zero(a.rows(), layout_.total());
    for (const Entry& entry : expansion_)
      result.col(entry.in_frame) += entry.coefficient * a.col(entry.orbital);
    return result.transpose();
  };
  return transform(transform(density));
}

Matrix AxialFunctions::operator_from_frame(const Matrix& matrix) const {
  const auto transform = [&](const Matrix& a) -> Matrix {
    Matrix result = Matrix::Zero(a.rows(), basis_.size());
    for (const Entry& entry : expansion_)
      result.col(entry.orbital) += entry.coefficient * a.col(entry.in_frame);
    return result.transpose();
  };
  return transform(transform(matrix));
}

void AxialFunctions::evaluate(const AxialGrid& grid, Index first, std::vector<MatrixView>& values) const {
  const Index points = values.front().cols();
  const Array axial = grid.axial().segment(first, points);
  for (int m = 0; m <= layout_.max_m(); ++m)
    values[m].bottomRows(layout_.size(m) - count_of(planes_[m])).setZero();
  for (int atom = 0; atom < count_of(basis_.molecule()); ++atom) {
    std::vector<const Shell*> shells;
    std::vector<int> column(basis_.shells().size(), -1);
    for (int s = 0; s < count_of(column); ++s) {
      if (basis_.shells()[s].atom != atom) continue;
      column[s] = count_of(shells);
      shells.push_back(&basis_.shells()[s]);
    }
    const Array z = grid.height(atom).segment(first, points);
    const Array r_squared = axial.square() + z.square();
    const Matrix radial = radial_values(shells, r_squared);
    const Matrix polar = solid_legendre(layout_.max_m(), axial, z, r_squared);
    for (int m = 0; m <= layout_.max_m(); ++m) {
      for (int f = 0; f < count_of(planes_[m]); ++f) {
        const auto [s, l] = planes_[m][f];
        if (column[s] < 0) continue;
        values[m].row(f) = radial.col(column[s]).cwiseProduct(polar.col(l * (l + 1) / 2 + m));
        for (int k = l; k < basis_.shells()[s].l; k += 2) values[m].row(f).array() *= r_squared.transpose();
      }
    }
  }
}

PlaneTable AxialFunctions::tabulate(const AxialGrid& grid) const {
  PlaneTable table;
  for (int m = 0; m <= layout_.max_m(); ++m) table.emplace_back(layout_.size(m), grid.size());
  parallel_for((grid.size() + chunk - 1) / chunk, [&](Index index, int) {
    std::vector<MatrixView> values;
    for (Matrix& block : table)
      values.emplace_back(&block(0, index * chunk), block.rows(),
                          std::min(chunk, grid.size() - index * chunk));
    evaluate(grid, index * chunk, values);
  });
  return table;
}

PlaneTable AxialFunctions::tabulate(const AxialGrid& grid, const std::vector<Matrix>& combinations) const {
  PlaneTable table;
  for (const Matrix& block : combinations) table.emplace_back(block.rows(), grid.size());
  auto scratch = per_thread(std::vector<Scratch>(table.size()));
  parallel_for((grid.size() + chunk - 1) / chunk, [&](Index index, int thread) {
    const Index points = std::min(chunk, grid.size() - index * chunk);
    std::vector<MatrixView> values;
    for (int m = 0; m <= layout_.max_m(); ++m)
      values.push_back(scratch[thread][m].matrix(layout_.size(m), points));
    evaluate(grid, index * chunk, values);
    for (int m = 0; m <= layout_.max_m(); ++m)
      multiply(combinations[m], values[m], table[m].middleCols(index * chunk, points));
  });
  return table;
}

}  // namespace orthofit::inline axial
