// What a FunctionalTerm integrates: an energy that follows from the fields on the points of a grid.
#pragma once

#include <memory>

#include "grid/batch_pass.hpp"
#include "support/team.hpp"

namespace orthofit::inline functional {

/// Some of this rank's points.
struct Sample {
  MatrixRef points;
  Eigen::Ref<const Array> weights;
  bool single = false;  ///< Whether sums over pairs of them may be in single precision.
};

class Integrand {
 public:
  virtual ~Integrand() = default;

  enum Reach {
    concurrent,  ///< Any points may be evaluated alone, and by several threads at once.
    local,       ///< The same, by the caller's thread.
    nonlocal     ///< It takes all points of all ranks at once, and sees only the total density.
  };
  [[nodiscard]] virtual Reach reach() const = 0;
  [[nodiscard]] virtual Ingredients ingredients() const = 0;

  /// Turns the fields of the spin channels into the potentials of one spin, and returns each point's share
  /// of the energy. Both include the weights.
  virtual Array evaluate(const Sample& sample, Fields& fields) const = 0;

  /// The derivatives of the energy at fixed fields, by the weight of each point and by its x, y and z.
  [[nodiscard]] virtual Matrix point_slopes(const Sample& sample, Fields fields) const {
    Matrix slopes = Matrix::Zero(sample.weights.size(), 4);
    slopes.col(0) = evaluate(sample, fields) / sample.weights;
    return slopes;
  }

  [[nodiscard]] virtual bool has_kernel() const { return false; }
  /// The derivatives of the potentials by the fields, for a few thousand points. The channels' ingredients
  /// count as m variables, and entry (a, b) is in column a + m b.
  [[nodiscard]] virtual Matrix kernel(const Sample& /*sample*/, const Fields& /*fields*/) const { return {}; }

  /// The same for two spin channels; null if it has no such form.
  [[nodiscard]] virtual std::shared_ptr<const Integrand> polarized() const { return nullptr; }
};

}  // namespace orthofit::inline functional
