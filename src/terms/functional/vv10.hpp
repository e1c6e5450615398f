// The non-local correlation of Vydrov and Van Voorhis, "Nonlocal van der Waals density functional: the
// simpler the better".
#pragma once

#include "terms/functional/integrand.hpp"

namespace orthofit::inline functional {

class Vv10 final : public Integrand {
 public:
  /// The energy is multiplied by the share.
  Vv10(double b, double c, double share, Team team);

  [[nodiscard]] Reach reach() const override { return nonlocal; }
  [[nodiscard]] Ingredients ingredients() const override { return with_gradient; }
  Array evaluate(const Sample& sample, Fields& fields) const override;
  [[nodiscard]] Matrix point_slopes(const Sample& sample, Fields fields) const override;

 private:
  struct Sources;
  [[nodiscard]] Sources sources(const Sample& sample, const Matrix& field) const;
  [[nodiscard]] double beta() const { return std::pow(3 / (b_ * b_), 0.75) / 32; }

  double b_;
  double c_;
  double share_;
  Team team_;
};

}  // namespace orthofit::inline functional
