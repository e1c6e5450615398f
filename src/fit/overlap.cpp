#include "fit/overlap.hpp"

#include <fmt/core.h>

#include "fit/one_electron.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline fit {
namespace {

/// Coefficients that were normalised to eight digits still pass.
constexpr double overlap_rounding = 1e-7;

std::string remedy_for(const Basis& basis, const Matrix& ours, const MatrixRef& theirs) {
  for (const char* name : {"libint2", "pyscf", "psi4", "molden"}) {
    Matrix other = ours;
    try {
      FunctionMap(basis, parse_convention(name)).export_operator({other.data(), other.rows(), other.cols()});
    } catch (const InputError&) {  // That one has no order for these shells.
      continue;
    }
    if (max_abs(other - theirs) <= overlap_rounding)
      return fmt::format("the convention \"{}\" matches", name);
  }
  return "no convention matches, so check the order, signs and norms of the functions, and that lengths are "
         "in "
         "bohr";
}

std::string function_name(const Basis& basis, Index function) {
  int s = count_of(basis.shells()) - 1;
  while (basis.offset(s) > function) --s;
  return fmt::format("{} (l = {} on atom {})", function, basis.shells()[s].l, basis.shells()[s].atom);
}

}  // namespace

Matrix true_overlap(const Context& context) {
  return is_slater(context.basis()) ? one_electron_matrices(context.basis())[0] : context.overlap();
}

void check_host_overlap(const Context& context, const MatrixRef& theirs) {
  const Basis& basis = context.basis();
  if (theirs.rows() != basis.size() || theirs.cols() != basis.size())
    throw InputError(fmt::format("overlap: expected {0} x {0}, found {1} x {2}", basis.size(), theirs.rows(),
                                 theirs.cols()));
  if (!theirs.allFinite()) throw InputError("overlap: an entry is NaN or infinite");
  const Matrix ours = true_overlap(context);
  Matrix expected = ours;
  context.to_host({expected.data(), expected.rows(), expected.cols()});
  Index i = 0;
  Index j = 0;
  if ((expected - theirs).cwiseAbs().maxCoeff(&i, &j) <= overlap_rounding) return;
  throw InputError(fmt::format(
      "overlap: the host has {:.8f} between the functions {} and {}, and we have {:.8f}; {}", theirs(i, j),
      function_name(basis, i), function_name(basis, j), expected(i, j), remedy_for(basis, ours, theirs)));
}

}  // namespace orthofit::inline fit
