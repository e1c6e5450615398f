#include "scf/xc/functional.hpp"

#include <fmt/core.h>
#include <xc.h>
#include <xc_funcs.h>

#include "orthofit/support/error.hpp"
#include "scf/xc/names.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline xc {
namespace {

Ingredients ingredients_of(const xc_func_type& part) {
  const int family = part.info->family;
  if (family == XC_FAMILY_LDA || family == XC_FAMILY_HYB_LDA) return density_only;
  return family == XC_FAMILY_GGA || family == XC_FAMILY_HYB_GGA ? with_gradient : with_tau;
}

bool is_hybrid(const xc_func_type& part) {
  const int family = part.info->family;
  return family == XC_FAMILY_HYB_LDA || family == XC_FAMILY_HYB_GGA || family == XC_FAMILY_HYB_MGGA;
}

/// What the functional needs that we lack, or null.
const char* missing_feature(const xc_func_type& part) {
  const int flags = part.info->flags;
  if ((flags & (XC_FLAGS_HYB_CAMY | XC_FLAGS_HYB_LCY)) != 0)
    return "needs exchange under the Yukawa potential";
  if (std::string_view(part.info->name).find("rVV10") != std::string_view::npos)
    return "needs the non-local correlation rVV10";
  if ((flags & XC_FLAGS_NEEDS_LAPLACIAN) != 0) return "needs the Laplacian of the density";
  if ((flags & XC_FLAGS_HAVE_EXC) == 0) return "is a potential without an energy";
  if ((flags & XC_FLAGS_3D) == 0 || part.info->kind == XC_KINETIC)
    return "is not an exchange-correlation functional in three dimensions";
  if (part.nspin == XC_POLARIZED && part.info->number == XC_GGA_C_OP_PW91)
    return "diverges for open shells, where the density of one spin dies out";
  return nullptr;
}

}  // namespace

LibxcFunctional::LibxcFunctional(const std::string& name, int channels, const LibxcVersion& version)
    : name_(name), names_(libxc_names(name)) {
  for (const std::string& part_name : names_) {
    auto fresh = std::make_unique<xc_func_type>();
    if (xc_func_init(fresh.get(), xc_functional_get_number(part_name.c_str()),
                     channels == 1 ? XC_UNPOLARIZED : XC_POLARIZED) != 0) {
      throw Error(fmt::format("Libxc cannot set up {}", part_name));
    }
    xc_func_type& part = *parts_.emplace_back(fresh.release(), [](xc_func_type* p) {
      xc_func_end(p);
      delete p;
    });
    if (const char* cause = missing_feature(part))
      throw InputError(fmt::format("{} is not supported: {} {}", name, part_name, cause));
    if (const std::string defect = libxc_defect(part_name, version); !defect.empty())
      throw InputError(fmt::format("{} is refused: {} {}", name, part_name, defect));
    ingredients_ = std::max(ingredients_, ingredients_of(part));
    if ((part.info->flags & XC_FLAGS_VV10) != 0) {
      if (vv10_)
        throw InputError(
            fmt::format("{} is not supported: two of its parts have non-local correlation", name));
      xc_nlc_coef(&part, vv10_.emplace().data(), vv10_->data() + 1);
    }
    if (!is_hybrid(part)) continue;
    // Libxc gives the shares of K and of its short-range part.
    double omega = 0;
    double whole = 0;
    double short_range = 0;
    xc_hyb_cam_coef(&part, &omega, &whole, &short_range);
    exact_exchange_.whole += whole + short_range;
    if (omega == 0 || short_range == 0) continue;
    if (exact_exchange_.omega != 0 && exact_exchange_.omega != omega)
      throw InputError(
          fmt::format("{} is not supported: its parts separate the ranges at different distances", name));
    exact_exchange_.omega = omega;
    exact_exchange_.long_range -= short_range;
  }
}

std::shared_ptr<const Integrand> LibxcFunctional::polarized() const {
  try {
    return std::make_shared<LibxcFunctional>(name_, 2);
  } catch (const InputError&) {
    return nullptr;
  }
}

Semilocal LibxcFunctional::semilocal() const {
  Semilocal::Kernel kernel = [this](const FunctionalPoints& at, const KernelPoints& sums) {
    add_kernels(at, sums);
  };
  // Libxc may have been built without second derivatives.
  if (std::ranges::any_of(parts_,
                          [](const auto& part) { return (part->info->flags & XC_FLAGS_HAVE_FXC) == 0; }))
    kernel = nullptr;
  return {ingredients_, concurrent, [this](const FunctionalPoints& at) { add_parts(at); }, std::move(kernel)};
}

Array LibxcFunctional::evaluate(const Sample& sample, Fields& fields) const {
  return semilocal().evaluate(sample, fields);
}

void LibxcFunctional::add_kernels(const FunctionalPoints& at, const KernelPoints& sums) const {
  const std::array targets{sums.v2rho2,   sums.v2rhosigma, sums.v2sigma2,
                           sums.v2rhotau, sums.v2sigmatau, sums.v2tau2};
  constexpr std::array widths{3, 6, 6, 4, 6, 3};
  for (const auto& part : parts_) {
    const Ingredients own = ingredients_of(*part);
    // The last five columns are the Laplacian, and the derivatives by it.
    Matrix values = Matrix::Zero(6 * at.count, 11);
    const auto column = [&](int k) { return &values(0, k); };
    if (own == density_only) {
      xc_lda_fxc(part.get(), at.count, at.rho, column(0));
    } else if (own == with_gradient) {
      xc_gga_fxc(part.get(), at.count, at.rho, at.sigma, column(0), column(1), column(2));
    } else {
      xc_mgga_fxc(part.get(), at.count, at.rho, at.sigma, column(6), at.tau, column(0), column(1), column(7),
                  column(3), column(2), column(8), column(4), column(9), column(10), column(5));
    }
    for (int k = 0; k < (own == density_only ? 1 : own == with_gradient ? 3 : 6); ++k) {
      const Index size = at.count * (at.spins == 1 ? 1 : widths.at(k));
      Vector::Map(targets.at(k), size) += values.col(k).head(size);
    }
  }
}

void LibxcFunctional::add_parts(const FunctionalPoints& at) const {
  const Index each = at.count * at.spins;
  const Index products = at.count * (2 * at.spins - 1);
  for (const auto& part : parts_) {
    const Ingredients own = ingredients_of(*part);
    Vector exc = Vector::Zero(at.count);
    Vector vrho = Vector::Zero(each);
    Vector vsigma = Vector::Zero(own > density_only ? products : 0);
    Vector vtau = Vector::Zero(own == with_tau ? each : 0);
    if (own == density_only) {
      xc_lda_exc_vxc(part.get(), at.count, at.rho, exc.data(), vrho.data());
    } else if (own == with_gradient) {
      xc_gga_exc_vxc(part.get(), at.count, at.rho, at.sigma, exc.data(), vrho.data(), vsigma.data());
    } else {
      Matrix laplacian = Matrix::Zero(each, 2);
      xc_mgga_exc_vxc(part.get(), at.count, at.rho, at.sigma, &laplacian(0, 0), at.tau, exc.data(),
                      vrho.data(), vsigma.data(), &laplacian(0, 1), vtau.data());
    }
    Vector::Map(at.exc, exc.size()) += exc;
    Vector::Map(at.vrho, vrho.size()) += vrho;
    Vector::Map(at.vsigma, vsigma.size()) += vsigma;
    Vector::Map(at.vtau, vtau.size()) += vtau;
  }
}

}  // namespace orthofit::inline xc
