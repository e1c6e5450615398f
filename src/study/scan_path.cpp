#include "study/scan_path.hpp"

#include <cmath>

namespace orthofit::inline study {
namespace {

/// The first probes cut the range into this many parts.
constexpr int parts = 3;
/// Probes close in until their distances differ by no more than this share. Guides lie about as close.
constexpr double resolution = 0.08;
/// Of probes closer than this, in Eh, the shorter bond counts as lower.
constexpr double tie = 1e-6;

}  // namespace

ScanPath::ScanPath(const Curve& curve, std::vector<double> distances)
    : curve_(curve), distances_(std::move(distances)) {}

std::pair<int, Matrices> ScanPath::find_bottom() const {
  // Ranks count from the shortest bond, so that nothing depends on the direction.
  const int last = count_of(distances_) - 1;
  const auto index_of = [&](int rank) { return distances_.front() < distances_.back() ? rank : last - rank; };
  std::map<int, CurvePoint> probes;
  std::vector<int> wanted;
  for (int k = 0; k <= parts; ++k) wanted.push_back(k * last / parts);
  while (true) {
    for (const int rank : wanted) {
      if (!probes.contains(rank)) probes[rank] = curve_.probe(distances_[index_of(rank)]);
    }
    auto best = probes.begin();
    for (auto probe = probes.begin(); probe != probes.end(); ++probe) {
      if (probe->second.energy < best->second.energy - tie) best = probe;
    }
    wanted.clear();
    for (const auto neighbour : {best == probes.begin() ? best : std::prev(best), std::next(best)}) {
      if (neighbour == probes.end() || std::abs(neighbour->first - best->first) < 2) continue;
      if (std::abs(neighbour->second.distance / best->second.distance - 1) > resolution)
        wanted.push_back((neighbour->first + best->first) / 2);
    }
    if (wanted.empty()) return {index_of(best->first), std::move(best->second.orbitals)};
  }
}

void ScanPath::choose_state() {
  auto [bottom, start] = find_bottom();
  double reached = HUGE_VAL;
  for (int index = bottom; index >= 0; --index) {
    if (index > 0 && std::abs(distances_[index - 1] / reached - 1) < resolution) continue;
    guides_[index] = curve_.point(distances_[index], start);
    start = guides_[index].orbitals;
    reached = distances_[index];
  }
}

CurvePoint ScanPath::point(int index, const Matrices& previous) const {
  const auto guide = guides_.lower_bound(index);
  if (guide == guides_.end()) return curve_.point(distances_[index], previous);
  return guide->first == index ? guide->second : curve_.point(distances_[index], guide->second.orbitals);
}

}  // namespace orthofit::inline study
