// K from a fit in the metric: K(L L^T) = sum_P (B_P L)(B_P L)^T, with B = W (P|mu nu) and W^T W the inverse
// of the metric. B is stored if the memory allows. If not, each build makes the integrals anew and applies W
// later. Ranks share out the rows of a stored B, and else the orbitals.
#pragma once

#include <memory>

#include "integrals/tensor/half_transform.hpp"

namespace orthofit::inline ladders {

class ExchangeTensor {
 public:
  virtual ~ExchangeTensor() = default;

  /// The columns of a symmetric density must come by sign, the positive ones first.
  [[nodiscard]] virtual Matrix exchange(const LowRank& density) const = 0;

  /// The most that a rank holds between builds.
  [[nodiscard]] virtual double bytes() const = 0;
  [[nodiscard]] virtual bool stored() const = 0;
};

/// In bytes, on each rank.
struct TensorMemory {
  double working;
  double stored;  ///< The most that it may hold between builds.
};

/// `whitening` is W, with a multiple of linked_width rows.
template <class T>
std::unique_ptr<ExchangeTensor> make_exchange_tensor(OrbitalPairs pairs, AuxiliaryRows rows,
                                                     const Matrix& whitening, TensorMemory memory,
                                                     const Team& team = {});

/// The least memory for a tensor whose entries have this many bytes.
double least_tensor_bytes(const OrbitalPairs& pairs, const AuxiliaryRows& rows, double entry);

}  // namespace orthofit::inline ladders
