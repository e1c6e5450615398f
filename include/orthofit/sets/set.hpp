// Energy-orthonormal sets: real pairs (rho_nlm, phi_nlm) with
//
//   laplacian(phi_a) = -4 pi rho_a,   integral(rho_a phi_b) = delta_ab.
//
// docs/sets.md defines the families.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "orthofit/support/export.hpp"

namespace orthofit {

/// The scales and shapes of a family, by name.
using SetParameters = std::map<std::string, double>;

/// For the custom families: a formula for one of the two.
struct ZerothOrder {
  std::string density = {};    ///< That of rho for n = 0, or empty.
  std::string potential = {};  ///< That of phi for n = 0, or empty.
};

/// The angular indices of a function.
/// m > 0 is the cosine in the azimuth and m < 0 the sine. In toroidal and periodic sets l works likewise.
struct Harmonic {
  int l = 0;  ///< The degree.
  int m = 0;  ///< The order.
};

/// Values of the functions n = 0 ... count - 1 of one (l, m): entry [n * points + point].
struct SetValues {
  std::vector<double> potential;  ///< phi.
  std::vector<double> density;    ///< rho.
  std::vector<double> gradient;   ///< Of the potential: x, y and z for each entry.
};

/// One energy-orthonormal set, from make_set(). It may be used from several threads at once.
class ORTHOFIT_API Set {
 public:
  virtual ~Set() = default;

  /// The name of its family.
  [[nodiscard]] const std::string& family() const { return family_; }
  /// All of them, with the defaults filled in.
  [[nodiscard]] const SetParameters& parameters() const { return parameters_; }
  /// Empty but for the custom families.
  [[nodiscard]] const ZerothOrder& zeroth_order() const { return zeroth_order_; }

  /// Those with |l| and |m| up to l_max, by l and then m.
  [[nodiscard]] virtual std::vector<Harmonic> harmonics(int l_max) const = 0;

  /// The first `count` functions of one harmonic.
  /// `points` holds x, y, z for each point. A density is infinite at a point where it is singular. Where a
  /// value depends on the direction of approach, it is the mean over two opposite ones.
  [[nodiscard]] virtual SetValues evaluate(int count, int l, int m, std::span<const double> points) const = 0;

 private:
  friend class SetBase;
  Set() = default;

  std::string family_;
  SetParameters parameters_;
  ZerothOrder zeroth_order_;
};

/// A family by name. Parameters left out take their defaults; an unknown one is an InputError.
ORTHOFIT_API std::shared_ptr<const Set> make_set(const std::string& family,
                                                 const SetParameters& parameters = {},
                                                 const ZerothOrder& zeroth_order = {});

/// The families that need no zeroth order.
ORTHOFIT_API std::vector<std::string> set_families();

}  // namespace orthofit
