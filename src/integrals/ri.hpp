// Standard density fitting: (ij|kl) = sum_P B_ijP B_klP, with B = (ij|Q) (Q|P)^(-1/2) held in memory.
#pragma once

#include "orthofit/integrals/builder.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit {

class RiBuilder final : public CoulombBuilder {
 public:
  RiBuilder(const Basis& orbitals, const Basis& auxiliary, const Resources& resources);

  /// Without the combinations that a singular metric has forced out.
  [[nodiscard]] long auxiliary_size() const override { return tensor_.cols(); }

  /// Those of the auxiliary functions in the fit of a density.
  [[nodiscard]] Vector coefficients(const Matrix& density) const;

 private:
  void run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const override;
  void build_coulomb(const BuildJob& job) const;
  void build_exchange(const BuildJob& job) const;

  Matrix tensor_;  ///< Column P: the upper triangle of B_ijP, packed by columns.
  Matrix factor_;  ///< (Q|P)^(-1/2).
};

}  // namespace orthofit
