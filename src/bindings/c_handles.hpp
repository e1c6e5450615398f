// What the files of the C interface share: its handles, the guard of errors, and the checks of arguments.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "orthofit/orthofit.h"
#include "orthofit/orthofit.hpp"
#include "support/team.hpp"

struct orthofit_error {
  int code;
  std::string message;
};

struct orthofit_input {
  orthofit::Molecule molecule;
  std::vector<orthofit::Shell> shells;
  std::vector<orthofit::Pseudopotential> pseudopotentials;
  orthofit::FitOptions options;
  orthofit::Ranks ranks;
  orthofit_log log = nullptr;
  void* context = nullptr;
};

struct orthofit_fit {
  orthofit::CoulombFit fit;
  int atoms;
  orthofit::Team team;
};

struct orthofit_iterative {
  orthofit::IterativeFit fit;
  orthofit::Team team;
};

struct orthofit_functional {
  orthofit::Functional functional;  ///< Its grids are views of the arrays below.
  std::array<std::vector<double>, 2> points = {};
  std::array<std::vector<double>, 2> weights = {};
};

struct orthofit_mean_field {
  orthofit::MeanField field;
  int atoms;
  orthofit::Team team;
};

struct orthofit_response {
  orthofit::LinearResponse response;
  int n;
  int atoms;
  int64_t coefficients;  ///< Of all its orbitals.
  orthofit::Team team;
};

struct orthofit_pair_tensor {
  orthofit::PairTensor tensor;
  orthofit::Team team;
};

namespace orthofit_c {

using orthofit::InputError;

/// Stands in when there is no memory for an error. It is never written or freed.
inline orthofit_error out_of_memory{ORTHOFIT_FAILURE, "out of memory"};

template <class Body>
orthofit_error* guarded(const Body& body) noexcept {
  try {
    try {
      body();
      return nullptr;
    } catch (const InputError& error) {
      return new orthofit_error{ORTHOFIT_BAD_INPUT, error.what()};
    } catch (const orthofit::ToleranceError& error) {
      return new orthofit_error{ORTHOFIT_TOLERANCE_NOT_REACHED, error.what()};
    } catch (const std::bad_alloc&) {
      return &out_of_memory;
    } catch (const std::exception& error) {
      return new orthofit_error{ORTHOFIT_FAILURE, error.what()};
    }
  } catch (...) {
    return &out_of_memory;
  }
}

template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) throw InputError(fmt::format("{}: null pointer", name));
  return pointer;
}

/// For a call that all ranks of a fit or builder make, so that a bad argument on one reaches the others.
template <class Handle, class Body>
orthofit_error* shared(const Handle* handle, const Body& body) noexcept {
  return guarded([&] { (handle != nullptr ? handle->team : orthofit::Team()).together(body); });
}

template <class T>
std::span<T> array(T* pointer, int64_t size, const char* name) {
  if (size < 0) throw InputError(fmt::format("{}: a negative number of entries", name));
  return {size > 0 ? required(pointer, name) : pointer, static_cast<std::size_t>(size)};
}

inline void expect(const char* name, int64_t found, int64_t expected) {
  if (found != expected) throw InputError(fmt::format("{}: expected {}, found {}", name, expected, found));
}

inline void expect_flags(int flags, int known) {
  if ((flags & ~known) != 0) throw InputError(fmt::format("flags: {} is unknown", flags));
}

inline void expect_spins(int spins) {
  if (spins != 1 && spins != 2) throw InputError(fmt::format("spins: expected 1 or 2, found {}", spins));
}

/// Of a total density, or of alpha and then beta.
inline std::vector<orthofit::DensityView> spin_views(int n, int spins, const double* density) {
  expect_spins(spins);
  std::vector<orthofit::DensityView> views{{required(density, "density"), n}};
  if (spins == 2) views.emplace_back(density + static_cast<int64_t>(n) * n, n);
  return views;
}

inline std::vector<orthofit::OrbitalView> orbital_views(int n, int spins, const int* counts,
                                                        const double* orbitals) {
  expect_spins(spins);
  std::vector<orthofit::OrbitalView> views;
  for (const int count : array(counts, spins, "counts")) {
    if (count < 0 || count > n) throw InputError(fmt::format("counts: expected 0 to {}, found {}", n, count));
    views.emplace_back(orbitals, n, count);
    orbitals += array(orbitals, static_cast<int64_t>(n) * count, "orbitals").size();
  }
  return views;
}

inline const orthofit::CoulombFit& sized(const orthofit_fit* fit, int n) {
  expect("n", n, required(fit, "fit")->fit.size());
  return fit->fit;
}

inline orthofit::Exchange kind_of(int kind, const char* name) {
  if (kind == ORTHOFIT_EXCHANGE_FITTED) return orthofit::Exchange::fitted;
  if (kind == ORTHOFIT_EXCHANGE_EXACT) return orthofit::Exchange::exact;
  throw InputError(
      fmt::format("{}: expected ORTHOFIT_EXCHANGE_FITTED or ORTHOFIT_EXCHANGE_EXACT, found {}", name, kind));
}

inline void store(const std::vector<double>& values, double* out) {
  std::copy(values.begin(), values.end(), out);
}

}  // namespace orthofit_c
