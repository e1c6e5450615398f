#include "fit/host_response.hpp"

namespace orthofit::inline fit {
namespace {

/// A batch is worked in parts whose matrices take no more than this share of the room, at about the second
/// figure of them for each density.
constexpr double batch_share = 0.3;
constexpr double matrices_per_change = 4;

using Complex = std::complex<double>;

/// For each stretch of that length, the real parts of factor times the numbers, and then the imaginary ones.
std::vector<double> real_pairs(std::span<const Complex> numbers, std::size_t length, Complex factor) {
  std::vector<double> parts(2 * numbers.size());
  for (std::size_t k = 0; length > 0 && k < numbers.size() / length * length; ++k) {
    const Complex value = factor * numbers[k];
    parts[k + k / length * length] = value.real();
    parts[k + k / length * length + length] = value.imag();
  }
  return parts;
}

Matrix read_columns(const Context& context, std::span<const double> orbitals, std::string_view name) {
  const Index n = context.basis().size();
  if (std::ssize(orbitals) % n != 0)
    throw InputError(fmt::format("{}: expected {} coefficients for each orbital", name, n));
  return read_orbitals(context, {orbitals.data(), n, std::ssize(orbitals) / n}, name);
}

std::vector<Density> read_factors(const Context& context, const Factors& factors) {
  const auto& [count, base, lefts, rights, parity] = factors;
  if (count < 0 || lefts.size() != count * base.size() || (!rights.empty() && rights.size() != lefts.size()))
    throw InputError("factors: each density needs as many orbitals as the base has");
  if (std::abs(parity) > 1 || (parity != 0 && !rights.empty()))
    throw InputError("factors: the parity is 0, or without right factors 1 or -1");
  const auto shared = std::make_shared<const Matrix>(read_columns(context, base, "base"));
  const Matrix left = read_columns(context, lefts, "left");
  const Matrix right = read_columns(context, rights, "right");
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

HostResponse::HostResponse(std::shared_ptr<const Fit> fit, const Method& method,
                           std::span<const OrbitalView> orbitals, bool with_coulomb)
    : fit_(std::move(fit)), terms_(fit_->terms(method)) {
  if (orbitals.size() > 2 || (orbitals.empty() && (method.functional || method.nonlocal)))
    throw InputError("orbitals: expected those of a closed shell, or those of the two spins");
  if (!orbitals.empty()) ground_ = read_spins(fit_->context(), orbitals);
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

// The real part of L B^H is (Re L, Im L) (Re B, Im B)^T, and the imaginary part is the real one of -i L B^H.
void HostResponse::apply(std::span<const FactorsOf<Complex>> batches, Spin spin, Level level,
                         std::span<Complex> results) {
  std::array<std::vector<double>, 2> parts;
  for (const int part : {0, 1}) {
    const Complex factor = part == 0 ? Complex(1) : Complex(0, -1);
    std::vector<std::array<std::vector<double>, 3>> arrays;
    arrays.reserve(batches.size());
    std::vector<Factors> own;
    for (const auto& [count, base, left, right, parity] : batches) {
      const auto& real = arrays.emplace_back(std::array{real_pairs(base, base.size(), 1),
                                                        real_pairs(left, base.size(), factor),
                                                        real_pairs(right, base.size(), std::conj(factor))});
      own.push_back({count, real[0], real[1], real[2], part == 0 ? parity : -parity});
    }
    parts.at(part).resize(results.size());
    apply(own, spin, level, parts.at(part));
  }
  for (std::size_t k = 0; k < results.size(); ++k) results[k] = {parts[0][k], parts[1][k]};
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
