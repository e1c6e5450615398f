#include "scf/correlation/mp2.hpp"

#include <fmt/core.h>

#include <cmath>

#include "support/parallel.hpp"

namespace orthofit::inline correlation {
namespace {

/// From one fit to the one that measures it.
constexpr double measuring_step = 0.05;
/// That one keeps a tenth of the error at most.
constexpr double step_margin = 1.2;
constexpr int max_measures = 3;

/// Canonical orbitals in the basis functions.
struct Space {
  Matrix orbitals;
  Vector levels;
};

struct SpinSpaces {
  Space occupied;
  Space empty;
};

/// Occupied orbital i of one channel, with j of another or the same.
struct OrbitalPair {
  std::array<int, 2> channels;
  Index i;
  Index j;
};

/// The matrix (ia|jb) of a pair.
using PairBlocks = std::function<Matrix(const OrbitalPair&)>;

std::vector<SpinSpaces> spaces_of(const System& system, const Matrices& orbitals, const Matrices& focks,
                                  int frozen) {
  std::vector<SpinSpaces> result;
  for (int channel = 0; channel < count_of(focks); ++channel) {
    const auto space = [&](Index first, Index last) {
      const Matrix span = orbitals[channel].middleCols(first, last - first);
      EigenSystem levels = diagonalize(span.transpose() * focks[channel] * span);
      return Space{system.orthogonalizer * (span * levels.vectors), std::move(levels.values)};
    };
    const Index electrons = system.occupation.electrons.at(channel);
    result.push_back({space(frozen, electrons), space(electrons, orbitals[channel].cols())});
  }
  return result;
}

/// A K of rank one keeps to one symmetry on one or two atoms, and needs no tensor. The baselines have none.
PairBlocks blocks_by_exchange(const Terms& terms, const std::vector<SpinSpaces>& spins) {
  return [&](const OrbitalPair& pair) -> Matrix {
    const SpinSpaces& left = spins[pair.channels[0]];
    const SpinSpaces& right = spins[pair.channels[1]];
    const Density density(
        LowRank{left.occupied.orbitals.col(pair.i), right.occupied.orbitals.col(pair.j), {}});
    return left.empty.orbitals.transpose() *
           Matrix(terms.coulomb_exchange(density, false).second * right.empty.orbitals);
  };
}

/// Both spins share one tensor, since it is compressed for the pairs that it holds.
PairBlocks blocks_by_tensor(const Fit& fit, const std::vector<SpinSpaces>& spins) {
  const auto joined = [&](Space SpinSpaces::*space) {
    const Matrix& first = (spins.front().*space).orbitals;
    const Matrix& last = (spins.back().*space).orbitals;
    Matrix all(first.rows(), first.cols() + (spins.size() > 1 ? last.cols() : 0));
    all.leftCols(first.cols()) = first;
    all.rightCols(last.cols()) = last;
    return all;
  };
  const Matrix occupied = joined(&SpinSpaces::occupied);
  const auto tensor = std::make_shared<const Matrix>(fit.pair_tensor(occupied, joined(&SpinSpaces::empty)));
  return [&spins, tensor, count = occupied.cols()](const OrbitalPair& pair) -> Matrix {
    const auto products = [&](int channel, Index i) -> Matrix {
      const Index first =
          i + channel * (spins[0].occupied.levels.size() + count * spins[0].empty.levels.size());
      return (*tensor)(Eigen::indexing::all, Eigen::seqN(first, spins[channel].empty.levels.size(), count));
    };
    return products(pair.channels[0], pair.i).transpose() * products(pair.channels[1], pair.j);
  };
}

std::vector<OrbitalPair> pairs_of(const std::vector<SpinSpaces>& spins) {
  std::vector<OrbitalPair> pairs;
  for (int s = 0; s < count_of(spins); ++s) {
    for (int t = 0; t <= s; ++t) {
      if (spins[s].empty.levels.size() == 0 || spins[t].empty.levels.size() == 0) continue;
      for (Index i = 0; i < spins[s].occupied.levels.size(); ++i) {
        const Index last = s != t ? spins[t].occupied.levels.size() : spins.size() == 1 ? i + 1 : i;
        for (Index j = 0; j < last; ++j) pairs.push_back({{s, t}, i, j});
      }
    }
  }
  return pairs;
}

double pair_energy(const std::vector<SpinSpaces>& spins, const OrbitalPair& pair, const Matrix& block) {
  const SpinSpaces& left = spins[pair.channels[0]];
  const SpinSpaces& right = spins[pair.channels[1]];
  const double held = left.occupied.levels[pair.i] + right.occupied.levels[pair.j];
  Matrix amplitudes = block;
  for (Index b = 0; b < block.cols(); ++b)
    amplitudes.col(b).array() /= held - right.empty.levels[b] - left.empty.levels.array();
  const double direct = dot(amplitudes, block);
  if (pair.channels[0] != pair.channels[1]) return direct;
  const double crossed = dot(amplitudes, block.transpose());
  return spins.size() == 2 ? direct - crossed : (pair.i == pair.j ? 1 : 2) * (2 * direct - crossed);
}

double second_order(const System& system, const Anchored& interaction, const Matrices& orbitals,
                    const Matrices& focks, int frozen) {
  const std::vector<SpinSpaces> spins = spaces_of(system, orbitals, focks, frozen);
  const std::vector<OrbitalPair> pairs = pairs_of(spins);
  if (pairs.empty()) return 0;
  const Fit* fit = interaction.fit().get();
  const bool fitted = fit != nullptr && interaction.terms().method.exchange == Exchange::fitted;
  const PairBlocks blocks = fitted && !fit->fits_any_exchange()
                                ? blocks_by_tensor(*fit, spins)
                                : blocks_by_exchange(interaction.terms(), spins);
  // The baselines count their own threads against the cap.
  const int tasks = fitted ? count_of(pairs) : 1;
  Vector energies(count_of(pairs));
  parallel_for(tasks, [&](int task, int) {
    for (int k = task; k < count_of(pairs); k += tasks)
      energies[k] = pair_energy(spins, pairs[k], blocks(pairs[k]));
  });
  return energies.sum();
}

}  // namespace

Mp2 measured_mp2(const System& system, const Anchored& interaction, const Iterate& point, int frozen) {
  Mp2 result{second_order(system, interaction, point.orbitals, point.fock.matrices, frozen)};
  const Fit* fit = interaction.fit().get();
  if (fit == nullptr || !fit->fits_any_exchange()) return result;
  FitRequest request = fit->request();
  const bool fixed = request.plan != nullptr;
  request.plan = nullptr;
  const double permitted = request.tolerance * system.context.atom_count();
  std::string cause = fixed ? "one fit serves the whole scan" : "finer fits gain too little";
  double planned = fit->planned();
  for (int measure = 0; measure < (fixed ? 1 : max_measures); ++measure) {
    try {
      planned *= measuring_step;
      Anchored finer(std::make_shared<Fit>(system.context, request, planned), interaction.terms().method);
      const Fock fock = FockBuilder(system, finer).build(system.densities(point.orbitals));
      const double energy = second_order(system, finer, point.orbitals, fock.matrices, frozen);
      result.error = step_margin * std::abs(energy - result.energy);
      if (!fixed) result.energy = energy;
      if (*result.error <= permitted) return result;
    } catch (const ToleranceError&) {
      cause = "no finer fit can be planned in this basis";
      break;
    } catch (const MemoryError& refusal) {
      cause = fmt::format("with a finer fit, {}", refusal.what());
      break;
    }
  }
  result.fault = result.error
                     ? fmt::format("the fit leaves an error of {:.1e} Eh in MP2, over the tolerance: {}",
                                   *result.error, cause)
                     : "the error of MP2 could not be measured: " + cause;
  return result;
}

}  // namespace orthofit::inline correlation
