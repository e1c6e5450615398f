// Sums over all functions of an expansion, on one block of points.
#pragma once

#include <algorithm>

#include "sets/set_base.hpp"

namespace orthofit::inline sets {

enum class Quantity { potential, density, gradient };

/// Coefficients are n x harmonics. In a periodic set two more columns follow, and their first entries hold
/// the line term: its charge over the root of the set's length, and its offset times that root.
class Series {
 public:
  virtual ~Series() = default;

  [[nodiscard]] const SetBase& set() const { return set_; }
  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] int l_max() const { return l_max_; }
  [[nodiscard]] const std::vector<Harmonic>& harmonics() const { return harmonics_; }
  [[nodiscard]] Matrix zeros() const {
    return Matrix::Zero(count_, count_of(harmonics_) + (set_.domain() == Domain::periodic ? 2 : 0));
  }
  /// How many points a block should have.
  [[nodiscard]] Index block_size() const {
    return std::clamp<Index>(round_up(200'000 / count_of(harmonics_), 8), 16, 192);
  }

  virtual void add_charges(const MatrixRef& xyz, const Array& charges, Matrix& coefficients) const = 0;

  /// `charges` has a row for each point of the section, as in a PlaneRule, and holds the integrals of its
  /// charge with T_j of the cyclic coordinate, for j = -l_max ... l_max.
  virtual void add_waves(const Array& first, const Array& second, const Eigen::ArrayXXd& charges,
                         Matrix& coefficients) const = 0;

  /// One row, or three for the gradient, and a column for each point.
  [[nodiscard]] virtual Matrix evaluate(Quantity quantity, const MatrixRef& coefficients,
                                        const MatrixRef& xyz) const = 0;

 protected:
  Series(const SetBase& set, int count, int l_max)
      : set_(set), count_(count), l_max_(l_max), harmonics_(set.harmonics(l_max)) {}

  /// The places of the harmonics, gathered by a key and in its order.
  template <class Key>
  [[nodiscard]] std::vector<std::vector<int>> group_by(const Key& key) const {
    std::map<std::pair<int, int>, std::vector<int>> by_key;
    for (int h = 0; h < count_of(harmonics_); ++h) by_key[key(harmonics_[h])].push_back(h);
    std::vector<std::vector<int>> groups;
    groups.reserve(by_key.size());
    for (auto& entry : by_key) groups.push_back(std::move(entry.second));
    return groups;
  }

 private:
  const SetBase& set_;
  int count_;
  int l_max_;
  std::vector<Harmonic> harmonics_;
};

}  // namespace orthofit::inline sets
