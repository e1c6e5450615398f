#include "scf/correlation/hamiltonian.hpp"

#include <fmt/format.h>

#include <cmath>

#include "scf/correlation/irreps.hpp"

namespace orthofit::inline correlation {
namespace {

/// Eh. Smaller integrals are not written.
constexpr double least_integral = 1e-12;

}  // namespace

Hamiltonian hamiltonian_of(const System& system, const Fit& fit, const Iterate& point, int frozen) {
  const Matrix fock = (point.fock.matrices.front() + point.fock.matrices.back()) / 2;
  const AdaptedOrbitals all = adapt_to_symmetry(system, point.orbitals[0], fock);
  const Matrix active = all.orbitals.rightCols(all.orbitals.cols() - frozen);
  const Matrix orbitals = system.orthogonalizer * active;
  const Index n = active.cols();
  const int alpha = system.occupation.electrons[0] - frozen;
  const int beta = system.occupation.electrons[1] - frozen;
  Hamiltonian result{{alpha, beta},
                     {all.irreps.begin() + frozen, all.irreps.end()},
                     point.energy(),
                     active.transpose() * fock * active,
                     n > 0 ? fit.pair_tensor(orbitals, orbitals) : Matrix()};
  const Matrix& tensor = result.tensor;
  Vector electrons = Vector::Ones(alpha);
  electrons.head(beta) *= 2;
  Vector density = Vector::Zero(tensor.rows());
  double interaction = 0;
  for (Index i = 0; i < alpha; ++i) {
    density += electrons[i] * tensor.col(i + n * i);
    const Matrix exchange = tensor.middleCols(n * i, n).transpose() * tensor.middleCols(n * i, n);
    result.one_electron += electrons[i] / 2 * exchange;
    interaction -=
        (exchange.diagonal().head(alpha).sum() + (i < beta ? exchange.diagonal().head(beta).sum() : 0)) / 2;
  }
  result.one_electron -= Vector(tensor.transpose() * density).reshaped(n, n);
  interaction += density.squaredNorm() / 2;
  result.constant -= interaction + electrons.dot(result.one_electron.diagonal().head(alpha));
  return result;
}

void write_fcidump(const Hamiltonian& hamiltonian, const std::function<void(std::string_view)>& out) {
  const auto [alpha, beta] = hamiltonian.electrons;
  const std::vector<int>& irreps = hamiltonian.irreps;
  const Index n = count_of(irreps);
  int state = 0;
  for (int i = beta; i < alpha; ++i) state ^= irreps[i];
  std::string text = fmt::format(" &FCI NORB={},NELEC={},MS2={},\n  ORBSYM=", n, alpha + beta, alpha - beta);
  for (const int irrep : irreps) text += fmt::format("{},", irrep + 1);
  text += fmt::format("\n  ISYM={},\n &END\n", state + 1);
  const auto line = [&](double value, Index p, Index q, Index r, Index s) {
    fmt::format_to(std::back_inserter(text), "{:22.14e} {:3} {:3} {:3} {:3}\n", value, p, q, r, s);
  };
  const auto products = [&](Index p) { return hamiltonian.tensor.middleCols(n * p, p + 1); };
  for (Index p = 0; p < n; ++p) {
    for (Index r = 0; r <= p; ++r) {
      const Matrix block = products(r).transpose() * products(p);
      for (Index q = 0; q <= p; ++q) {
        for (Index s = 0; s <= (r == p ? q : r); ++s) {
          if ((irreps[p] ^ irreps[q]) == (irreps[r] ^ irreps[s]) && std::abs(block(s, q)) > least_integral)
            line(block(s, q), p + 1, q + 1, r + 1, s + 1);
        }
      }
      out(text);
      text.clear();
    }
  }
  for (Index p = 0; p < n; ++p) {
    for (Index q = 0; q <= p; ++q) {
      if (irreps[p] == irreps[q]) line(hamiltonian.one_electron(p, q), p + 1, q + 1, 0, 0);
    }
  }
  line(hamiltonian.constant, 0, 0, 0, 0);
  out(text);
}

}  // namespace orthofit::inline correlation
