#include "fit/host.hpp"

#include "integrals/checks.hpp"

namespace orthofit::inline fit {

Density read_density(const Context& context, DensityView density) {
  check_shape(context.basis().size(), density.rows, density.columns);
  check_density(context.basis().size(), density.data);
  return context.from_host(density.data);
}

Densities read_jobs(const Context& context, std::span<const BuildJob> jobs) {
  context.team().require_same(Fingerprint(jobs.size()), "the number of their densities");
  Densities densities;
  for (const BuildJob& job : jobs) densities.each.push_back(context.from_host(job.density));
  return densities;
}

void write_results(const Context& context, const Matrices& results, std::span<const BuildJob> jobs,
                   double factor) {
  for (int k = 0; k < count_of(jobs); ++k) {
    MatrixView result(jobs[k].result, results[k].rows(), results[k].cols());
    result = factor * results[k];
    context.to_host(result);
    context.team().agree({result.data(), static_cast<std::size_t>(result.size())});
  }
}

Densities read_spins(const Context& context, std::span<const DensityView> densities) {
  std::vector<Density> spins;
  for (const DensityView& view : densities) spins.push_back(read_density(context, view));
  if (spins.size() == 1) spins[0] = Density(spins[0].matrix() / 2);
  return Densities::of_spins(std::move(spins));
}

CoulombFit front_of(std::shared_ptr<const Fit> fit) {
  return CoulombFit(std::make_shared<CoulombFit::State>(CoulombFit::State{std::move(fit)}));
}

std::pair<std::shared_ptr<const Fit>, double> refined_fit(const std::shared_ptr<const Fit>& fit,
                                                          std::span<const DensityView> densities,
                                                          double exchange_share) {
  return host_call(fit->context(), [&] {
    const Densities spins = read_spins(fit->context(), densities);
    Anchored anchored(fit, {1});
    anchored.set_share(exchange_share);
    while (true) {
      anchored.adopt(spins);
      const Review review = anchored.review();
      if (!review.shortfall.empty()) throw anchored.failure(review);
      if (!review.again) return std::pair(anchored.fit(), review.error);
    }
  });
}

Anchored start_iterations(const std::shared_ptr<const Fit>& fit, const Method& method) {
  return host_call(fit->context(), [&] {
    fit->context().team().require_same(Fingerprint(method.exchange), "the kind of exchange");
    Anchored anchored(fit, method);
    anchored.prepare();
    return anchored;
  });
}

void iterate(Anchored& anchored, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
             std::span<const BuildJob> long_range) {
  const Context& context = anchored.fit()->context();
  host_call(context, [&] {
    if (coulomb.empty() || coulomb.size() > 2 || exchange.size() > 2)
      throw InputError("density: an iteration takes the total density, or those of the two spins");
    check_jobs(context.basis().size(), coulomb, exchange);
    const Densities for_coulomb = read_jobs(context, coulomb);
    std::vector<Density> spins = read_jobs(context, exchange.empty() ? long_range : exchange).each;
    // Hosts give a closed shell's K either the total density or that of one spin.
    const Matrix& first = for_coulomb.each[0].matrix();
    const bool total = spins.size() == 1 && coulomb.size() == 1 &&
                       dot(spins[0].matrix(), first) > 0.75 * first.squaredNorm();
    if (total) spins[0] = Density(spins[0].matrix() / 2);
    const Densities channels = Densities::of_spins(std::move(spins));
    const auto results = anchored.build_each({for_coulomb, exchange.empty() ? Densities() : channels,
                                              long_range.empty() ? Densities() : channels});
    write_results(context, results[Terms::coulomb].matrices, coulomb);
    write_results(context, results[Terms::exchange].matrices, exchange, total ? 2 : 1);
    write_results(context, results[Terms::long_range].matrices, long_range, total ? 2 : 1);
  });
}

double last_error(Anchored& anchored, double exchange_share) {
  return host_call(anchored.fit()->context(), [&] {
    anchored.set_share(exchange_share);
    return anchored.error();
  });
}

}  // namespace orthofit::inline fit
