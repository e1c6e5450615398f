// The radial functions of the spherical and prolate families, at unit length.
//
// The coordinate q is r for a spherical family. For a prolate one it is eta: with the foci at z = +-1, the
// distances to them are cosh eta -+ cos theta.
#pragma once

#include <memory>

#include "support/linalg.hpp"

namespace orthofit::inline sets {

enum class Coordinates { spherical, prolate };

/// A prolate density is still to be divided by sinh^2 eta + sin^2 theta. A slope is the derivative of
/// v^shift phi over v^shift, with v = r or cosh eta: the conformal maps need that sum where its terms cancel.
enum class SetPart { potential, density, slope };

struct RadialRequest {
  SetPart part;
  int count;
  double l;  ///< A whole number, except for the toroidal map.
  int m;     ///< Not negative.
  const Array& q;
  const Array& shift;  ///< For slopes only.
};

class RadialFamily {
 public:
  virtual ~RadialFamily() = default;

  /// How many functions the evaluation is good for.
  [[nodiscard]] virtual int max_count() const { return 2000; }

  /// One column for each n below the count.
  [[nodiscard]] virtual Matrix values(const RadialRequest& request) const = 0;
};

using RadialPtr = std::shared_ptr<const RadialFamily>;

RadialPtr slater_family();
RadialPtr gaussian_family();
RadialPtr zhao_family(double alpha);
RadialPtr plummer_family();
RadialPtr isochrone_family();

}  // namespace orthofit::inline sets
