#include "scf/state/blocking.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace orthofit::inline state {
namespace {

/// Given orbitals count as symmetric if no entry of their density is farther than this from it.
constexpr double symmetry_slack = 1e-3;
/// Levels closer than this, in Eh, keep the order of their blocks.
constexpr double level_resolution = 1e-8;

/// The density repeats this many times around the axis; zero if it is round.
int azimuthal_period(const Symmetry& symmetry, const Arrangement& arrangement) {
  int period = symmetry.in_cross_field() ? 1 : 0;
  for (int c = 0; c < count_of(arrangement); ++c) {
    const int m = symmetry.components()[c].m;
    if (m > 0 && arrangement[c] != arrangement[c + 1]) period = std::gcd(period, 2 * m);
  }
  return period;
}

bool is_spherical(const Symmetry& symmetry, const Arrangement& arrangement) {
  for (int c = 0; c < count_of(arrangement); ++c) {
    if (arrangement[c] != arrangement[symmetry.species()[symmetry.components()[c].species].first])
      return false;
  }
  return symmetry.atom() && !symmetry.in_field();
}

Matrix part_of(const Matrix& matrix, const std::vector<Index>& functions) {
  return matrix(functions, functions);
}

}  // namespace

Blocking::Blocking(const System& system, Arrangement arrangement, bool spins_alike)
    : system_(&system), arrangement_(std::move(arrangement)), spins_alike_(spins_alike) {
  const Symmetry& symmetry = system.symmetry;
  const bool spherical = is_spherical(symmetry, arrangement_);
  const int period = azimuthal_period(symmetry, arrangement_);
  // By what partners share, then by what tells them apart.
  std::map<std::array<int, 3>, std::map<int, Block>> groups;
  for (int c = 0; c < count_of(arrangement_); ++c) {
    const Symmetry::Component& component = symmetry.components()[c];
    if (component.size == 0) continue;
    const int m = std::abs(component.m);
    const int sine = static_cast<int>(component.m < 0);
    const int odd = static_cast<int>(symmetry.species()[component.species].odd && !symmetry.in_field());
    Block* block = nullptr;
    if (spherical) {
      block = &groups[{component.species}][c];
    } else if (period == 0) {
      block = &groups[{m, odd}][sine];
    } else {
      block = &groups[{std::min(m % period, period - m % period), odd, sine}][0];
    }
    block->irrep = (period == 1 ? 0 : m % 2) + 2 * sine + 4 * odd;
    block->components.push_back(c);
    for (Index f = 0; f < component.size; ++f) block->functions.push_back(component.first + f);
  }
  for (auto& [shared, members] : groups) {
    partners_.emplace_back();
    for (auto& [own, block] : members) {
      partners_.back().push_back(count_of(blocks_));
      blocks_.push_back(std::move(block));
    }
  }
}

Blocking Blocking::of(const System& system, const Matrices& orbitals) {
  if (system.symmetry.empty()) return {};
  const std::optional<Arrangement> arrangement = read_arrangement(system, orbitals);
  if (!arrangement) return {};
  Matrices densities;
  for (int spin = 0; spin < 2; ++spin) {
    const auto occupied =
        orbitals[system.occupation.manifold_of(spin)].leftCols(system.occupation.electrons.at(spin));
    densities.emplace_back(occupied * occupied.transpose());
  }
  Blocking blocking(system, *arrangement,
                    is_paired(*arrangement) && max_abs(densities[0] - densities[1]) < symmetry_slack);
  Matrices symmetric = densities;
  blocking.project(symmetric);
  const double distance =
      std::max(max_abs(symmetric[0] - densities[0]), max_abs(symmetric[1] - densities[1]));
  return distance < symmetry_slack ? blocking : Blocking();
}

bool Blocking::mixes() const {
  return std::any_of(blocks_.begin(), blocks_.end(),
                     [](const Block& block) { return block.components.size() > 1; });
}

void Blocking::project(Matrices& matrices) const {
  if (empty()) return;
  if (spins_alike_ && matrices.size() == 2) matrices[1] = matrices[0] = (matrices[0] + matrices[1]) / 2;
  for (Matrix& matrix : matrices) {
    Matrix kept = Matrix::Zero(matrix.rows(), matrix.cols());
    for (const std::vector<int>& group : partners_) {
      Matrix mean = part_of(matrix, blocks_[group[0]].functions);
      for (int k = 1; k < count_of(group); ++k) mean += part_of(matrix, blocks_[group[k]].functions);
      mean /= count_of(group);
      for (const int b : group) kept(blocks_[b].functions, blocks_[b].functions) = mean;
    }
    matrix = std::move(kept);
  }
}

std::array<int, 2> Blocking::spins_of(int manifold) const {
  return {system_->occupation.reference == Reference::restricted_open ? 1 : manifold, manifold};
}

