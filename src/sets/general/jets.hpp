// The sources p_n(T) s_0 at one point, by repeated differentiation of the zeroth order.
//
// T is the paper's T_1 up to a factor and a constant: -(r d/dr + 1/2) in spherical coordinates, which is
// antisymmetric in the energy product, and Legendre's operator in prolate ones, which is symmetric. Each step
// cancels about a digit, so the derivatives are carried in multiprecision.
#pragma once

#include "sets/general/equation.hpp"
#include "sets/general/formula.hpp"

namespace orthofit::inline general {

struct Seed {
  Formula formula;
  bool is_potential;
  RadialEquation equation;
};

class Jets {
 public:
  /// At n = 0, with enough derivatives to reach n = count - 1.
  Jets(const Seed& seed, double x, int count);
  Jets(Jets&& other) noexcept;
  Jets& operator=(Jets&& other) noexcept;
  ~Jets();

  /// s_(n+1) = (T - alpha) s_n - beta s_(n-1). Alpha is zero in spherical coordinates.
  void raise(double alpha, double beta);

  /// s_n, T s_n, and the seed's own potential, each over 2^exponent.
  [[nodiscard]] double source(long exponent) const;
  [[nodiscard]] double image(long exponent) const;
  [[nodiscard]] double potential(long exponent) const;
  /// The natural logarithm of |s_n|.
  [[nodiscard]] double log_size() const;

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace orthofit::inline general
