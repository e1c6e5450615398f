// Writes an auxiliary basis of uncontracted spherical Gaussians for other programs.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

namespace orthofit::inline io {

enum class BasisFormat { nwchem, gaussian94, orca, turbomole, json };

/// What the basis is for. Most formats have a keyword for it.
enum class BasisRole { coulomb, exchange, correlation };

/// The formats agree on the letters of shells up to i.
inline constexpr int highest_exported_l = 6;

struct ExportedBasis {
  struct Primitive {
    int l;
    double exponent;
  };

  std::string name;  ///< One word.
  BasisRole role;
  std::vector<std::string> header;  ///< Lines of any bytes, which become comments.
  std::map<int, std::vector<Primitive>> elements = {};
};

/// To the digits that every format has.
double exported_exponent(double exponent);

std::string basis_text(const ExportedBasis& basis, BasisFormat format);

}  // namespace orthofit::inline io
