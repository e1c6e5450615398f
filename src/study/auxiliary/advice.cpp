#include "study/auxiliary/advice.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace orthofit::inline study {
namespace {

/// In log exponents.
constexpr double candidate_step = 0.7;
/// Of a function's unit energy. With less of it outside the basis, the metric would become singular.
constexpr double least_new_energy = 1e-7;
/// The best l and element by the estimate, and a rival that comes this near, are tried in earnest.
constexpr double near_rival = 0.85;

/// The top of a parabola through the logarithms of the largest gain and its neighbours.
Advice estimate_peak(FitEnergy quantity, const ElementShells& shells, const Vector& gains) {
  Index k = 0;
  const double gain = gains.maxCoeff(&k);
  Advice peak{quantity, shells[k], gain};
  if (k > 0 && k + 1 < gains.size() && std::min(gains[k - 1], gains[k + 1]) > 0) {
    const double left = std::log(gain / gains[k - 1]);
    const double right = std::log(gain / gains[k + 1]);
    const double shift = left + right > 0 ? (left - right) / (left + right) / 2 : 0;
    peak.shell.exponent *= std::exp(shift * candidate_step);
    peak.gain *= std::exp(shift * (left - right) / 4);
  }
  const double unit = std::pow(10, 2 - std::floor(std::log10(peak.shell.exponent)));
  peak.shell.exponent = std::round(peak.shell.exponent * unit) / unit;
  return peak;
}

}  // namespace

auto Adviser::candidates(int atom, int l) -> const Candidates& {
  const int element = targets_.molecule()[atom].element;
  if (const auto found = candidates_.find({element, l}); found != candidates_.end()) return found->second;
  const auto [low, high] = exponent_range(context_, atom, l);
  ElementShells shells;
  for (int k = 0; low + k * candidate_step <= high; ++k)
    shells.push_back({element, l, std::exp(low + k * candidate_step)});
  Matrix integrals = targets_.integrals(rows_on(targets_.molecule(), shells).value());
  Budget::Claim memory = targets_.budget().hold(8.0 * static_cast<double>(integrals.size()));
  return candidates_[{element, l}] = {std::move(shells), std::move(integrals), std::move(memory)};
}

Vector Adviser::gains(const FixedFit& fit, const ElementShell& shell, Matrix integrals) const {
  const Remainder rest = fit.remainder(rows_on(targets_.molecule(), {shell}).value(), std::move(integrals));
  const auto whitened = rest.whitened();
  if (!whitened || rest.metric.diagonal().minCoeff() < least_new_energy)
    return Vector::Zero(count_of(targets_.runs()));
  return targets_.energies(*whitened);
}

std::vector<Advice> Adviser::advise(const Basis& auxiliary) {
  const Molecule& molecule = targets_.molecule();
  const FixedFit fit(auxiliary, targets_);
  std::map<int, std::pair<int, int>> elements;  // An atom of each, and its highest l.
  for (const Shell& shell : auxiliary.shells()) {
    auto& [atom, highest] = elements.try_emplace(molecule[shell.atom].element, shell.atom, 0).first->second;
    if (molecule[atom].ghost) atom = shell.atom;
    highest = std::max(highest, shell.l);
  }
  std::vector<std::vector<Advice>> peaks(targets_.runs().size());
  for (const auto& [element, own] : elements) {
    for (int l = 0; l <= std::min(own.second + 1, max_tensor_l); ++l) {
      const Candidates& tried = candidates(own.first, l);
      const Index width = tried.integrals.cols() / count_of(tried.shells);
      Matrix table(tried.shells.size(), peaks.size());
      parallel_for(tried.shells.size(), [&](int k, int) {
        table.row(k) = gains(fit, tried.shells[k], tried.integrals.middleCols(k * width, width));
      });
      for (int run = 0; run < count_of(peaks); ++run)
        peaks[run].push_back(estimate_peak(targets_.runs()[run].quantity, tried.shells, table.col(run)));
    }
  }
  std::vector<Advice> advice;
  for (int run = 0; run < count_of(peaks); ++run) {
    std::vector<Advice>& best = peaks[run];
    std::ranges::sort(best, std::greater(), &Advice::gain);
    best.resize(best[1].gain > near_rival * best[0].gain ? 2 : 1);
    for (Advice& own : best)
      own.gain = gains(fit, own.shell, targets_.integrals(rows_on(molecule, {own.shell}).value()))[run];
    const Advice winner = std::ranges::max(best, {}, &Advice::gain);
    if (winner.gain > least_advised_gain) advice.push_back(winner);
  }
  return advice;
}

}  // namespace orthofit::inline study
