// Calls on one fit from several threads at once, each with a team of its own. `./dev sanitize thread` runs
// these under the thread sanitizer.
#include <future>
#include <latch>

#include "helpers.hpp"
#include "orbitals/model_atom.hpp"
#include "orthofit/fit/coulomb_fit.hpp"

namespace orthofit {
namespace {

using Call = std::function<double(const CoulombFit&)>;

/// Each call runs twice at once on a fresh fit, so that the threads also race for what a fit makes at first
/// use.
void expect_serial_results(const Basis& basis, double tolerance, double scale) {
  const Matrix d = model_density(basis, model_atoms(basis));
  const Matrix weights = random_matrix(basis.size(), basis.size(), 1);
  const Matrix large = scale * d;
  const std::vector<Call> calls = {
      [&](const CoulombFit& fit) { return dot(weights, fit.coulomb(d)); },
      [&](const CoulombFit& fit) { return dot(weights, fit.exchange(d)); },
      [&](const CoulombFit& fit) { return fit.coulomb_error(d) + fit.exchange_error(d); },
      [&](const CoulombFit& fit) {
        const Refinement refinement = fit.refined(large);
        EXPECT_TRUE(refinement.changed);
        return refinement.error / (scale * scale) + refinement.fit.coulomb_energy(d);
      }};
  const FitOptions options{.tolerance = tolerance, .resources = {.threads = 2}};
  const CoulombFit shared(basis, options);
  std::latch ready(2 * count_of(calls));
  std::vector<std::future<double>> results(2 * calls.size());
  for (int k = 0; k < count_of(results); ++k) {
    results[k] = std::async(std::launch::async, [&, k] {
      ready.arrive_and_wait();
      return calls[k / 2](shared);
    });
  }
  const CoulombFit alone(basis, options);
  for (int k = 0; k < count_of(results); k += 2) {
    const double expected = calls[k / 2](alone);
    EXPECT_NEAR(results[k].get(), expected, 1e-10) << "call " << k / 2;
    EXPECT_NEAR(results[k + 1].get(), expected, 1e-10) << "call " << k / 2;
  }
}

#ifdef __SANITIZE_THREAD__
// Some of the sanitizer's options blind it inside std::async, and every test below would then pass.
TEST(ThreadsDeathTest, TheSanitizerSeesARace) {
  const auto race = [] {
    static volatile int unguarded = 0;
    const auto add = [] { unguarded = unguarded + 1; };
    const auto first = std::async(std::launch::async, add);
    const auto second = std::async(std::launch::async, add);
    first.wait();
    second.wait();
    std::exit(0);
  };
  EXPECT_DEATH(race(), "data race");
}
#endif

TEST(Threads, ShareTheFitOfAnAtom) { expect_serial_results(load_basis("6-31G", {{8}}), 1e-5, 10); }

TEST(Threads, ShareTheFitOfADiatomic) {
  expect_serial_results(load_basis("6-31G", tilted(1, 9, 1.7)), 1e-5, 10);
}

TEST(Threads, ShareAPolyatomicFit) { expect_serial_results(load_basis("STO-3G", water()), 1e-3, 100); }

}  // namespace
}  // namespace orthofit
