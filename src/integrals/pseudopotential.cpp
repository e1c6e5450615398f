#include "integrals/pseudopotential.hpp"

#include <fmt/core.h>

#include <libecpint/ecpint.hpp>

#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

/// libecpint takes the terms of the highest l for the local part, and powers as basis files give them.
libecpint::ECP convert(const Pseudopotential& potential, const Atom& atom) {
  int local = 0;
  for (const auto& term : potential.terms) local = std::max(local, term.l + 1);
  if (local > LIBECPINT_MAX_L) {
    throw InputError(fmt::format("the pseudopotential of {} has projectors beyond l = {}",
                                 element_symbol(atom.element), LIBECPINT_MAX_L - 1));
  }
  libecpint::ECP result(atom.position.data());
  result.addPrimitive(2, local, 1, 0);
  for (const auto& term : potential.terms)
    result.addPrimitive(term.power, term.l < 0 ? local : term.l, term.exponent, term.coefficient);
  return result;
}

}  // namespace

Matrix pseudopotential_matrix(const Basis& basis) {
  Matrix result = Matrix::Zero(basis.size(), basis.size());
  std::vector<libecpint::ECP> potentials;
  int highest = 0;
  for (int a = 0; a < count_of(basis.molecule()); ++a) {
    if (basis.pseudopotential(a).terms.empty()) continue;
    potentials.push_back(convert(basis.pseudopotential(a), basis.molecule()[a]));
    highest = std::max(highest, potentials.back().getL());
  }
  if (potentials.empty()) return result;

  std::vector<libecpint::GaussianShell> shells;
  shells.reserve(basis.shells().size());
  std::vector<Matrix> transforms;
  for (const Shell& shell : basis.shells()) {
    shells.emplace_back(basis.molecule()[shell.atom].position, shell.l);
    const std::vector<double> weights = primitive_weights(shell);
    for (int p = 0; p < count_of(weights); ++p) shells.back().addPrim(shell.exponents[p], weights[p]);
    transforms.emplace_back(std::sqrt((2 * shell.l + 1) / (4 * pi)) *
                            from_cartesian(shell.l, shell.spherical));
  }
  const libecpint::ECPIntegral engine(basis.max_l(), highest);
  parallel_for(shells.size(), [&](int s, int) {
    libecpint::TwoIndex<double> values;
    for (int t = 0; t <= s; ++t) {
      for (const libecpint::ECP& potential : potentials) {
        engine.compute_shell_pair(potential, shells[s], shells[t], values);
        const ConstMatrixView block(values.data.data(), transforms[t].rows(), transforms[s].rows());
        result.block(basis.offset(t), basis.offset(s), transforms[t].cols(), transforms[s].cols()) +=
            transforms[t].transpose() * block * transforms[s];
      }
    }
  });
  return result.selfadjointView<Eigen::Upper>();
}

}  // namespace orthofit
