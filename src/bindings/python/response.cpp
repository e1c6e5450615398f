// What follows an SCF: the response of a method, its curvature, and the tensor for
// correlation.
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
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

void make_response(HostResponse* self, const BoundFit& bound, const std::vector<double>& numbers, int kind,
                   const PointCallback& callback, const std::vector<Input>& grids,
                   const std::vector<Input>& ground, bool with_coulomb) {
  const Functional functional = functional_of(numbers, kind, callback, grids);
  const nb::gil_scoped_release release;
  host_call(bound.core->context(), [&] {
    new (self) HostResponse(bound.core, method_of(*bound.core, functional), views(ground), with_coulomb);
  });
}

/// With the terms of a plugin's SCF.
void make_from_terms(HostResponse* self, const BoundFit& bound, const Shares& shares,
                     const std::vector<BoundFunctional>& parts, const std::vector<Input>& ground,
                     bool with_coulomb) {
  Method method{shares[0], shares[1], shares[2]};
  if (!parts.empty()) method.functional = parts[0].term;
  if (parts.size() > 1) method.nonlocal = parts[1].term;
  const nb::gil_scoped_release release;
  host_call(bound.core->context(),
            [&] { new (self) HostResponse(bound.core, method, views(ground), with_coulomb); });
}

/// Complex arrays come as their parts.
template <class Number, class Parts>
std::span<Number> numbers_of(const Parts& array) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-reinterpret-cast)
  return {reinterpret_cast<Number*>(array.data()), array.nbytes() / sizeof(Number)};
}

template <class Number>
std::vector<FactorsOf<Number>> factors_of(const Batches& batches) {
  std::vector<FactorsOf<Number>> channels;
  channels.reserve(batches.size());
  for (const auto& [base, lefts, rights, parity] : batches) {
    channels.push_back({static_cast<int>(lefts.shape(0)), numbers_of<const Number>(base),
                        numbers_of<const Number>(lefts), numbers_of<const Number>(rights), parity});
  }
  return channels;
}

void apply_response(HostResponse& response, const Batches& batches, int spin, bool fine, bool complex,
                    const Output& results) {
  const nb::gil_scoped_release release;
  const auto apply = [&]<class Number>(Number) {
    response.apply(factors_of<Number>(batches), static_cast<Spin>(spin), fine ? Level::fine : Level::coarse,
                   numbers_of<Number>(results));
  };
  complex ? apply(std::complex<double>()) : apply(0.0);
}

double response_error(const HostResponse& response, const Batches& batches, int spin) {
  const nb::gil_scoped_release release;
  return response.error(factors_of<double>(batches), static_cast<Spin>(spin));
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
    const Matrix first = read_orbitals(context, view(left), "left");
    const Matrix second = read_orbitals(context, view(right), "right");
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
      const Matrix first = read_orbitals(context, view(left), "left");
      return bound.space->tensor(first, read_orbitals(context, view(right), "right"), triangle);
    });
  }
  const nb::capsule owner(tensor.get(), [](void* p) noexcept { delete static_cast<Matrix*>(p); });
  Matrix& kept = *tensor.release();
  return nb::ndarray<nb::numpy, double>(
      kept.data(), {static_cast<std::size_t>(kept.cols()), static_cast<std::size_t>(kept.rows())}, owner);
}

/// What the host needs of a fit's memory, for as long as this lives.
struct HostMemory {
  HostMemory(const BoundFit& bound, double bytes) : claim(bound.core->context().budget().hold(bytes)) {}

  Budget::Claim claim;
};

}  // namespace

void define_response(nb::module_& module) {
  nb::class_<HostMemory>(module, "HostMemory").def(nb::init<const BoundFit&, double>());
  nb::class_<HostResponse>(module, "Response")
      .def("__init__", &make_response)
      .def("__init__", &make_from_terms)
      .def_prop_ro("atoms", [](const HostResponse& response) { return response.context().atom_count(); })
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
