#include "orthofit/integrals/builder.hpp"

#include <fmt/core.h>

#include "integrals/checks.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline integrals {

void check_shape(int size, long rows, long columns) {
  if (rows != size || columns != size)
    throw InputError(fmt::format("density: expected {0} x {0}, found {1} x {2}", size, rows, columns));
}

void check_density(int size, const double* density) {
  if (density == nullptr) throw InputError("density: null pointer");
  if (!ConstMatrixView(density, size, size).allFinite())
    throw InputError("density: an entry is NaN or infinite");
}

void check_jobs(int size, std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) {
  for (const auto jobs : {coulomb, exchange}) {
    for (const BuildJob& job : jobs) {
      check_density(size, job.density);
      if (job.result == nullptr) throw InputError("result: null pointer");
    }
  }
}

}  // namespace orthofit::inline integrals

namespace orthofit {

CoulombBuilder::CoulombBuilder(int size, const Resources& resources) : size_(size), resources_(resources) {
  limits::check_threads(resources.threads);
}

void CoulombBuilder::check_shape(long rows, long columns) const {
  if (rows != size_ || columns != size_) together([&] { integrals::check_shape(size_, rows, columns); });
}

void CoulombBuilder::check_density(const double* density) const { integrals::check_density(size_, density); }

void CoulombBuilder::check_jobs(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  integrals::check_jobs(size_, coulomb, exchange);
}

void CoulombBuilder::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  together([&] {
    check_jobs(coulomb, exchange);
    const ThreadScope scope(resources_.threads);
    run(coulomb, exchange);
  });
}

}  // namespace orthofit
