#include "fit/host.hpp"

#include "integrals/checks.hpp"

namespace orthofit::inline fit {

namespace {

void check_view(const Context& context, DensityView density) {
  check_shape(context.basis().size(), density.rows, density.columns);
  check_density(context.basis().size(), density.data);
}

void check_orbitals(const Context& context, OrbitalView orbitals, std::string_view name) {
  const auto [data, rows, columns] = orbitals;
  if (rows != context.basis().size() || columns < 0) {
    throw InputError(fmt::format("{}: expected orbitals of {} coefficients, found {} of {}", name,
                                 context.basis().size(), columns, rows));
  }
  if (data == nullptr && columns > 0) throw InputError(fmt::format("{}: null pointer", name));
  if (!ConstMatrixView(data, rows, columns).allFinite())
    throw InputError(fmt::format("{}: a coefficient is NaN or infinite", name));
}

}  // namespace

Matrix read_orbitals(const Context& context, OrbitalView orbitals, std::string_view name) {
  check_orbitals(context, orbitals, name);
  context.team().require_same(Fingerprint(orbitals.columns), "the number of their orbitals");
  return context.orbitals_from_host(ConstMatrixView(orbitals.data, orbitals.rows, orbitals.columns));
}

Density read_density(const Context& context, DensityView density) {
  check_view(context, density);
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
  if (densities.empty() || densities.size() > 2)
    throw InputError("density: expected the total one, or those of the two spins");
  // A refusal ahead of the first exchange leaves the ranks in step.
  for (const DensityView& view : densities) check_view(context, view);
  context.team().require_same(Fingerprint(densities.size()), "the number of their densities");
  std::vector<Density> spins;
  for (const DensityView& view : densities) spins.push_back(context.from_host(view.data));
  if (spins.size() == 1) spins[0] = Density(spins[0].matrix() / 2);
  return Densities::of_spins(std::move(spins));
}

Densities read_spins(const Context& context, std::span<const OrbitalView> orbitals) {
  if (orbitals.empty() || orbitals.size() > 2)
    throw InputError("orbitals: expected the doubly occupied ones, or those of the two spins");
  for (const OrbitalView& view : orbitals) {
    check_orbitals(context, view, "orbitals");
    if (view.columns > view.rows) throw InputError("orbitals: there are more than basis functions");
  }
  context.team().require_same(Fingerprint(orbitals.size()), "the number of their densities");
  std::vector<Density> spins;
  for (const OrbitalView& view : orbitals) spins.push_back(context.from_host(view.data, view.columns));
  return Densities::of_spins(std::move(spins));
}

void write_stack(const Context& context, const Matrices& results, double* stack, double factor) {
  std::vector<BuildJob> jobs;
  jobs.reserve(results.size());
  for (int k = 0; k < count_of(results); ++k) jobs.push_back({nullptr, stack + k * results[k].size()});
  write_results(context, results, jobs, factor);
}

std::shared_ptr<const GivenPoints> read_grid(const Context& context, Quadrature grid, std::string_view name) {
  const auto count = static_cast<Index>(grid.weights.size());
  if (std::ssize(grid.points) != 3 * count)
    throw InputError(fmt::format("{}: expected three coordinates for each weight", name));
  const auto given = std::make_shared<GivenPoints>(GivenPoints{
      ConstMatrixView(grid.points.data(), 3, count).transpose(), Array::Map(grid.weights.data(), count)});
  if (!given->points.allFinite() || !given->weights.allFinite())
    throw InputError(fmt::format("{}: a coordinate or a weight is NaN or infinite", name));
  if (count > 0 && (given->weights == 0).all())
    throw InputError(fmt::format("{}: all weights are zero", name));
  context.team().require_same(Fingerprint(count), "their grids");
  // They may differ by rounding.
  context.team().agree(given->points);
  context.team().agree({given->weights.data(), grid.weights.size()});
  return count > 0 ? given : nullptr;
}

std::shared_ptr<const Fit> make_fit(const Basis& orbitals, const FitOptions& options, const Team& team,
                                    bool domains) {
  return team.together([&] {
    FitRequest request = FitRequest::of(options);
    request.expected = {options.expects_exchange ? 1.0 : 0.0, options.expects_long_range ? 1.0 : 0.0};
    request.symmetric = options.symmetric;
    const Context context(orbitals, options.resources, team, options.convention, options.memory_is_hint);
    team.require_same(Fingerprint(options.memory_is_hint, options.symmetric, options.expects_exchange,
                                  options.expects_long_range),
                      "the options of their fits");
    return std::make_shared<const Fit>(domains ? context : context.with_locality(Locality::none), request);
  });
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

void check_iteration(const Context& context, std::span<const BuildJob> coulomb,
                     std::span<const BuildJob> exchange) {
  if (coulomb.empty() || coulomb.size() > 2 || exchange.size() > 2)
    throw InputError("density: an iteration takes the total density, or those of the two spins");
  check_jobs(context.basis().size(), coulomb, exchange);
}

double iterate(Anchored& anchored, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange,
               std::span<const BuildJob> long_range, std::span<const BuildJob> functional) {
  const Context& context = anchored.fit()->context();
  return host_call(context, [&] {
    check_iteration(context, coulomb, exchange);
    const Densities for_coulomb = read_jobs(context, coulomb);
    std::vector<Density> spins = read_jobs(context, !exchange.empty()     ? exchange
                                                    : !long_range.empty() ? long_range
                                                                          : functional)
                                     .each;
    // Hosts give a closed shell's K either the total density or that of one spin.
    const Matrix& first = for_coulomb.each[0].matrix();
    const bool total = spins.size() == 1 && coulomb.size() == 1 &&
                       dot(spins[0].matrix(), first) > 0.75 * first.squaredNorm();
    if (total) spins[0] = Density(spins[0].matrix() / 2);
    const Densities channels = Densities::of_spins(std::move(spins));
    const auto if_wanted = [&](bool wanted) { return wanted ? channels : Densities(); };
    auto results = anchored.build_each({for_coulomb, if_wanted(!exchange.empty()),
                                        if_wanted(!long_range.empty()), if_wanted(!functional.empty()),
                                        if_wanted(!functional.empty() && anchored.terms().method.nonlocal)});
    write_results(context, results[Terms::coulomb].matrices, coulomb);
    write_results(context, results[Terms::exchange].matrices, exchange, total ? 2 : 1);
    write_results(context, results[Terms::long_range].matrices, long_range, total ? 2 : 1);
    Potential& sum = results[Terms::functional];
    if (!results[Terms::nonlocal].matrices.empty()) sum.add(1, std::move(results[Terms::nonlocal]));
    write_results(context, sum.matrices, functional);
    return sum.energy.functional;
  });
}

void iterate_total(Anchored& anchored, Settling& settling, const Densities& spins, double* coulomb,
                   double* exchange) {
  const Context& context = anchored.fit()->context();
  if (coulomb == nullptr) throw InputError("coulomb: null pointer");
  context.team().require_same(Fingerprint(exchange == nullptr), "whether to build K");
  settling.prepare(anchored, [&] { return spins; });
  const auto results =
      anchored.build_each({Densities{{spins.total()}}, exchange != nullptr ? spins : Densities()});
  write_stack(context, results[Terms::coulomb].matrices, coulomb);
  write_stack(context, results[Terms::exchange].matrices, exchange, spins.weight());
}

double last_error(Anchored& anchored, double exchange_share) {
  return host_call(anchored.fit()->context(), [&] {
    anchored.set_share(exchange_share);
    return anchored.error();
  });
}

}  // namespace orthofit::inline fit
