#include "orthofit/fit/response.hpp"

#include "fit/host_response.hpp"
#include "fit/pair_space.hpp"

namespace orthofit {
namespace {

static_assert(static_cast<Spin>(Change::each_spin) == Spin::open &&
              static_cast<Spin>(Change::opposite_spins) == Spin::opposite);

Level level_for(Accuracy accuracy) { return accuracy == Accuracy::fine ? Level::fine : Level::coarse; }

}  // namespace

struct LinearResponse::State {
  HostResponse response;
};

LinearResponse::LinearResponse(const CoulombFit& fit, const Functional& functional,
                               const std::vector<OrbitalView>& orbitals, bool with_coulomb) {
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
  state_->response.apply(batches, static_cast<Spin>(change), level_for(accuracy), results);
}

void LinearResponse::apply_complex(const std::vector<FactorsOf<std::complex<double>>>& batches, Change change,
                                   Accuracy accuracy, std::span<std::complex<double>> results) {
  state_->response.apply(batches, static_cast<Spin>(change), level_for(accuracy), results);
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

PairTensor::PairTensor(const CoulombFit& fit, OrbitalView left, OrbitalView right) {
  const Context& context = fit.state_->fit->context();
  state_ = host_call(context, [&] {
    const Matrix first = read_orbitals(context, left, "left");
    return std::make_shared<const State>(fit.state_->fit, first, read_orbitals(context, right, "right"));
  });
}

long PairTensor::size() const { return state_->space.size(); }

void PairTensor::block(OrbitalView left, OrbitalView right, std::span<double> result) const {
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
