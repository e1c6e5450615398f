#include "orthofit/integrals/builder.hpp"

#include <fmt/core.h>

#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace orthofit {

CoulombBuilder::CoulombBuilder(int size, const Resources& resources) : size_(size), resources_(resources) {
  limits::check_threads(resources.threads);
}

void CoulombBuilder::check_shape(long rows, long columns) const {
  if (rows == size_ && columns == size_) return;
  together([&] {
    throw InputError(fmt::format("density: expected {0} x {0}, found {1} x {2}", size_, rows, columns));
  });
}

void CoulombBuilder::check_density(const double* density) const {
  if (density == nullptr) throw InputError("density: null pointer");
  if (!ConstMatrixView(density, size_, size_).allFinite())
    throw InputError("density: an entry is NaN or infinite");
}

void CoulombBuilder::check_jobs(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  for (const auto jobs : {coulomb, exchange}) {
    for (const BuildJob& job : jobs) {
      check_density(job.density);
      if (job.result == nullptr) throw InputError("result: null pointer");
    }
  }
}

void CoulombBuilder::build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  together([&] {
    check_jobs(coulomb, exchange);
    const ThreadScope scope(resources_.threads);
    run(coulomb, exchange);
  });
}

}  // namespace orthofit
