#include "scf/correlation/pair_sum.hpp"

#include "support/parallel.hpp"

namespace orthofit::inline correlation {

ChannelOrbitals split_channel(const Matrix& orbitals, const Vector& energies, Index occupied) {
  const Index empty = orbitals.cols() - occupied;
  return {orbitals.leftCols(occupied), orbitals.rightCols(empty),
          Vector::NullaryExpr(occupied * empty, [&](Index pair) {
            return energies[occupied + pair % empty] - energies[pair / empty];
          })};
}

Vector pair_gaps(const SplitOrbitals& orbitals) {
  Vector gaps;
  for (const ChannelOrbitals& own : orbitals) {
    gaps.conservativeResize(gaps.size() + own.gaps.size());
    gaps.tail(own.gaps.size()) = own.gaps;
  }
  return gaps;
}

std::vector<PairRange> pair_ranges(const SplitOrbitals& orbitals, Index most) {
  std::vector<PairRange> ranges;
  Index first = 0;
  for (int channel = 0; channel < count_of(orbitals); ++channel) {
    const Index occupied = orbitals[channel].occupied.cols();
    const Index empty = orbitals[channel].empty.cols();
    for (Index i = 0; empty > 0 && i < occupied; i += ranges.back().orbitals) {
      const Index count = std::clamp<Index>(most / empty, 1, occupied - i);
      ranges.push_back({channel, i, count, first, count * empty});
      first += count * empty;
    }
  }
  return ranges;
}

double sum_second_order(const SplitOrbitals& orbitals, const PairBlocks& block, bool concurrent) {
  const std::vector<PairRange> ranges = pair_ranges(orbitals, 1);
  const Vector gaps = pair_gaps(orbitals);
  const double weight = 2.0 / count_of(orbitals);
  Vector sums = Vector::Zero(count_of(ranges));
  const auto add_row = [&](int index, int) {
    const PairRange& i = ranges[index];
    for (const PairRange& j : std::span(ranges).subspan(index)) {
      const Matrix direct = block(i, j);
      Matrix amplitudes = weight * direct;
      if (i.channel == j.channel) amplitudes -= direct.transpose();
      for (Index b = 0; b < j.pairs; ++b)
        amplitudes.col(b).array() /= gaps.segment(i.first, i.pairs).array() + gaps[j.first + b];
      sums[index] -= (i.first == j.first ? 0.5 : 1) * weight * dot(direct, amplitudes);
    }
  };
  if (concurrent) parallel_for(ranges.size(), add_row);
  for (int index = 0; !concurrent && index < count_of(ranges); ++index) add_row(index, 0);
  return sums.sum();
}

}  // namespace orthofit::inline correlation
