#include "scf/response/valence.hpp"

#include <bit>
#include <cmath>

#include "support/parallel.hpp"

namespace orthofit::inline response {
namespace {

/// Closed orbitals that lie deeper than this below the highest, in Eh, are core.
constexpr double valence_depth = 1.2;
/// Of all blocks together: 32 MB for each kind.
constexpr double max_entries = 4e6;

struct Hole {
  int manifold;
  Index orbital;
  /// For each sector, the places in its block of the rotations out of this orbital.
  std::vector<std::vector<Index>> places;
};

std::vector<Hole> valence_holes(const Hessian& hessian, int sectors) {
  const Occupation& occupation = hessian.system().occupation;
  double highest = -HUGE_VAL;
  for (Index i = 0; i < occupation.electrons[0]; ++i) highest = std::max(highest, hessian.level(0, i));
  const Index closed = occupation.electrons[occupation.reference == Reference::restricted_open ? 1 : 0];
  std::vector<Hole> holes;
  for (int manifold = 0; manifold < occupation.manifolds(); ++manifold) {
    for (Index i = 0; i < occupation.electrons.at(manifold); ++i) {
      if (i >= closed || hessian.level(manifold, i) > highest - valence_depth)
        holes.push_back({manifold, i, std::vector<std::vector<Index>>(sectors)});
    }
  }
  return holes;
}

class Assembler {
 public:
  Assembler(const Hessian& hessian, const std::vector<Sector>& sectors, std::vector<ValenceBlock>& blocks)
      : hessian_(hessian), sectors_(sectors), blocks_(blocks) {}

  /// Fills in the entries between the rotations out of two orbitals, u and v.
  void add(const Hole& u, const Hole& v) const {
    const Matrix& left = hessian_.orbitals()[u.manifold];
    const Matrix& right = hessian_.orbitals()[v.manifold];
    const Density density(LowRank{left.col(u.orbital), right.col(v.orbital), {}});
    const auto [j, k] = hessian_.terms().coulomb_exchange(density, u.manifold == v.manifold);
    // (p u | r v), and (p r | u v) + (r u | p v).
    const Matrix crossed = left.transpose() * (k * right);
    Matrix exchange;
    if (u.manifold == v.manifold) exchange = left.transpose() * (j * right) + crossed.transpose();
    const double weight = hessian_.system().occupation.weight();
    for (int s = 0; s < count_of(blocks_); ++s) {
      ValenceBlock& block = blocks_[s];
      for (const Index j : v.places[s]) {
        const Hessian::Rotation& b = hessian_.rotations()[sectors_[s][block.members[j]]];
        const unsigned b_channels = hessian_.channels_of(b);
        for (const Index i : u.places[s]) {
          const Hessian::Rotation& a = hessian_.rotations()[sectors_[s][block.members[i]]];
          const unsigned a_channels = hessian_.channels_of(a);
          double entry = hessian_.frozen_entry(a, b);
          if (u.manifold == v.manifold)
            entry -= std::popcount(a_channels & b_channels) * exchange(a.upper, b.upper);
          if (block.opposite_spins.size() > 0)
            block.opposite_spins(i, j) = block.opposite_spins(j, i) = entry;
          entry +=
              2 * weight * std::popcount(a_channels) * std::popcount(b_channels) * crossed(a.upper, b.upper);
          block.same_spins(i, j) = block.same_spins(j, i) = entry;
        }
      }
    }
  }

 private:
  const Hessian& hessian_;
  const std::vector<Sector>& sectors_;
  std::vector<ValenceBlock>& blocks_;
};

}  // namespace

std::vector<ValenceBlock> valence_blocks(const Hessian& hessian, const std::vector<Sector>& sectors) {
  std::vector<Hole> holes = valence_holes(hessian, count_of(sectors));
  std::vector<ValenceBlock> blocks(sectors.size());
  double entries = 0;
  for (int s = 0; s < count_of(sectors); ++s) {
    for (Hole& hole : holes) {
      for (Index k = 0; k < count_of(sectors[s]); ++k) {
        const Hessian::Rotation& rotation = hessian.rotations()[sectors[s][k]];
        if (rotation.manifold != hole.manifold || rotation.lower != hole.orbital) continue;
        hole.places[s].push_back(count_of(blocks[s].members));
        blocks[s].members.push_back(k);
      }
    }
    entries += std::pow(count_of(blocks[s].members), 2);
  }
  if (entries > max_entries) return {};
  for (ValenceBlock& block : blocks) {
    block.same_spins.resize(count_of(block.members), count_of(block.members));
    if (hessian.system().occupation.reference == Reference::restricted)
      block.opposite_spins.resizeLike(block.same_spins);
  }
  const Assembler assembler(hessian, sectors, blocks);
  // A fitted build of rank one is too small to share among threads. The baselines count theirs against the
  // cap.
  const int count = count_of(holes);
  const int tasks = hessian.terms().each[Terms::exchange] ? count : 1;
  parallel_for(tasks, [&](int task, int) {
    for (int u = count - 1 - task; u >= 0; u -= tasks) {
      for (int v = 0; v <= u; ++v) assembler.add(holes[u], holes[v]);
    }
  });
  return blocks;
}

}  // namespace orthofit::inline response
