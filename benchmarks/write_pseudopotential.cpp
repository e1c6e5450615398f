// Writes the pseudopotential matrix, for pseudopotentials.py.
//
//   write_pseudopotential FILE.xyz BASIS_FILE
//
// The output is raw doubles: the seconds that it took, then the matrix in PySCF's convention.
#include <cstdio>
#include <iostream>

#include "integrals/pseudopotential.hpp"
#include "orbitals/conventions.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/xyz.hpp"
#include "orthofit/support/error.hpp"
#include "support/stopwatch.hpp"

int main(int argc, char** argv) {
  using namespace orthofit;
  try {
    if (argc != 3) throw InputError("usage: write_pseudopotential FILE.xyz BASIS_FILE");
    const Basis basis = load_basis(argv[2], read_xyz(argv[1]));
    const Stopwatch stopwatch;
    Matrix matrix = pseudopotential_matrix(basis);
    const double seconds = stopwatch.seconds();
    FunctionMap(basis, Convention::pyscf).export_operator({matrix.data(), basis.size(), basis.size()});
    std::fwrite(&seconds, sizeof(double), 1, stdout);
    std::fwrite(matrix.data(), sizeof(double), matrix.size(), stdout);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
