#include "scf/correlation/mp2.hpp"

#include <fmt/core.h>

#include <cmath>

#include "fit/pair_space.hpp"
#include "scf/correlation/pair_sum.hpp"

namespace orthofit::inline correlation {
namespace {

/// From one fit to the one that measures it.
constexpr double measuring_step = 0.05;
/// That one keeps a tenth of the error at most.
constexpr double step_margin = 1.2;
constexpr int max_measures = 3;

/// Canonical ones, in the basis functions.
SplitOrbitals correlated_orbitals(const System& system, const Matrices& orbitals, const Matrices& focks,
                                  int frozen) {
  SplitOrbitals result;
  for (int channel = 0; channel < count_of(focks); ++channel) {
    Matrix own = orbitals[channel].rightCols(orbitals[channel].cols() - frozen);
    Vector levels(own.cols());
    const Index occupied = system.occupation.electrons.at(channel) - frozen;
    for (const auto& [first, count] :
         {std::pair<Index, Index>(0, occupied), {occupied, own.cols() - occupied}}) {
      const Matrix span = own.middleCols(first, count);
      const EigenSystem canonical = diagonalize(span.transpose() * focks[channel] * span);
      own.middleCols(first, count) = span * canonical.vectors;
      levels.segment(first, count) = canonical.values;
    }
    result.push_back(split_channel(system.orthogonalizer * own, levels, occupied));
  }
  return result;
}

/// A K of rank one keeps to one symmetry on one or two atoms, and needs no tensor. The baselines have none,
/// and count their own threads against the cap.
double sum_by_exchange(const Terms& terms, const SplitOrbitals& spins, bool fitted) {
  const auto block = [&](const PairRange& i, const PairRange& j) -> Matrix {
    const ChannelOrbitals& left = spins[i.channel];
    const ChannelOrbitals& right = spins[j.channel];
    const Density density(LowRank{left.occupied.col(i.orbital), right.occupied.col(j.orbital), {}});
    return left.empty.transpose() * Matrix(terms.coulomb_exchange(density, false).second * right.empty);
  };
  return sum_second_order(spins, block, fitted);
}

/// Both spins share the auxiliary functions.
double sum_by_tensor(const Fit& fit, const SplitOrbitals& spins) {
  const auto joined = [&](Matrix ChannelOrbitals::*space) {
    Matrix all(spins[0].empty.rows(),
               (spins[0].*space).cols() + (spins.size() > 1 ? (spins[1].*space).cols() : 0));
    all.leftCols((spins[0].*space).cols()) = spins[0].*space;
    all.rightCols((spins.back().*space).cols()) = spins.back().*space;
    return all;
  };
  const PairSpace space(fit, joined(&ChannelOrbitals::empty), joined(&ChannelOrbitals::occupied),
                        PairSpace::if_cheaper);
  const Index pairs = pair_gaps(spins).size();
  const Budget::Claim memory =
      fit.context().budget().borrow(8 * static_cast<double>(space.size() * pairs), "MP2");
  Matrix tensor(space.size(), pairs);
  const Index empty = spins.back().empty.cols();
  for (const PairRange& range : pair_ranges(spins, empty * space.block_size(empty))) {
    const ChannelOrbitals& own = spins[range.channel];
    tensor.middleCols(range.first, range.pairs) =
        space.tensor(own.empty, own.occupied.middleCols(range.orbital, range.orbitals));
  }
  return sum_second_order(spins, [&](const PairRange& i, const PairRange& j) -> Matrix {
    return tensor.middleCols(i.first, i.pairs).transpose() * tensor.middleCols(j.first, j.pairs);
  });
}

double second_order(const System& system, const Anchored& interaction, const Matrices& orbitals,
                    const Matrices& focks, int frozen) {
  const SplitOrbitals spins = correlated_orbitals(system, orbitals, focks, frozen);
  if (pair_gaps(spins).size() == 0) return 0;
  const Fit* fit = interaction.fit().get();
  const bool fitted = fit != nullptr && interaction.terms().method.exchange == Exchange::fitted;
  return fitted && !fit->fits_any_exchange() ? sum_by_tensor(*fit, spins)
                                             : sum_by_exchange(interaction.terms(), spins, fitted);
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
