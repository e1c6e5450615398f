#include "scf/state/blocking.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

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
  arrangement_.resize(symmetry.components().size());
  for (const auto& [alpha, beta] : system.occupation.fractions) spins_alike_ = spins_alike_ && alpha == beta;
  spherical_ = is_spherical(symmetry, arrangement_);
  period_ = azimuthal_period(symmetry, arrangement_);
  has_current_ = symmetry.pure() && period_ != 0;
  if (has_current_) period_ = 0;
  // By what partners share, then by what tells them apart.
  std::map<std::array<int, 3>, std::map<int, Block>> groups;
  for (int c = 0; c < count_of(arrangement_); ++c) {
    const Symmetry::Component& component = symmetry.components()[c];
    if (component.size == 0) continue;
    const int m = std::abs(component.m);
    const int sine = static_cast<int>(component.m < 0);
    const int odd = static_cast<int>(symmetry.species()[component.species].odd && !symmetry.in_field());
    Block* block = nullptr;
    if (spherical_) {
      block = &groups[{component.species}][c];
    } else if (period_ == 0) {
      const bool apart = has_current_ && system.occupation.reference == Reference::unrestricted;
      block = &groups[{m, odd, apart ? sine : 0}][sine];
    } else {
      block = &groups[{std::min(m % period_, period_ - m % period_), odd, sine}][0];
    }
    block->irrep = (period_ == 1 ? 0 : m % 2) + 2 * sine + 4 * odd;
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
  blocking.project_own(symmetric);
  const double distance =
      std::max(max_abs(symmetric[0] - densities[0]), max_abs(symmetric[1] - densities[1]));
  return distance < symmetry_slack ? blocking : Blocking();
}

bool Blocking::mixes() const {
  return std::any_of(blocks_.begin(), blocks_.end(),
                     [](const Block& block) { return block.components.size() > 1; });
}

bool Blocking::is_plain() const { return empty() || (!has_current_ && !system_->occupation.averaged()); }

bool Blocking::ties_shells() const {
  if (is_plain()) return false;
  const Reference reference = system_->occupation.reference;
  return reference == Reference::restricted_open || (has_current_ && reference == Reference::restricted);
}

void Blocking::keep(Matrices& matrices, bool partners_alike) const {
  if (empty()) return;
  if (spins_alike_ && matrices.size() == 2) matrices[1] = matrices[0] = (matrices[0] + matrices[1]) / 2;
  for (Matrix& matrix : matrices) {
    Matrix kept = Matrix::Zero(matrix.rows(), matrix.cols());
    for (const std::vector<int>& group : partners_) {
      Matrix mean = part_of(matrix, blocks_[group[0]].functions);
      for (int k = 1; k < count_of(group); ++k) mean += part_of(matrix, blocks_[group[k]].functions);
      mean /= count_of(group);
      for (const int b : group) {
        const std::vector<Index>& functions = blocks_[b].functions;
        kept(functions, functions) = partners_alike ? mean : part_of(matrix, functions);
      }
    }
    matrix = std::move(kept);
  }
}

std::array<int, 2> Blocking::spins_of(int manifold) const {
  return {system_->occupation.reference == Reference::restricted_open ? 1 : manifold, manifold};
}

double Blocking::filling(int block, int spin) const {
  const std::vector<SpinFractions>& fractions = system_->occupation.fractions;
  double sum = 0;
  for (const int c : blocks_[block].components) {
    const int s = system_->symmetry.components()[c].species;
    sum += fractions.empty() ? arrangement_[c].at(spin)
                             : fractions[s].at(spin) / system_->symmetry.species()[s].degeneracy;
  }
  return sum;
}

int Blocking::space_of(int block, Index orbital, int manifold) const {
  int space = 0;
  for (const int spin : spins_of(manifold))
    space += static_cast<int>(static_cast<double>(orbital) >= filling(block, spin));
  return space;
}

std::vector<Index> Blocking::edges(const std::vector<int>& group, int manifold) const {
  std::set<Index> all{0, count_of(blocks_[group[0]].functions)};
  for (const int b : group) {
    for (const int spin : spins_of(manifold))
      all.insert({std::lround(std::floor(filling(b, spin))), std::lround(std::ceil(filling(b, spin)))});
  }
  return {all.begin(), all.end()};
}

Vector Blocking::shares(const Matrix& orbitals, int spin, Index count) const {
  Vector result = Vector::Ones(count);
  if (empty() || !system_->occupation.averaged()) return result;
  std::vector<int> block_of(orbitals.rows());
  std::vector<double> left;
  for (int b = 0; b < count_of(blocks_); ++b) {
    left.push_back(filling(b, spin));
    for (const Index f : blocks_[b].functions) block_of[f] = b;
  }
  for (Index i = 0, largest = 0; i < count; ++i) {
    orbitals.col(i).cwiseAbs().maxCoeff(&largest);
    result[i] = std::clamp(left[block_of[largest]]--, 0.0, 1.0);
  }
  return result;
}

