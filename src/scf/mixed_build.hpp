// J, and the exact exchange of a method, from the builders of its two ranges.
#pragma once

#include "orthofit/integrals/builder.hpp"
#include "scf/system.hpp"
#include "scf/xc/kohn_sham.hpp"

namespace orthofit::inline scf {

/// That of Hartree-Fock for null.
inline ExchangeMix exchange_mix(const KohnSham* kohn_sham) {
  return kohn_sham != nullptr ? kohn_sham->functional().exact_exchange() : ExchangeMix{1};
}

struct MixedBuild {
  Matrices coulomb;
  Matrices exchange;  ///< Times the method's shares of it.
};

template <class Builder>
MixedBuild build_mixed(Builder& whole, Builder* long_range, const ExchangeMix& mix,
                       const Matrices& for_coulomb, const Matrices& for_exchange) {
  const auto jobs = [](const Matrices& densities, Matrices& results) {
    results = densities;
    std::vector<BuildJob> list(densities.size());
    for (int k = 0; k < count_of(list); ++k) list[k] = {densities[k].data(), results[k].setZero().data()};
    return list;
  };
  MixedBuild built;
  const std::vector<BuildJob> exchange = jobs(for_exchange, built.exchange);
  whole.build(jobs(for_coulomb, built.coulomb),
              std::span(exchange).first(mix.whole != 0 ? exchange.size() : 0));
  for (Matrix& matrix : built.exchange) matrix *= mix.whole;
  if (mix.long_range == 0 || for_exchange.empty()) return built;
  Matrices far;
  long_range->build({}, jobs(for_exchange, far));
  for (int k = 0; k < count_of(far); ++k) built.exchange[k] += mix.long_range * far[k];
  return built;
}

}  // namespace orthofit::inline scf
