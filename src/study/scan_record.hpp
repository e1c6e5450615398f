// What a scan has found so far, as it is stored. An unfinished record holds what is needed to go on.
#pragma once

#include "io/json.hpp"
#include "study/curve.hpp"

namespace orthofit::inline study {

struct ScanRecord {
  Json request;                 ///< Everything that decides the energies.
  std::vector<double> lengths;  ///< Of all points, in the user's unit.
  double bohr = 1;              ///< One bohr in that unit.
  std::vector<CurvePoint> points = {};
  Json rows = Json::array();  ///< The same points as they are stored. A resumed one has its state only here.

  /// Adds a point, and forgets the orbitals that neither the next point nor the minimum will start from.
  void add(CurvePoint point);

  /// A row with one value in each column, for a table.
  static Json line_of(const Json& row);
  /// Each stretch of points over which one other state is the lowest.
  [[nodiscard]] Json crossings() const;
  [[nodiscard]] Json restart_json() const;

  /// Takes over the points of an unfinished scan at that path, if there is one. Refuses one of another
  /// request, which would be lost. Returns how many points it passed over, as made with faulty integrals.
  [[nodiscard]] int resume(const std::string& path, const Basis& basis);
};

/// Changes with any number of the basis, so that an edited basis file is noticed.
std::string fingerprint(const Basis& basis);

}  // namespace orthofit::inline study
