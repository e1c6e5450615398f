// Highway dispatches plain functions only. These macros carry a template over float and double through it.
#pragma once

#include <type_traits>

// Our kernels keep vectors in arrays and structures, which those of a length unknown to the compiler cannot
// be. So ARM gets NEON. This must come before Highway's own headers.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): the name of a template cannot stand in them
/// After the template, in the namespace of the instruction set.
#define ORTHOFIT_IN_BOTH_PRECISIONS(kernel)        \
  constexpr auto& kernel##_single = kernel<float>; \
  constexpr auto& kernel##_double = kernel<double>
// NOLINTEND(bugprone-macro-parentheses)

#define ORTHOFIT_EXPORT_BOTH(kernel) \
  HWY_EXPORT(kernel##_single);       \
  HWY_EXPORT(kernel##_double)

/// In a function template over T.
#define ORTHOFIT_DISPATCH(kernel, ...)                         \
  if constexpr (std::is_same_v<T, float>) {                    \
    return HWY_DYNAMIC_DISPATCH(kernel##_single)(__VA_ARGS__); \
  } else                                                       \
    return HWY_DYNAMIC_DISPATCH(kernel##_double)(__VA_ARGS__)