// Where components mix, the aufbau in each of them alone says what the occupied orbitals should resemble.
Matrix Blocking::solve(const std::vector<int>& group, const Matrix& fock, int manifold) const {
  const Block& block = blocks_[group[0]];
  Matrix vectors = diagonalize(part_of(fock, block.functions)).vectors;
  if (block.components.size() == 1) return vectors;
  // The electrons of each partner and spin: their sum, and those of each component.
  std::set<std::pair<int, std::vector<int>>> fillings;
  for (const int b : group) {
    for (const int spin : spins_of(manifold)) {
      std::vector<int> counts;
      for (const int c : blocks_[b].components) counts.push_back(arrangement_[c].at(spin));
      fillings.emplace(std::accumulate(counts.begin(), counts.end(), 0), counts);
    }
  }
  Matrices overlaps(block.components.size());
  std::vector<Index> order(vectors.cols());
  std::iota(order.begin(), order.end(), 0);
  for (int placed = 0; const auto& [electrons, counts] : fillings) {
    Vector likeness = Vector::Zero(vectors.cols());
    Index row = 0;
    for (int k = 0; k < count_of(counts); ++k) {
      const auto [species, m, first, size] = system_->symmetry.components()[block.components[k]];
      if (counts[k] > 0 && overlaps[k].size() == 0)
        overlaps[k] = diagonalize(fock.block(first, first, size, size)).vectors.transpose() *
                      vectors.middleRows(row, size);
      if (counts[k] > 0) likeness += overlaps[k].topRows(counts[k]).colwise().squaredNorm();
      row += size;
    }
    std::stable_sort(order.begin() + placed, order.end(),
                     [&](Index a, Index b) { return likeness[a] > likeness[b]; });
    placed = electrons;
  }
  return vectors(Eigen::indexing::all, order);
}

Matrix Blocking::occupy(const Matrix& fock, int manifold) const {
  const std::array<int, 2> spins = spins_of(manifold);
  const auto& electrons = system_->occupation.electrons;
  std::array<Index, 3> next{0, electrons.at(spins[0]), electrons.at(spins[1])};
  Matrix orbitals = Matrix::Zero(fock.rows(), fock.cols());
  for (const std::vector<int>& group : partners_) {
    const Index size = count_of(blocks_[group[0]].functions);
    const bool filled = std::ranges::any_of(group, [&](int b) { return filling(b, manifold) > 0; });
    const Matrix vectors = filled ? solve(group, fock, manifold) : Matrix::Identity(size, size);
    for (const int b : group) {
      for (Index k = 0; k < size; ++k) {
        const Index column = next.at(space_of(b, k, manifold))++;
        for (Index f = 0; f < size; ++f) orbitals(blocks_[b].functions[f], column) = vectors(f, k);
      }
    }
  }
  return orbitals;
}

Blocking::Levels Blocking::canonical(const Matrix& orbitals, const Matrix& fock, int manifold) const {
  struct Level {
    int space;
    double rank;  ///< Its energy, unless a fuller orbital of its block lies higher.
    double energy;
    int block;
    Vector vector;
  };
  // Its eigenvalues rise from the fullest orbitals to the empty ones.
  Matrix holes = Matrix::Zero(fock.rows(), fock.cols());
  for (const int spin : spins_of(manifold)) {
    const auto occupied = orbitals.leftCols(system_->occupation.electrons.at(spin));
    holes.noalias() -=
        Matrix(occupied * shares(orbitals, spin, occupied.cols()).asDiagonal()) * occupied.transpose();
  }
  std::vector<Level> all;
  for (const std::vector<int>& group : partners_) {
    const std::vector<Index>& functions = blocks_[group[0]].functions;
    Matrix together = part_of(holes, functions);
    if (has_current_ && group.size() == 2) together += part_of(holes, blocks_[group[1]].functions);
    Matrix vectors = diagonalize(std::move(together)).vectors;
    Vector energies(vectors.cols());
    const Matrix own = part_of(fock, functions);
    const std::vector<Index> ends = edges(group, manifold);
    for (int k = 0; k + 1 < count_of(ends); ++k) {
      const Matrix span = vectors.middleCols(ends[k], ends[k + 1] - ends[k]);
      const EigenSystem levels = diagonalize(span.transpose() * own * span);
      vectors.middleCols(ends[k], span.cols()) = span * levels.vectors;
      energies.segment(ends[k], span.cols()) = levels.values;
    }
    for (const int b : group) {
      for (Index k = 0; k < vectors.cols(); ++k) {
        const int space = space_of(b, k, manifold);
        const double least = k > 0 && all.back().space == space ? all.back().rank : -HUGE_VAL;
        all.push_back({space, std::max(least, energies[k]), energies[k], b, vectors.col(k)});
      }
    }
  }
  std::stable_sort(all.begin(), all.end(), [](const Level& a, const Level& b) {
    return std::pair(a.space, std::round(a.rank / level_resolution)) <
           std::pair(b.space, std::round(b.rank / level_resolution));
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