// Where components mix, the aufbau in each of them alone says what the occupied orbitals should resemble.
Matrix Blocking::solve(const Block& block, const Matrix& fock, int manifold) const {
  Matrix vectors = diagonalize(part_of(fock, block.functions)).vectors;
  if (block.components.size() == 1) return vectors;
  const std::array<int, 2> spins = spins_of(manifold);
  Matrix likeness = Matrix::Zero(2, vectors.cols());
  std::array<int, 2> ends{};
  Index row = 0;
  for (const int c : block.components) {
    const auto [species, m, first, size] = system_->symmetry.components()[c];
    if (arrangement_[c].at(manifold) > 0) {
      const Matrix pure = diagonalize(fock.block(first, first, size, size)).vectors;
      const Matrix overlaps = pure.transpose() * vectors.middleRows(row, size);
      for (int k = 0; k < 2; ++k) {
        likeness.row(k) += overlaps.topRows(arrangement_[c].at(spins.at(k))).colwise().squaredNorm();
        ends.at(k) += arrangement_[c].at(spins.at(k));
      }
    }
    row += size;
  }
  std::vector<Index> order(vectors.cols());
  std::iota(order.begin(), order.end(), 0);
  for (int k = 0; k < 2; ++k) {
    std::stable_sort(order.begin() + (k == 0 ? 0 : ends[0]), order.end(),
                     [&](Index a, Index b) { return likeness(k, a) > likeness(k, b); });
  }
  return vectors(Eigen::indexing::all, order);
}

Matrix Blocking::occupy(const Matrix& fock, int manifold) const {
  const std::array<int, 2> spins = spins_of(manifold);
  const auto& electrons = system_->occupation.electrons;
  std::array<Index, 3> next{0, electrons.at(spins[0]), electrons.at(spins[1])};
  Matrix orbitals = Matrix::Zero(fock.rows(), fock.cols());
  for (const std::vector<int>& group : partners_) {
    const Block& leader = blocks_[group[0]];
    std::array<int, 2> ends{};
    for (const int c : leader.components)
      ends = {ends[0] + arrangement_[c].at(spins[0]), ends[1] + arrangement_[c].at(spins[1])};
    const Index size = count_of(leader.functions);
    const Matrix vectors = ends[1] > 0 ? solve(leader, fock, manifold) : Matrix::Identity(size, size);
    for (const int b : group) {
      for (Index k = 0; k < size; ++k) {
        const Index column = next.at(static_cast<int>(k >= ends[0]) + static_cast<int>(k >= ends[1]))++;
        for (Index f = 0; f < size; ++f) orbitals(blocks_[b].functions[f], column) = vectors(f, k);
      }
    }
  }
  return orbitals;
}

Blocking::Levels Blocking::canonical(const Matrix& orbitals, const Matrix& fock, int manifold) const {
  struct Level {
    int space;
    double energy;
    int block;
    Vector vector;
  };
  // Its eigenvalues are 0, 1 and 2 on the closed, open and empty spaces.
  Matrix spaces = 2 * Matrix::Identity(fock.rows(), fock.cols());
  for (const int spin : spins_of(manifold)) {
    const auto occupied = orbitals.leftCols(system_->occupation.electrons.at(spin));
    spaces.noalias() -= occupied * occupied.transpose();
  }
  std::vector<Level> all;
  for (const std::vector<int>& group : partners_) {
    const std::vector<Index>& functions = blocks_[group[0]].functions;
    const EigenSystem split = diagonalize(part_of(spaces, functions));
    const Matrix own = part_of(fock, functions);
    Index first = 0;
    for (int space = 0; space < 3; ++space) {
      const Matrix span =
          split.vectors.middleCols(first, (split.values.array() < space + 0.5).count() - first);
      first += span.cols();
      const EigenSystem levels = diagonalize(span.transpose() * own * span);
      const Matrix vectors = span * levels.vectors;
      for (const int b : group) {
        for (Index k = 0; k < span.cols(); ++k) all.push_back({space, levels.values[k], b, vectors.col(k)});
      }
    }
  }
  std::stable_sort(all.begin(), all.end(), [](const Level& a, const Level& b) {
    return std::pair(a.space, std::round(a.energy / level_resolution)) <
           std::pair(b.space, std::round(b.energy / level_resolution));
  });
  Levels result{Matrix::Zero(fock.rows(), fock.cols()), Vector(fock.cols()), {}};
  for (int k = 0; k < count_of(all); ++k) {
    const Block& block = blocks_[all[k].block];
    for (int f = 0; f < count_of(block.functions); ++f)
      result.orbitals(block.functions[f], k) = all[k].vector[f];
    result.energies[k] = all[k].energy;
    result.irreps.push_back(block.irrep);
  }
  return result;
}

}  // namespace orthofit::inline state
