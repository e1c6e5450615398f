// One atom's fitted potential and density at its targets, and the transpose of that map.
//
// Points within the reach are gathered by their interval of the radial mesh. Those of one interval share
// their spline coefficients, so the sum over (l, m) is a small matrix product. Points beyond it see
// multipoles, and fewer of them the farther they are.
#pragma once

#include <array>

#include "terms/coulomb/expansion.hpp"
#include "terms/coulomb/field_kernels.hpp"
#include "terms/coulomb/targets.hpp"

namespace orthofit::inline coulomb {

/// Serves one thread. Each call takes one field for each of several densities, which share the harmonics.
class FieldEvaluator {
 public:
  /// Points within the reach may be skipped where their weight is zero.
  FieldEvaluator(const Targets& targets, const Array& weights, double multipole_threshold)
      : targets_(&targets), weights_(&weights), threshold_(multipole_threshold) {}

  struct Atom {
    int index;  ///< As a source of the targets.
    Point centre;
    const AtomExpansion& expansion;
  };

  void add(const Atom& atom, const std::vector<AtomField>& fields, std::vector<PointField>& values);

  [[nodiscard]] std::vector<AtomField> transposed(const Atom& atom, const std::vector<PointField>& values);

 private:
  /// Points that wait until there are enough for the kernels. Entries past the count hold earlier ones.
  struct Block {
    std::array<double, field_block> fractions{};  ///< Of the way through the interval.
    std::array<int, field_block> points{};
    int count = 0;
  };

  /// Calls near(block, interval), with harmonics_ and spline_weights_ set, and far(first
  /// target, kind), with offsets_ set. Together they serve every target of the atom once.
  template <class Near, class Far>
  void for_each_block(const Atom& atom, const Near& near, const Far& far);

  /// Sets harmonics_ and spline_weights_.
  void prepare(const Atom& atom, const Block& block);

  const Targets* targets_;
  const Array* weights_;
  double threshold_;
  std::vector<Block> blocks_;  ///< By interval.
  Offsets offsets_;
  Matrix harmonics_;
  Eigen::Array<double, field_block, 4> spline_weights_ = decltype(spline_weights_)::Zero();
};

}  // namespace orthofit::inline coulomb
