#include "scf/xc/functional.hpp"

#include <fmt/core.h>
#include <xc.h>
#include <xc_funcs.h>

#include "orthofit/support/error.hpp"
#include "scf/xc/names.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline xc {
namespace {

constexpr Index block = 512;
/// Points of a lower total density are left out. Libxc's own thresholds stay as they are: they also stand in
/// for an absent spin, so that raising them changes the energy.
constexpr double density_threshold = 1e-13;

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
  if ((flags & XC_FLAGS_VV10) != 0) return "needs non-local correlation";
  if ((flags & XC_FLAGS_NEEDS_LAPLACIAN) != 0) return "needs the Laplacian of the density";
  if ((flags & XC_FLAGS_HAVE_EXC) == 0) return "is a potential without an energy";
  if ((flags & XC_FLAGS_3D) == 0 || part.info->kind == XC_KINETIC)
    return "is not an exchange-correlation functional in three dimensions";
  if (part.nspin == XC_POLARIZED && part.info->number == XC_GGA_C_OP_PW91)
    return "diverges for open shells, where the density of one spin dies out";
  return nullptr;
}

/// Libxc's arrays: spin components (rows) by points.
struct Variables {
  Variables(Index channels, Index count)
      : rho(Matrix::Zero(channels, count)),
        sigma(Matrix::Zero(2 * channels - 1, count)),
        laplacian(rho),
        tau(rho) {}

  Matrix rho;
  Matrix sigma;
  Matrix laplacian;
  Matrix tau;
};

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

std::shared_ptr<const Functional> LibxcFunctional::polarized() const {
  try {
    return std::make_shared<LibxcFunctional>(name_, 2);
  } catch (const InputError&) {
    return nullptr;
  }
}

double LibxcFunctional::evaluate(const Array& weights, std::vector<Matrix>& fields) const {
  Vector energies((weights.size() + block - 1) / block);
  parallel_for(energies.size(), [&](Index b, int) {
    energies[b] = evaluate_block(weights, fields, b * block, std::min(block, weights.size() - b * block));
  });
  if (!energies.allFinite()) throw Error("Libxc returned NaN or infinity for this density");
  return energies.sum();
}

double LibxcFunctional::evaluate_block(const Array& weights, std::vector<Matrix>& fields, Index first,
                                       Index count) const {
  const int channels = count_of(fields);
  // Libxc takes a closed shell's total density, twice that of its one channel.
  const double spins = 2.0 / channels;
  const auto w = weights.segment(first, count).matrix();
  std::vector<Matrix> gradients;
  Variables in(channels, count);
  for (int s = 0; s < channels; ++s) {
    const auto field = fields[s].middleRows(first, count);
    in.rho.row(s) = (w.array() > 0).select(spins * field.col(0).cwiseMax(0), 0.0);
    if (ingredients_ == with_tau) in.tau.row(s) = spins * field.col(4).cwiseMax(0);
    if (ingredients_ == density_only) continue;
    gradients.emplace_back(spins * field.middleCols(1, 3));
    for (int t = 0; t <= s; ++t)
      in.sigma.row(s + t) = gradients[s].cwiseProduct(gradients[t]).rowwise().sum();
  }

  for (Index i = 0; i < count; ++i) {
    if (in.rho.col(i).sum() < density_threshold) in.rho.col(i).setZero();
  }

  Variables sum(channels, count);
  Vector per_electron = Vector::Zero(count);
  for (const auto& part : parts_) {
    Variables out(channels, count);
    Vector e = Vector::Zero(count);
    if (ingredients_of(*part) == density_only) {
      xc_lda_exc_vxc(part.get(), count, in.rho.data(), e.data(), out.rho.data());
    } else if (ingredients_of(*part) == with_gradient) {
      xc_gga_exc_vxc(part.get(), count, in.rho.data(), in.sigma.data(), e.data(), out.rho.data(),
                     out.sigma.data());
    } else {
      xc_mgga_exc_vxc(part.get(), count, in.rho.data(), in.sigma.data(), in.laplacian.data(), in.tau.data(),
                      e.data(), out.rho.data(), out.sigma.data(), out.laplacian.data(), out.tau.data());
    }
    per_electron += e;
    sum.rho += out.rho;
    sum.sigma += out.sigma;
    sum.tau += out.tau;
  }

  for (int s = 0; s < channels; ++s) {
    auto potential = fields[s].middleRows(first, count);
    const auto weighted = [&](const Matrix& values, int row) {
      return w.cwiseProduct(values.row(row).transpose());
    };
    potential.col(0) = weighted(sum.rho, s);
    if (ingredients_ == with_tau) potential.col(4) = weighted(sum.tau, s);
    if (ingredients_ == density_only) continue;
    potential.middleCols(1, 3) = (2 * weighted(sum.sigma, 2 * s)).asDiagonal() * gradients[s];
    if (channels == 2) potential.middleCols(1, 3) += weighted(sum.sigma, 1).asDiagonal() * gradients[1 - s];
  }
  return w.cwiseProduct(per_electron).dot(in.rho.colwise().sum().transpose());
}

}  // namespace orthofit::inline xc
