// Energy-orthonormal sets: real pairs (rho_nlm, phi_nlm) with
//
//   laplacian(phi_a) = -4 pi rho_a,   integral(rho_a phi_b) = delta_ab.
//
// docs/theory.md defines the families.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "orthofit/support/export.hpp"

namespace orthofit {

using SetParameters = std::map<std::string, double>;

/// Values of the functions n = 0 ... count - 1 of one (l, m): entry [n * points + point].
struct SetValues {
  std::vector<double> potential;
  std::vector<double> density;
};

class ORTHOFIT_API Set {
 public:
  virtual ~Set() = default;

  [[nodiscard]] virtual std::string family() const = 0;
  [[nodiscard]] virtual SetParameters parameters() const = 0;

  /// `points` holds x, y, z for each point. m > 0 is the cosine in the azimuth, m < 0 the sine.
  /// A density is not finite at a point where it is singular.
  [[nodiscard]] virtual SetValues evaluate(int count, int l, int m, std::span<const double> points) const = 0;
};

/// A family by name. Parameters left out take their defaults; an unknown one is an InputError.
ORTHOFIT_API std::shared_ptr<const Set> make_set(const std::string& family,
                                                 const SetParameters& parameters = {});

ORTHOFIT_API std::vector<std::string> set_families();

}  // namespace orthofit
