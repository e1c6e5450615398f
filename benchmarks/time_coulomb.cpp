// Times the set-up of the fit and J builds, for bench.py.
//
//   time_coulomb FILE.xyz BASIS TOLERANCE BUILDS
//
// With no builds, it times the set-up of an IterativeFit too. The density is that of the superposed atoms,
// made full by a little of S D S, as an SCF density is.
#include <fmt/core.h>

#include "integrals/libint.hpp"
#include "orbitals/model_atom.hpp"
#include "orthofit/fit/iterative_fit.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/xyz.hpp"
#include "orthofit/support/error.hpp"
#include "program.hpp"
#include "support/stopwatch.hpp"

namespace orthofit {
namespace {

void run(const std::vector<std::string>& arguments) {
  if (arguments.size() != 4) throw InputError("usage: time_coulomb FILE.xyz BASIS TOLERANCE BUILDS");
  const Basis basis = load_basis(arguments[1], read_xyz(arguments[0]));
  Matrix density = model_density(basis, model_atoms(basis));
  const Matrix overlap = overlap_matrix(basis);
  density += 1e-3 * overlap * density * overlap;
  const Stopwatch stopwatch;
  // Builds of hundreds of molecules need more than the default cap.
  const Resources resources = basis.size() > 3000 ? Resources{0, 8000000000} : Resources{};
  const CoulombFit fit(basis, {.tolerance = std::stod(arguments[2]), .resources = resources});
  const double setup = stopwatch.seconds();
  const int builds = std::stoi(arguments[3]);
  double energy = 0;
  for (int build = 0; build < builds; ++build) energy = dot(density, fit.coulomb(density)) / 2;
  const double built = stopwatch.seconds();
  if (builds == 0) static_cast<void>(IterativeFit(fit));
  fmt::print("{{\"functions\": {}, \"setup\": {}, \"builds\": {}, \"coarse\": {}, \"energy\": {}}}\n",
             basis.size(), setup, built - setup, stopwatch.seconds() - built, energy);
}

}  // namespace
}  // namespace orthofit

int main(int argc, char** argv) { return orthofit::run_program(argc, argv, orthofit::run); }
