// Builds on a sequence of whole densities, through their differences where the builder prefers those.
#pragma once

#include "orthofit/integrals/builder.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline integrals {

class Increments {
 public:
  /// Always with the same builder. Each job continues the one that had its place in the last call.
  void build(const CoulombBuilder& builder, std::span<const BuildJob> coulomb,
             std::span<const BuildJob> exchange);

 private:
  std::vector<Matrix> densities_;
  std::vector<Matrix> results_;
  std::size_t coulomb_count_ = 0;
  int steps_ = 0;
};

}  // namespace orthofit::inline integrals
