#include "orthofit/fit/response.hpp"

#include "fit/host_response.hpp"
#include "fit/pair_space.hpp"

namespace orthofit {
namespace {

using Complex = std::complex<double>;

static_assert(static_cast<Spin>(Change::each_spin) == Spin::open &&
              static_cast<Spin>(Change::opposite_spins) == Spin::opposite);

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

}  // namespace

struct LinearResponse::State {
  HostResponse response;
};

LinearResponse::LinearResponse(const CoulombFit& fit, const Functional& functional,
                               const std::vector<std::span<const double>>& orbitals, bool with_coulomb) {
  const std::shared_ptr<const Fit>& core = fit.state_->fit;
  state_ = host_call(core->context(), [&] {
    return std::make_unique<State>(State{{core, method_of(*core, functional), orbitals, with_coulomb}});
  });
}

LinearResponse::LinearResponse(LinearResponse&& other) noexcept = default;
LinearResponse& LinearResponse::operator=(LinearResponse&& other) noexcept = default;
LinearResponse::~LinearResponse() = default;

void LinearResponse::apply(const std::vector<Factors>& batches, Change change, Accuracy accuracy,
                           std::span<double> results) {
  state_->response.apply(batches, static_cast<Spin>(change),
                         accuracy == Accuracy::fine ? Level::fine : Level::coarse, results);
}

// The real part of L B^H is (Re L, Im L) (Re B, Im B)^T, and the imaginary part is the real one of -i L B^H.
void LinearResponse::apply_complex(const std::vector<FactorsOf<Complex>>& batches, Change change,
                                   Accuracy accuracy, std::span<Complex> results) {
  std::array<std::vector<double>, 2> parts;
  for (const int part : {0, 1}) {
    const Complex factor = part == 0 ? Complex(1) : Complex(0, -1);
    std::vector<std::array<std::vector<double>, 3>> arrays;
    std::vector<Factors> own;
    for (const auto& [count, base, left, right, parity] : batches) {
      const auto& real = arrays.emplace_back(std::array{real_pairs(base, base.size(), 1),
                                                        real_pairs(left, base.size(), factor),
                                                        real_pairs(right, base.size(), std::conj(factor))});
      own.push_back({count, real[0], real[1], real[2], part == 0 ? parity : -parity});
    }
    parts.at(part).resize(results.size());
    apply(own, change, accuracy, parts.at(part));
  }
  for (std::size_t k = 0; k < results.size(); ++k) results[k] = {parts[0][k], parts[1][k]};
}

double LinearResponse::error(const std::vector<Factors>& batches, Change change) const {
  return state_->response.error(batches, static_cast<Spin>(change));
}

void LinearResponse::curvature(std::span<double> second, std::span<double> first) const {
  state_->response.curvature(second, first);
}

struct PairTensor::State {
  State(std::shared_ptr<const Fit> core, const Matrix& left, const Matrix& right)
      : fit(std::move(core)), space(*fit, left, right) {}

  std::shared_ptr<const Fit> fit;
  PairSpace space;
};

PairTensor::PairTensor(const CoulombFit& fit, std::span<const double> left, std::span<const double> right) {
  const Context& context = fit.state_->fit->context();
  state_ = host_call(context, [&] {
    const Matrix first = read_orbitals(context, left, "left");
    return std::make_shared<const State>(fit.state_->fit, first, read_orbitals(context, right, "right"));
  });
}

long PairTensor::size() const { return state_->space.size(); }

void PairTensor::block(std::span<const double> left, std::span<const double> right,
                       std::span<double> result) const {
  const Context& context = state_->fit->context();
  host_call(context, [&] {
    const Matrix first = read_orbitals(context, left, "left");
    const Matrix second = read_orbitals(context, right, "right");
    const Index each = size() * first.cols();
    if (std::ssize(result) != each * second.cols())
      throw InputError("result: expected size() numbers for each pair of orbitals");
    for (Index q = 0, count = 0; q < second.cols(); q += count) {
      count = std::min(state_->space.block_size(first.cols()), second.cols() - q);
      std::copy_n(state_->space.tensor(first, second.middleCols(q, count)).data(), each * count,
                  result.begin() + q * each);
    }
  });
}

}  // namespace orthofit
