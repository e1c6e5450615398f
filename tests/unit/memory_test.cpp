// The budget, and that everything large draws on it and returns to it.
#include "support/memory.hpp"

#include <thread>

#include "fit/anchored.hpp"
#include "helpers.hpp"
#include "support/parallel.hpp"

namespace orthofit {
namespace {

TEST(Budget, LendsWhatIsReservedButHoldsNothingInIt) {
  const Budget budget(10e6);
  {
    const Budget::Claim held = budget.hold(3e6);
    const Budget::Claim reserved = budget.reserve(4e6);
    EXPECT_THAT([&] { budget.require(4e6, "this"); },
                refuses("this needs 11 MB of memory, but the cap is 10 MB"));
    const Budget::Claim borrowed = budget.borrow(6e6, "");
    EXPECT_THAT([&] { return budget.borrow(2e6, "that"); }, refuses("that needs 11 MB"));
    std::thread([&] { EXPECT_EQ(budget.room(), 7e6); }).join();
  }
  EXPECT_EQ(budget.unused(), 10e6);
  EXPECT_NO_THROW(Budget(0, true).require(1, ""));
}

TEST(Budget, HasRoomForAtLeastOneThread) {
  const Budget budget(10e6);
  const ThreadScope scope(3);
  EXPECT_EQ(budget.threads_for(0), 3);
  EXPECT_EQ(budget.threads_for(4e6), 2);
  EXPECT_EQ(budget.threads_for(20e6), 1);
}

TEST(Budget, DropsACacheOnlyWhenItsRoomIsNeeded) {
  struct Thing {
    static double bytes() { return 6; }
  };
  const Budget budget(10);
  const Cached<Thing> cached;
  int made = 0;
  for (const auto& [work, expected] : {std::pair{4, 1}, {5, 1}, {0, 2}}) {
    cached.get(budget, [&] { return ++made, std::make_shared<Thing>(); });
    EXPECT_EQ(made, expected);
    static_cast<void>(budget.borrow(work, ""));
  }
}

TEST(Budget, IsSharedByAllIterationsOfAFitAndGetsTheirMemoryBack) {
  const Context context(load_basis("6-31G*", water()));
  const Budget& budget = context.budget();
  const Densities spins = Densities::of_spins({Density(model_density(context.basis(), context.atoms()) / 2)});
  {
    const auto fit = std::make_shared<const Fit>(context, FitRequest{1e-4});
    Anchored(fit, {1}).prepare();
    const double without_exchange = budget.spare();
    {
      Anchored first(fit, {1});
      static_cast<void>(first.build(spins));
      const double with_one = budget.spare();
      Anchored second(fit, {1});
      second.settle();
      static_cast<void>(second.build(spins));
      EXPECT_LT(with_one, without_exchange);
      EXPECT_EQ(budget.spare(), with_one);
    }
    EXPECT_EQ(budget.spare(), without_exchange);
    const Budget::Claim all = budget.hold(budget.room());
    EXPECT_THAT([&] { return fit->exchange().gradient(spins); }, refuses("the gradient of exchange needs"));
  }
  EXPECT_EQ(budget.unused(), budget.cap());
}

}  // namespace
}  // namespace orthofit
