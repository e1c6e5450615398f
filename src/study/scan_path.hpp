// Keeps a scan in one state, whichever way it runs.
//
// The state is the one that is lowest at the bottom of the curve. It is carried outwards from there on both
// sides, so that a point is always reached from the same side.
#pragma once

#include <map>

#include "study/curve.hpp"

namespace orthofit::inline study {

class ScanPath {
 public:
  /// The distances are in the order of the scan. Keeps a reference to the curve.
  ScanPath(const Curve& curve, std::vector<double> distances);

  /// Finds the state, and carries it to the first point. A resumed scan goes on in the state that it has.
  void choose_state();

  /// Points are asked for in order. `previous` holds the orbitals of the one before.
  [[nodiscard]] CurvePoint point(int index, const Matrices& previous) const;

 private:
  /// The index of the lowest of some probes, which close in on the bottom, and its orbitals.
  [[nodiscard]] std::pair<int, Matrices> find_bottom() const;

  const Curve& curve_;
  std::vector<double> distances_;
  std::map<int, CurvePoint> guides_;  ///< Some of the points from the first to the bottom.
};

}  // namespace orthofit::inline study
