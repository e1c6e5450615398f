// What follows an SCF, for the plugins: the response of a method, its curvature, and the tensor for
// correlation.
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/python/fits.hpp"
#include "fit/host_response.hpp"
#include "fit/pair_space.hpp"

namespace orthofit {
namespace {

/// The shares of K and of its long-range part, and omega.
using Shares = std::array<double, 3>;
using Batches = std::vector<std::tuple<Input, Input, Input, int>>;

void make_response(HostResponse* self, const BoundFit& bound, const Shares& shares,
                   const std::vector<BoundFunctional>& parts, const std::vector<Input>& ground,
                   bool with_coulomb) {
  Method method{shares[0], shares[1], shares[2]};
  if (!parts.empty()) method.functional = parts[0].term;
  if (parts.size() > 1) method.nonlocal = parts[1].term;
  std::vector<std::span<const double>> orbitals(ground.size());
  std::ranges::transform(ground, orbitals.begin(), entries);
  const nb::gil_scoped_release release;
  host_call(bound.core->context(),
            [&] { new (self) HostResponse(bound.core, method, orbitals, with_coulomb); });
}

std::vector<Factors> factors_of(const Batches& batches) {
  std::vector<Factors> channels;
  channels.reserve(batches.size());
  for (const auto& [base, lefts, rights, parity] : batches)
    channels.push_back(
        {static_cast<int>(lefts.shape(0)), entries(base), entries(lefts), entries(rights), parity});
  return channels;
}

void apply_response(HostResponse& response, const Batches& batches, int spin, bool fine,
                    const Output& results) {
  const nb::gil_scoped_release release;
  response.apply(factors_of(batches), static_cast<Spin>(spin), fine ? Level::fine : Level::coarse,
                 {results.data(), results.size()});
}

double response_error(const HostResponse& response, const Batches& batches, int spin) {
  const nb::gil_scoped_release release;
  return response.error(factors_of(batches), static_cast<Spin>(spin));
}

void curvature(const HostResponse& response, const Output& second, const Output& first) {
  const nb::gil_scoped_release release;
  response.curvature({second.data(), second.size()}, {first.data(), first.size()});
}

struct BoundSpace {
  std::shared_ptr<const Fit> fit;
  std::shared_ptr<const PairSpace> space;
};

void make_space(BoundSpace* self, const BoundFit& bound, const Input& left, const Input& right, bool always) {
  const nb::gil_scoped_release release;
  const Context& context = bound.core->context();
  host_call(context, [&] {
    const Matrix first = read_orbitals(context, entries(left), "left");
    const Matrix second = read_orbitals(context, entries(right), "right");
    new (self) BoundSpace{
        bound.core, std::make_shared<const PairSpace>(*bound.core, first, second,
                                                      always ? PairSpace::always : PairSpace::if_cheaper)};
  });
}

/// Pairs x auxiliary functions.
auto tensor_of(const BoundSpace& bound, const Input& left, const Input& right,
               std::optional<Index> triangle) {
  const Context& context = bound.fit->context();
  auto tensor = std::make_unique<Matrix>();
  {
    const nb::gil_scoped_release release;
    *tensor = host_call(context, [&] {
      const Matrix first = read_orbitals(context, entries(left), "left");
      return bound.space->tensor(first, read_orbitals(context, entries(right), "right"), triangle);
    });
  }
  const nb::capsule owner(tensor.get(), [](void* p) noexcept { delete static_cast<Matrix*>(p); });
  Matrix& kept = *tensor.release();
  return nb::ndarray<nb::numpy, double>(
      kept.data(), {static_cast<std::size_t>(kept.cols()), static_cast<std::size_t>(kept.rows())}, owner);
}

}  // namespace

void define_response(nb::module_& module) {
  nb::class_<HostResponse>(module, "Response")
      .def("__init__", &make_response)
      .def("apply", &apply_response)
      .def("error", &response_error)
      .def("curvature", &curvature);
  nb::class_<BoundSpace>(module, "PairSpace")
      .def("__init__", &make_space)
      .def_prop_ro("size", [](const BoundSpace& bound) { return bound.space->size(); })
      .def("block_size", [](const BoundSpace& bound, Index left) { return bound.space->block_size(left); })
      .def("tensor", &tensor_of, nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace orthofit
