#include "orbitals/conventions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/strings.hpp"

namespace orthofit::inline orbitals {
namespace {

std::vector<int> natural_order(const Shell& shell) {
  std::vector<int> order(shell.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

std::vector<int> spherical_order(const Shell& shell, Convention convention) {
  if (shell.l == 1 && (convention == Convention::pyscf || convention == Convention::molden)) return {2, 0, 1};
  if (convention == Convention::libint2 || convention == Convention::pyscf) return natural_order(shell);
  std::vector<int> order{shell.l};
  for (int m = 1; m <= shell.l; ++m) order.insert(order.end(), {shell.l + m, shell.l - m});
  return order;
}

std::vector<int> cartesian_order(const Shell& shell, Convention convention) {
  if (convention != Convention::molden || shell.l < 2) return natural_order(shell);
  if (shell.l > 4) throw InputError("the Molden convention has no order for Cartesian functions beyond g");
  static const std::array<std::vector<std::string_view>, 3> names = {{
      {"xx", "yy", "zz", "xy", "xz", "yz"},
      {"xxx", "yyy", "zzz", "xyy", "xxy", "xxz", "xzz", "yzz", "yyz", "xyz"},
      {"xxxx", "yyyy", "zzzz", "xxxy", "xxxz", "yyyx", "yyyz", "zzzx", "zzzy", "xxyy", "xxzz", "yyzz", "xxyz",
       "yyxz", "zzxy"},
  }};
  const auto powers = cartesian_powers(shell.l);
  std::vector<int> order;
  for (const std::string_view name : names.at(shell.l - 2)) {
    const auto count = [&](char axis) {
      return static_cast<int>(std::count(name.begin(), name.end(), axis));
    };
    order.push_back(static_cast<int>(
        std::find(powers.begin(), powers.end(), std::array{count('x'), count('y'), count('z')}) -
        powers.begin()));
  }
  return order;
}

/// (2n - 1)!!
double odd_factorial(int n) { return n <= 1 ? 1 : (2 * n - 1) * odd_factorial(n - 1); }

double cartesian_scale(int l, int function, Convention convention) {
  // PySCF normalises the radial part alone, and Molden every single function.
  if (convention == Convention::pyscf && l >= 2) return std::sqrt(4 * pi / (2 * l + 1));
  if (convention != Convention::molden) return 1;
  const auto [x, y, z] = cartesian_powers(l)[function];
  return std::sqrt(odd_factorial(l) / (odd_factorial(x) * odd_factorial(y) * odd_factorial(z)));
}

}  // namespace

FunctionMap::FunctionMap(const Basis& basis, Convention convention) : scale(basis.size()) {
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    for (const int function :
         shell.spherical ? spherical_order(shell, convention) : cartesian_order(shell, convention)) {
      scale[count_of(index)] = shell.spherical ? 1 : cartesian_scale(shell.l, function, convention);
      index.push_back(basis.offset(s) + function);
    }
  }
}

Matrix FunctionMap::import_density(const MatrixRef& theirs) const {
  Matrix ours(theirs.rows(), theirs.cols());
  for (Index j = 0; j < ours.cols(); ++j) {
    for (Index i = 0; i < ours.rows(); ++i) ours(index[i], index[j]) = scale[i] * scale[j] * theirs(i, j);
  }
  return ours;
}

void FunctionMap::export_operator(MatrixView matrix) const {
  const Matrix ours = matrix;
  for (Index j = 0; j < ours.cols(); ++j) {
    for (Index i = 0; i < ours.rows(); ++i) matrix(i, j) = scale[i] * scale[j] * ours(index[i], index[j]);
  }
}

Convention parse_convention(const std::string& name) {
  constexpr std::array<std::string_view, 4> names = {"libint2", "pyscf", "psi4", "molden"};
  const auto* found = std::find(names.begin(), names.end(), lowercase(name));
  if (found == names.end())
    throw InputError(fmt::format("convention: \"{}\" is none of libint2, pyscf, psi4 and molden", name));
  return static_cast<Convention>(found - names.begin());
}

}  // namespace orthofit::inline orbitals
