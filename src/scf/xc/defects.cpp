#include "scf/xc/defects.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <xc.h>

#include <algorithm>
#include <vector>

#include "support/strings.hpp"

namespace orthofit::inline xc {
namespace {

struct Release {
  LibxcVersion version;
  std::vector<const char*> mended;
  std::vector<const char*> withdrawn = {};
};

/// The versions are from Libxc's ChangeLog. It is silent on lda_c_gk72 and mgga_c_rregtm, which stand under
/// the first of 6.2.2, 7.0.0 and 7.1.2 that agrees with the last. hyb_gga_xc_hapbe holds gga_c_zvpbeloc.
const std::vector<Release>& releases() {
  static const std::vector<Release> table = {
      {{5, 1, 1}, {"mgga_x_regtpss"}},
      {{5, 1, 4}, {"hyb_gga_xc_cap0", "gga_xc_lb07"}},
      {{5, 1, 5}, {"lda_xc_bn05"}},
      {{5, 2, 0}, {"lda_c_pmgb06"}},
      {{6, 0, 0}, {"lda_c_karasiev", "lda_c_karasiev_mod"}},
      {{6, 1, 0}, {"mgga_c_revscan", "mgga_c_revscan_vv10"}, {"gga_x_herman"}},
      {{7, 0, 0},
       {"lda_c_rpa", "lda_c_gk72", "gga_x_ssb_sw", "gga_x_lag", "gga_x_hcth_a", "gga_x_fd_lb94",
        "gga_x_fd_revlb94"}},
      {{7, 1, 0},
       {"gga_c_sg4", "gga_c_wi", "gga_c_zvpbeloc", "hyb_gga_xc_hapbe", "mgga_xc_otpss_d",
        "hyb_mgga_xc_b0kcis", "hyb_mgga_xc_x1b95", "hyb_mgga_xc_xb1k"},
       {"mgga_x_ms2bs", "mgga_x_mvsb", "mgga_x_mvsbs"}},
      {{7, 1, 2}, {"mgga_c_rregtm"}},
  };
  return table;
}

}  // namespace

LibxcVersion linked_libxc() {
  LibxcVersion version{};
  xc_version(&version[0], &version[1], &version[2]);
  return version;
}

std::string libxc_defect(const std::string& name, const LibxcVersion& version) {
  // By number, since Libxc takes several spellings of a name.
  const int number = xc_functional_get_number(name.c_str());
  const auto holds_it = [&](const std::vector<const char*>& names) {
    return std::ranges::any_of(names, [&](const char* n) { return xc_functional_get_number(n) == number; });
  };
  for (const Release& release : releases()) {
    if (number < 0 || version >= release.version) continue;
    const bool mended = holds_it(release.mended);
    if (!mended && !holds_it(release.withdrawn)) continue;
    return fmt::format("is wrong in Libxc {}, which this build uses; Libxc {} {} it", fmt::join(version, "."),
                       fmt::join(release.version, "."), mended ? "mends" : "withdraws");
  }
  return "";
}

std::string_view missing_part(const std::string& name) {
  const std::string lower = lowercase(name);
  const auto ends_in = [&](std::initializer_list<std::string_view> endings) {
    return std::ranges::any_of(endings, [&](std::string_view ending) { return lower.ends_with(ending); });
  };
  // Beside the names that say so, those whose papers do, as of Libxc 7.1.
  if (ends_in({"vdw", "_x_c09x", "_x_b86_r", "_x_lv_rpw86", "_x_df3_opt1", "_x_df3_opt2", "_x_vcml"}))
    return "non-local van der Waals correlation";
  if (ends_in({"_3c"})) return "corrections for dispersion and for its basis";
  if (ends_in({"_x_wr2scan"})) return "perturbative correlation and a dispersion correction";
  if (ends_in({"_d", "_d2", "_d3", "_d3bj", "_d4", "_cf22d", "_dldf", "_dlb97", "_m06_2x_dl"}))
    return "a dispersion correction";
  return "";
}

}  // namespace orthofit::inline xc
