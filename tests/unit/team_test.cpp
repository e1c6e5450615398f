#include "support/team.hpp"

#include "../../benchmarks/thread_ranks.hpp"
#include "helpers.hpp"

namespace orthofit {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

/// The kind and message of what the call throws.
template <class Call>
std::string outcome_of(const Call& call) {
  try {
    call();
    return "done";
  } catch (const InputError& error) {
    return std::string("input: ") + error.what();
  } catch (const ToleranceError& error) {
    return "reached " + std::to_string(static_cast<int>(error.reached())) + ": " + error.what();
  } catch (const std::exception& error) {
    return error.what();
  }
}

/// By rank, what comes of the work.
template <class Work>
std::vector<std::string> outcomes_on(int count, const Work& work) {
  return ThreadRanks(count).run([&](const Ranks& ranks) {
    return outcome_of([&] {
      const Team team(ranks);
      team.together([&] { work(team); });
    });
  });
}

TEST(Team, SumsLongArraysAndAgreesOnShapes) {
  const Matrix long_one = random_matrix(700, 500, 1);
  const auto work = [&](const Team& team) {
    Matrix scaled = (team.rank() + 1) * long_one;
    team.sum(scaled);
    EXPECT_LT(max_abs(scaled - 6 * long_one), 1e-14);
    Matrix own = random_matrix(2 + team.rank(), 3, team.rank());
    team.agree(own);
    EXPECT_EQ(own, random_matrix(2, 3, 0));
  };
  EXPECT_THAT(outcomes_on(3, work), Each("done"));
}

TEST(Team, EveryWayOfSharingGivesEachItemToOneRankAndEvenLoads) {
  std::mt19937 random(5);
  for (int trial = 0; trial < 30; ++trial) {
    const auto count = static_cast<int>(2 + random() % 6);
    std::vector<Index> costs(random() % 40);
    for (Index& cost : costs) cost = static_cast<Index>(random() % 100);
    const auto work = [&](const Team& team) {
      Matrix takers = Matrix::Zero(count_of(costs), 3);
      Vector loads = Vector::Zero(count);
      for (const int item : team.deal(costs)) {
        takers(item, 0) += 1;
        loads[team.rank()] += static_cast<double>(costs[item]);
      }
      for (Index item = 0; item < takers.rows(); ++item) takers(item, 1) = team.owns(item) ? 1 : 0;
      const auto [first, size] = team.part(takers.rows());
      takers.col(2).segment(first, size).setOnes();
      team.sum(takers);
      team.sum(loads);
      EXPECT_TRUE(takers.isOnes(0));
      EXPECT_LT(loads.maxCoeff() - loads.minCoeff(), 100);
    };
    EXPECT_THAT(outcomes_on(count, work), Each("done"));
  }
}

TEST(Team, AFailureBeforeAnyExchangeOrAfterTheLastReachesAllRanksPastTheirHandlers) {
  for (int step = 0; step <= 3; ++step) {
    const auto work = [&](const Team& team) {
      for (int k = 0; k <= 3; ++k) {
        if (k == step && team.rank() == 1) throw ToleranceError("too fine, in \u00c5", 7);
        try {
          if (k < 3) team.together([&] { EXPECT_EQ(team.total(1), 3); });
        } catch (const std::exception&) {
          ADD_FAILURE() << "this rank would go on alone";
        }
      }
    };
    const std::string heard = "reached 7: rank 1: too fine, in \u00c5";
    EXPECT_THAT(outcomes_on(3, work), ElementsAre(heard, "reached 7: too fine, in \u00c5", heard));
  }
}

TEST(Team, TheLowestFailedRankSpeaks) {
  const auto work = [](const Team& team) {
    if (team.rank() == 1) throw std::bad_alloc();
    if (team.rank() == 2) throw InputError("no file");
  };
  EXPECT_THAT(outcomes_on(3, work), ElementsAre("rank 1: out of memory", "std::bad_alloc", "input: no file"));
}

TEST(Team, RanksOutOfStepStopBeforeTheyAdd) {
  const std::vector<std::function<void(const Team&)>> faults{
      [](const Team& team) {
        Vector values(team.rank() + 1);
        team.sum(values);
      },
      [](const Team& team) {
        if (team.rank() == 0) static_cast<void>(team.total(1));
      },
      [](const Team& team) { static_cast<void>(team.rank() == 0 ? team.total(1, 10) : team.total(1, 11)); }};
  for (const auto& work : faults) EXPECT_THAT(outcomes_on(2, work), Each(HasSubstr("out of step")));
}

TEST(Team, GoesOnAfterAFailureOnlyIfAllRanksAreInOneState) {
  const auto after = [](bool late, bool everywhere) {
    return ThreadRanks(2).run([=](const Ranks& ranks) {
      const Team team(ranks);
      const auto fail = [&] {
        if (late) static_cast<void>(team.total(1));
        if (everywhere || team.rank() == 1) throw InputError("bad");
      };
      EXPECT_THAT([&] { team.together(fail); }, refuses("bad"));
      return outcome_of([&] { team.together([&] { EXPECT_EQ(team.total(1), 2); }); });
    });
  };
  EXPECT_THAT(after(false, false), Each("done"));
  EXPECT_THAT(after(true, true), Each("done"));
  EXPECT_THAT(after(true, false), Each(HasSubstr("make a new fit")));
}

TEST(Team, RefusesRanksAndCallbacksThatWouldLoseParts) {
  EXPECT_THAT([] { return Team(Ranks{0, 0}); }, refuses("no rank 0 among 0"));
  EXPECT_THAT([] { return Team(Ranks{1, 1}); }, refuses("no rank 1 among 1"));
  EXPECT_THAT([] { return Team(Ranks{0, 2}); }, refuses("need a callback"));
  EXPECT_THAT([] { return Team(Ranks{0, 2, [](double*, int) {}}); }, refuses("does not sum"));
  for (const auto& [rank, count] : {std::pair{0, 2}, {2, 2}, {-1, 2}, {1, 3}}) {
    const auto outcomes = ThreadRanks(2).run([rank = rank, count = count](const Ranks& ranks) {
      return outcome_of([&] { return Team(ranks.rank == 0 ? ranks : Ranks{rank, count, ranks.sum}); });
    });
    EXPECT_THAT(outcomes, Each(HasSubstr("does not sum")));
  }
}

TEST(Team, RefusesASecondThread) {
  const auto work = [](const Team& team) {
    const auto intrude = [&] { return outcome_of([&] { team.together([] {}); }); };
    EXPECT_THAT(std::async(std::launch::async, intrude).get(), HasSubstr("one thread at a time"));
  };
  EXPECT_THAT(outcomes_on(2, work), Each("done"));
}

TEST(Team, ACallbackThatFailsIsNotCalledAgain) {
  int calls = 0;
  const auto outcomes = ThreadRanks(2).run([&](const Ranks& ranks) {
    bool cut = false;
    const auto sum = [&](double* values, int size) {
      if (!cut) return ranks.sum(values, size);
      if (ranks.rank == 0) ++calls;
      throw std::runtime_error("the cable is cut");
    };
    const Team team(Ranks{ranks.rank, 2, sum});
    cut = true;
    const auto call = [&] { team.together([&] { return team.total(1); }); };
    EXPECT_EQ(outcome_of(call), "the cable is cut");
    return outcome_of(call);
  });
  EXPECT_THAT(outcomes, Each(HasSubstr("earlier failure")));
  EXPECT_EQ(calls, 1);
}

}  // namespace
}  // namespace orthofit
