// What the parts of the extension module share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <span>
#include <vector>

namespace orthofit {

namespace nb = nanobind;

using Input = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<double, nb::c_contig, nb::device::cpu>;

inline std::span<const double> entries(const Input& array) { return {array.data(), array.size()}; }

using Borrowed = nb::ndarray<nb::numpy, double>;

/// With an owner, NumPy gets the values themselves and not a copy. They last for the call.
inline Borrowed lend(const double* values, std::initializer_list<std::size_t> shape) {
  auto* data = const_cast<double*>(values);  // NOLINT(cppcoreguidelines-pro-type-const-cast)
  return {data, shape, nb::capsule(data, [](void*) noexcept {})};
}

/// Runs the work without the GIL, and hands its numbers to NumPy.
template <class Work>
auto to_array(const Work& work) {
  auto values = std::make_unique<std::vector<double>>();
  {
    const nb::gil_scoped_release release;
    *values = work();
  }
  const nb::capsule owner(values.get(),
                          [](void* p) noexcept { delete static_cast<std::vector<double>*>(p); });
  std::vector<double>& kept = *values.release();
  return nb::ndarray<nb::numpy, double>(kept.data(), {kept.size()}, owner);
}

void define_sets(nb::module_& module);
void define_slater(nb::module_& module);

}  // namespace orthofit
