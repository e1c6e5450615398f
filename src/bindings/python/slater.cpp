// What a PySCF object in Slater orbitals needs of the extension module.
#include "bindings/python/arrays.hpp"
#include "fit/fit.hpp"
#include "orbitals/shell.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

std::vector<double> free_atoms(const Basis& basis) {
  const Matrix density = model_density(basis, model_atoms(basis));
  return {density.data(), density.data() + density.size()};
}

/// For each pair p >= q of the orbitals, which are the rows of the array, its column of Fit::pair_tensor.
std::vector<double> packed_tensor(const Basis& basis, const Input& orbitals, double tolerance,
                                  Resources resources) {
  if (!is_slater(basis)) throw InputError("basis: expected Slater orbitals; Gaussian ones go through fit()");
  if (orbitals.ndim() != 2 || static_cast<int>(orbitals.shape(1)) != basis.size())
    throw InputError("orbitals: expected one row of coefficients for each");
  const Context context(basis, resources);
  const ThreadScope scope(context.threads());
  const Matrix columns =
      ConstMatrixView(orbitals.data(), basis.size(), static_cast<Index>(orbitals.shape(0)));
  const Matrix tensor =
      Fit(context, {.tolerance = tolerance, .correlation = true}).pair_tensor(columns, columns);
  const Index n = columns.cols();
  std::vector<double> result;
  result.reserve(tensor.rows() * n * (n + 1) / 2);
  for (Index p = 0; p < n; ++p) {
    const double* first = tensor.data() + tensor.rows() * n * p;
    result.insert(result.end(), first, first + tensor.rows() * (p + 1));
  }
  return result;
}

}  // namespace

void define_slater(nb::module_& module) {
  module.def("free_atoms", [](const Basis& basis) { return to_array([&] { return free_atoms(basis); }); });
  module.def("packed_tensor", [](const Basis& basis, const Input& orbitals, double tolerance, int threads,
                                 std::size_t memory) {
    return to_array([&] { return packed_tensor(basis, orbitals, tolerance, {threads, memory}); });
  });
}

}  // namespace orthofit
