// Grids in the half plane through the axis of an atom or a diatomic; the azimuth is integrated analytically.
//
// A grid is a list of rows, one for each Gauss-Legendre node in eta. Each row has its own Gauss-Legendre rule
// in cos(theta): many points where it passes the cores, few farther out. Around one atom, rows are circles of
// radius r = length (cosh eta - 1).
#pragma once

#include <functional>

#include "sets/radial.hpp"
#include "special/quadrature.hpp"

namespace orthofit::inline grid {

/// What a row must resolve.
struct RowDemand {
  int degree;  ///< The highest l that is projected on this row.
  int points;
};

class AxialGrid {
 public:
  struct Row {
    int rule;
    int degree;
    Index offset;  ///< Of its first point.
  };

  /// `length` is b for prolate coordinates. `demand` is called with the row and its eta, from any thread.
  AxialGrid(Coordinates coordinates, double length, int rows, double eta_max,
            const std::function<RowDemand(int, double)>& demand);

  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  /// The distinct rules in cos(theta). Each has an even number of points.
  [[nodiscard]] const std::vector<Rule>& rules() const { return rules_; }
  /// The radial coordinate of each row, as the sets take it.
  [[nodiscard]] const Array& radial() const { return radial_; }
  [[nodiscard]] int degree() const { return degree_; }

  /// The rows on which l is projected: the first, and how many.
  [[nodiscard]] std::pair<int, int> rows_for(int l) const;

  [[nodiscard]] Index size() const { return weights_.size(); }
  [[nodiscard]] const Array& weights() const { return weights_; }
  /// Distance from the axis.
  [[nodiscard]] const Array& axial() const { return axial_; }
  /// Height above nucleus 0, at z = -b, or nucleus 1, at z = +b.
  [[nodiscard]] const Array& height(int nucleus) const { return heights_.at(nucleus); }

 private:
  std::vector<Row> rows_;
  std::vector<Rule> rules_;
  Array radial_;
  int degree_ = 0;
  Array weights_;
  Array axial_;
  std::vector<Array> heights_;
};

}  // namespace orthofit::inline grid
