// Standard density fitting with no tensor in memory: each call makes the three-centre integrals anew.
#pragma once

#include "integrals/baselines/ri.hpp"
#include "integrals/tensor/auxiliary_rows.hpp"

namespace orthofit::inline integrals {

class DirectRi {
 public:
  /// Whether the kernels of integrals/tensor have these functions: spherical ones, up to max_tensor_l.
  static bool takes(const Basis& auxiliary);

  /// The memory must suffice for the products of this many orbitals.
  DirectRi(const Basis& orbitals, const Basis& auxiliary, Index occupied, std::size_t memory);

  // These are as in RiBuilder.
  [[nodiscard]] long auxiliary_size() const { return factor_.cols(); }
  [[nodiscard]] Vector coefficients(const Matrix& density) const;
  [[nodiscard]] ProductFit products(const Matrix& orbitals) const;

  /// J of the density with these coefficients.
  [[nodiscard]] Matrix potential(const Vector& coefficients) const;

 private:
  /// A primitive's part in a contracted function.
  struct Use {
    int function;
    double weight;
  };

  template <class Body>
  void for_each_block(std::span<const AuxiliaryRows::Slab> slabs, const Body& body) const;

  OrbitalPairs pairs_;
  AuxiliaryRows rows_;                  ///< The distinct primitives.
  std::vector<std::vector<Use>> uses_;  ///< By row.
  Matrix factor_;
};

}  // namespace orthofit::inline integrals
