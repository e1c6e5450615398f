#include "scf/xc/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <xc.h>

#include <algorithm>
#include <map>

#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "support/strings.hpp"

namespace orthofit::inline xc {
namespace {

using Names = std::vector<std::string>;

/// The common names that do not follow from Libxc's by a prefix.
const std::map<std::string, Names>& aliases() {
  static const std::map<std::string, Names> table = {
      {"lda", {"lda_x", "lda_c_vwn"}},
      {"svwn", {"lda_x", "lda_c_vwn"}},
      {"svwn5", {"lda_x", "lda_c_vwn"}},
      {"spw92", {"lda_x", "lda_c_pw"}},
      {"blyp", {"gga_x_b88", "gga_c_lyp"}},
      {"bp86", {"gga_x_b88", "gga_c_p86"}},
      {"olyp", {"gga_x_optx", "gga_c_lyp"}},
      {"revpbe", {"gga_x_pbe_r", "gga_c_pbe"}},
      {"rpbe", {"gga_x_rpbe", "gga_c_pbe"}},
      {"pbesol", {"gga_x_pbe_sol", "gga_c_pbe_sol"}},
      {"pbe0", {"hyb_gga_xc_pbeh"}},
      {"m06l", {"mgga_x_m06_l", "mgga_c_m06_l"}},
      {"m062x", {"hyb_mgga_x_m06_2x", "mgga_c_m06_2x"}},
      {"camb3lyp", {"hyb_gga_xc_cam_b3lyp"}},
  };
  return table;
}

/// What PySCF 2.15 makes of the names that it reads differently. `./dev sweep libxc` checks that these are
/// all.
const std::map<std::string, std::string>& meanings_in_pyscf() {
  constexpr const char* with_vwn5 = "the same mixture with lda_c_vwn in place of lda_c_vwn_rpa";
  static const std::map<std::string, std::string> table = {
      {"b88", "gga_x_b88 alone, without correlation"},
      {"lda", "lda_x alone, without correlation"},
      {"mpw3lyp", with_vwn5},
      {"mpw3pw", with_vwn5},
      {"pbe0-13", "pbe0 minus Libxc's functional number 13"},
      {"revb3lyp", with_vwn5},
      {"spw92", "lda_x + lda_c_pw_mod"},
  };
  return table;
}

bool exists(const std::string& name) {
  return name.size() < 100 && xc_functional_get_number(name.c_str()) > 0;
}

/// The first family that has a functional of this kind and name, or nothing.
std::string with_family(std::string_view kind, const std::string& name) {
  for (const char* family : {"gga", "mgga", "hyb_gga", "hyb_mgga"}) {
    if (std::string full = fmt::format("{}_{}_{}", family, kind, name); exists(full)) return full;
  }
  return "";
}

}  // namespace

std::vector<std::string> libxc_names(const std::string& method) {
  std::string name = lowercase(method);
  std::replace(name.begin(), name.end(), '-', '_');
  if (aliases().contains(name)) return aliases().at(name);
  const Words words = split(name, ",+ ");
  Names listed(words.begin(), words.end());
  if (!listed.empty() && std::all_of(listed.begin(), listed.end(), exists)) return listed;
  for (const char* suffix : {"_d", "_d2", "_d3", "_d3bj", "_d3(bj)", "_d4", "_3c"}) {
    if (name.ends_with(suffix))
      throw InputError(fmt::format("{} needs a dispersion correction, which orthofit lacks", method));
  }
  if (const std::string both = with_family("xc", name); !both.empty()) return {both};
  Names pair{with_family("x", name), with_family("c", name)};
  if (!pair[0].empty() && !pair[1].empty()) return pair;
  throw InputError(
      fmt::format("unknown method {}; give hf, rohf, a functional such as pbe, tpss or b3lyp, or Libxc names "
                  "such as gga_x_b88,gga_c_lyp",
                  in_quotes(method)));
}

std::string name_note(const std::string& method) {
  const auto found = meanings_in_pyscf().find(lowercase(method));
  if (found == meanings_in_pyscf().end()) return "";
  return fmt::format("{} is {} here; in PySCF it is {}", method, fmt::join(libxc_names(method), " + "),
                     found->second);
}

}  // namespace orthofit::inline xc
