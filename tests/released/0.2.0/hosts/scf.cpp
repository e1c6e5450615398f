// Hartree-Fock for LiH. The host has its own shells and its own libint2; orthofit gives J and K.
#include <libint2/engine.h>
#include <libint2/initialize.h>

#include <Eigen/Eigenvalues>
#include <cstdio>
#include <orthofit/orthofit.hpp>

using Eigen::MatrixXd;

MatrixXd integrals(libint2::Engine& engine, const std::vector<libint2::Shell>& shells, int n) {
  MatrixXd result(n, n);
  for (size_t s = 0, column = 0; s < shells.size(); column += shells[s++].size()) {
    for (size_t t = 0, row = 0; t < shells.size(); row += shells[t++].size()) {
      result.block(row, column, shells[t].size(), shells[s].size()) =
          MatrixXd::Map(engine.compute(shells[s], shells[t])[0], shells[t].size(), shells[s].size());
    }
  }
  return result;
}

int main() {
  libint2::initialize();
  const std::array<double, 3> lithium{0, 0, 0};
  const std::array<double, 3> hydrogen{1, 2, 2};
  const std::vector<libint2::Shell> shells{{{16.1, 2.94, 0.79}, {{0, false, {0.15, 0.54, 0.44}}}, lithium},
                                           {{0.08}, {{0, false, {1}}}, lithium},
                                           {{0.64, 0.15}, {{1, true, {0.2, 0.9}}}, lithium},
                                           {{3.43, 0.62, 0.17}, {{0, false, {0.15, 0.54, 0.44}}}, hydrogen}};

  std::vector<int> atoms, momenta, primitives;
  std::vector<double> exponents, coefficients;
  for (const libint2::Shell& shell : shells) {
    atoms.push_back(shell.O == lithium ? 0 : 1);
    momenta.push_back(shell.contr[0].l);
    primitives.push_back(shell.nprim());
    exponents.insert(exponents.end(), shell.alpha.begin(), shell.alpha.end());
    coefficients.insert(coefficients.end(), shell.contr[0].coeff.begin(), shell.contr[0].coeff.end());
  }
  const orthofit::Basis basis({{3, lithium}, {1, hydrogen}},
                              orthofit::make_shells({.atoms = atoms,
                                                     .momenta = momenta,
                                                     .primitives = primitives,
                                                     .exponents = exponents,
                                                     .coefficients = coefficients,
                                                     .bare_primitives = true}));
  const orthofit::CoulombFit fit(basis, {.tolerance = 1e-8, .convention = orthofit::Convention::libint2});

  const int n = fit.size();
  libint2::Engine overlap(libint2::Operator::overlap, 3, 1), kinetic(libint2::Operator::kinetic, 3, 1),
      nuclear(libint2::Operator::nuclear, 3, 1);
  nuclear.set_params(std::vector<std::pair<double, std::array<double, 3>>>{{3, lithium}, {1, hydrogen}});
  const MatrixXd s = integrals(overlap, shells, n);
  const MatrixXd h = integrals(kinetic, shells, n) + integrals(nuclear, shells, n);

  orthofit::IterativeFit builder(fit);
  MatrixXd fock = h;
  double energy = 0;
  for (bool converged = false; !(converged && builder.settled());) {
    const MatrixXd occupied =
        Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd>(fock, s).eigenvectors().leftCols(2);
    const MatrixXd density = 2 * occupied * occupied.transpose();
    if (converged) builder.settle();
    const auto [j, k] = builder.coulomb_exchange(density);
    fock = h + j - k / 2;
    const double previous = energy;
    energy = density.cwiseProduct(h + fock).sum() / 2 + 3.0 / 3.0;  // Z Z / R
    converged = std::abs(energy - previous) < 1e-11;
  }
  std::printf("energy %.10f +- %.0e\n", energy, builder.error());
}
