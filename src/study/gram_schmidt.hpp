// An orthonormal set beside the same span orthogonalised numerically.
//
// The first n potentials of a Jacobi set span phi_0 t^k for k < n, with t a coordinate in [0, 1]. Here those
// are orthogonalised as a fitting code would: by modified Gram-Schmidt on their Coulomb metric, which is
// given correctly rounded to double precision. The channel is l = m = 0.
#pragma once

#include <string>
#include <vector>

#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline study {

struct GramSchmidtStudy {
  struct Method {
    double orthogonality;  ///< The largest departure of an inner product from the identity.
    double error;          ///< Eh, in the channel's Coulomb energy.
  };
  struct Row {
    int functions;
    Method ours;
    Method gram_schmidt;
    int dropped;  ///< Functions whose computed norm was not positive.
  };
  std::string family;
  std::string subject;  ///< The density that is expanded.
  std::vector<Row> rows;
};

/// For three or more atoms, the density is that of the heaviest one, free.
GramSchmidtStudy study_gram_schmidt(const Basis& basis, const Matrix& density);

}  // namespace orthofit::inline study
