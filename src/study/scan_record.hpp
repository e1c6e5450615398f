// What a scan has found so far, as it is stored. An unfinished record holds what is needed to go on.
#pragma once

#include "io/json.hpp"
#include "study/curve.hpp"

namespace orthofit {

struct ScanRecord {
  Json request;                 ///< Everything that decides the energies.
  std::vector<double> lengths;  ///< Of all points, in the user's unit.
  double bohr = 1;              ///< One bohr in that unit.
  std::vector<CurvePoint> points = {};

  /// Adds a point, and forgets the orbitals that neither the next point nor the minimum will start from.
  void add(CurvePoint point);

  [[nodiscard]] Json points_json() const;
  [[nodiscard]] Json restart_json() const;

  /// Takes over the points of an unfinished scan at that path, if there is one. Refuses one of another
  /// request, which would be lost. Returns how many points it passed over, as made with faulty integrals.
  [[nodiscard]] int resume(const std::string& path, const Basis& basis);
};

/// Changes with any number of the basis, so that an edited basis file is noticed.
std::string fingerprint(const Basis& basis);

}  // namespace orthofit
