#include "fit/host_response.hpp"

namespace orthofit::inline fit {
namespace {

/// A batch is worked in parts whose matrices take no more than this share of the room, at about the second
/// figure of them for each density.
constexpr double batch_share = 0.3;
constexpr double matrices_per_change = 4;

std::vector<Density> read_factors(const Context& context, const Factors& factors) {
  const auto& [count, base, lefts, rights, parity] = factors;
  if (count < 0 || lefts.size() != count * base.size() || (!rights.empty() && rights.size() != lefts.size()))
    throw InputError("factors: each density needs as many orbitals as the base has");
  if (std::abs(parity) > 1 || (parity != 0 && !rights.empty()))
    throw InputError("factors: the parity is 0, or without right factors 1 or -1");
  const auto shared = std::make_shared<const Matrix>(read_orbitals(context, base, "base"));
  const Matrix left = read_orbitals(context, lefts, "left");
  const Matrix right = read_orbitals(context, rights, "right");
  const Index rank = shared->cols();
  std::vector<Density> densities;
  densities.reserve(count);
  for (Index k = 0; k < count; ++k) {
    densities.emplace_back(Transition{shared, left.middleCols(k * rank, rank),
                                      rights.empty() ? Matrix() : Matrix(right.middleCols(k * rank, rank)),
                                      parity});
  }
  return densities;
}

/// The channels take turns.
Densities read_changes(const Context& context, std::span<const Factors> channels, Spin spin) {
  if (count_of(channels) != (spin == Spin::open ? 2 : 1) || channels.front().count != channels.back().count)
    throw InputError("factors: expected one batch, or for the spins of an open shell two of the same length");
  context.team().require_same(Fingerprint(spin, channels[0].count), "their batches");
  std::vector<std::vector<Density>> given;
  for (const Factors& factors : channels) given.push_back(read_factors(context, factors));
  Densities changes{{}, spin};
  for (int k = 0; k < channels[0].count; ++k) {
    for (std::vector<Density>& own : given) changes.each.push_back(std::move(own[k]));
  }
  return changes;
}

}  // namespace

Matrix read_orbitals(const Context& context, std::span<const double> orbitals, std::string_view name) {
  const Index n = context.basis().size();
  if (std::ssize(orbitals) % n != 0)
    throw InputError(fmt::format("{}: expected {} coefficients for each orbital", name, n));
  const ConstMatrixView given(orbitals.data(), n, std::ssize(orbitals) / n);
  if (!given.allFinite()) throw InputError(fmt::format("{}: a coefficient is NaN or infinite", name));
  context.team().require_same(Fingerprint(given.cols()), "the number of their orbitals");
  return context.orbitals_from_host(given);
}

HostResponse::HostResponse(std::shared_ptr<const Fit> fit, const Method& method,
                           std::span<const std::span<const double>> orbitals, bool with_coulomb)
    : fit_(std::move(fit)), terms_(fit_->terms(method)) {
  if (orbitals.size() > 2 || (orbitals.empty() && (method.functional || method.nonlocal)))
    throw InputError("orbitals: expected those of a closed shell, or those of the two spins");
  std::vector<Density> spins;
  for (const auto& own : orbitals)
    spins.push_back(Density::of_orbitals(read_orbitals(fit_->context(), own, "orbitals")));
  ground_ = Densities::of_spins(std::move(spins));
  if (!with_coulomb) terms_.each[Terms::coulomb] = nullptr;
  response_ = terms_.response(ground_);
}

void HostResponse::apply(std::span<const Factors> channels, Spin spin, Level level,
                         std::span<double> results) {
  const Context& context = fit_->context();
  host_call(context, [&] {
    const Index n = context.basis().size();
    Densities all = read_changes(context, channels, spin);
    const int spins = count_of(channels);
    const int count = channels[0].count;
    if (std::ssize(results) != all.size() * n * n)
      throw InputError("results: expected one matrix for each density");
    if ((terms_.method.functional || terms_.method.nonlocal) &&
        (spins != ground_.size() || spin == Spin::single))
      throw InputError("factors: a functional needs changes of the spins that its ground state has");
    context.team().require_same(Fingerprint(level), "their levels");
    const double each = 8 * matrices_per_change * static_cast<double>(n * n * spins);
    const auto most =
        static_cast<int>(std::clamp(-context.team().most(-batch_share * context.budget().room() / each), 1.0,
                                    std::max(1.0 * count, 1.0)));
    for (int first = 0; first < count; first += most) {
      const int last = std::min(first + most, count);
      const Budget::Claim memory = context.budget().borrow((last - first) * each, "the response");
      Densities changes{{}, spin};
      std::vector<BuildJob> jobs;
      for (int d = first * spins; d < last * spins; ++d) {
        changes.each.push_back(std::move(all.each[d]));
        jobs.push_back({nullptr, &results[(d % spins * count + d / spins) * n * n]});
      }
      Matrices matrices = response_(changes, level);
      matrices.resize(jobs.size(), Matrix::Zero(n, n));  // A method may have no term.
      if (fit_->request().symmetric) context.point_group().impose(changes, matrices, ground_);
      write_results(context, matrices, jobs);
    }
  });
}

void HostResponse::curvature(std::span<double> second, std::span<double> first) const {
  const Context& context = fit_->context();
  host_call(context, [&] {
    if (ground_.size() == 0) throw InputError("orbitals: a Hessian needs those of the ground state");
    const Index coordinates = 3 * Index{context.atom_count()};
    Matrices spins;
    Index entries = 0;
    for (const Density& own : ground_.each)
      entries += coordinates * spins.emplace_back(own.factors().left).size();
    if (std::ssize(second) != coordinates * coordinates || std::ssize(first) != entries)
      throw InputError(
          "results: expected a square of the coordinates, and for each as many slopes as orbitals");
    Curvature result = fit_->curvature(terms_.method, spins, terms_.each[Terms::coulomb] != nullptr);
    std::ranges::copy(result.second.reshaped(), second.begin());
    for (auto place = first.begin(); Matrix & slopes : result.first) {
      context.action_to_host(slopes);
      place = std::copy_n(slopes.data(), slopes.size(), place);
    }
    context.team().agree(second);
    context.team().agree(first);
  });
}

double HostResponse::error(std::span<const Factors> channels, Spin spin) const {
  const Context& context = fit_->context();
  return host_call(context, [&] {
    const Densities changes = read_changes(context, channels, spin);
    const double coulomb = !terms_.each[Terms::coulomb] || spin == Spin::opposite ? 0 : changes.weight();
    // The long range is fitted far better than the whole.
    const double exchange = std::abs(terms_.method.whole) + std::abs(terms_.method.long_range);
    double most = 0;
    if (fit_->linear() != nullptr && changes.size() > 0) {
      most = fit_->linear()->errors(changes, coulomb, exchange).maxCoeff();
    } else {
      for (const Density& density : changes.each) {
        const Densities one{{density}};
        most = std::max(most, 2.0 * count_of(channels) *
                                  (count_of(channels) * coulomb * fit_->coulomb().error(one) +
                                   exchange * fit_->exchange().error(one)));
      }
    }
    context.team().agree({&most, 1});
    return most;
  });
}

}  // namespace orthofit::inline fit
