#include "integrals/contracted/taylor_program.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "integrals/contracted/ladder.hpp"
#include "orbitals/point_kernels.hpp"

namespace orthofit::inline contracted {
namespace {

using Powers = std::array<int, 3>;

/// In the order of their indices.
std::vector<Powers> monomials(int degree) {
  std::vector<Powers> list;
  for (int total = 0; total <= degree; ++total) {
    for (int x = total; x >= 0; --x) {
      for (int y = total - x; y >= 0; --y) list.push_back({x, y, total - x - y});
    }
  }
  return list;
}

std::uint16_t cell(int offset, Powers powers, int axis, int by) {
  powers.at(axis) += by;
  return static_cast<std::uint16_t>(offset + std::apply(monomial_index, powers));
}

/// Repeated synthetic division along each axis in turn. Steps that follow each other are independent.
void add_shifts(TaylorProgram& program, int ladder_degree) {
  const std::vector<Powers> terms = monomials(ladder_degree - 1);
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<TaylorProgram::Step> steps;
    for (int pass = 0; pass < ladder_degree; ++pass) {
      for (int power = ladder_degree - 1; power >= pass; --power) {
        for (std::size_t n = 0; n + 1 < program.offsets.size(); ++n) {
          for (const Powers& term : terms) {
            if (term.at(axis) != power) continue;
            steps.push_back(
                {cell(program.offsets[n], term, axis, 0), cell(program.offsets[n], term, axis, 1)});
          }
        }
      }
    }
    program.runs.push_back({axis, std::move(steps)});
  }
}

/// P_n += u P_(n+1), to the degree that still counts.
void add_horner(TaylorProgram& program, int pair_degree) {
  for (int n = pair_degree - 1; n >= 0; --n) {
    const auto add = [&](int run, int axis, int by) {
      if (program.runs.back().axis != run) program.runs.push_back({run, {}});
      for (const Powers& term : monomials(pair_degree - n - by)) {
        program.runs.back().steps.push_back(
            {cell(program.offsets[n], term, axis, by), cell(program.offsets[n + 1], term, axis, 0)});
      }
    };
    for (int axis = 0; axis < 3; ++axis) add(axis, axis, 1);
    for (int axis = 0; axis < 3; ++axis) add(3, axis, 2);
  }
}

/// Drops the steps that the first `results` cells do not depend on.
void prune(TaylorProgram& program, int results) {
  std::vector<bool> needed(program.offsets.back());
  std::fill_n(needed.begin(), results, true);
  for (auto run_index = std::ssize(program.runs) - 1; run_index >= 0; --run_index) {
    auto* run = &program.runs[run_index];
    std::vector<TaylorProgram::Step> kept;
    for (auto step_index = std::ssize(run->steps) - 1; step_index >= 0; --step_index) {
      const auto* step = &run->steps[step_index];
      if (!needed[step->target]) continue;
      needed[step->source] = true;
      kept.push_back(*step);
    }
    run->steps.assign(kept.rbegin(), kept.rend());
  }
  std::erase_if(program.runs, [](const TaylorProgram::Run& run) { return run.steps.empty(); });
}

TaylorProgram make_program(int pair_degree, int ladder_degree) {
  TaylorProgram program{{0}, {}};
  for (int n = 0; n <= pair_degree; ++n)
    program.offsets.push_back(program.offsets.back() +
                              monomial_count(std::max(pair_degree - n, ladder_degree)));
  add_shifts(program, ladder_degree);
  add_horner(program, pair_degree);
  prune(program, monomial_count(pair_degree));
  return program;
}

}  // namespace

const TaylorProgram& taylor_program(int pair_degree, int ladder_degree) {
  static const auto programs = [] {
    std::array<std::array<TaylorProgram, max_ladder_l + 1>, max_pair_degree + 1> all;
    for (int pair = 0; pair <= max_pair_degree; ++pair) {
      for (int ladder = 0; ladder <= max_ladder_l; ++ladder)
        all.at(pair).at(ladder) = make_program(pair, ladder);
    }
    return all;
  }();
  return programs[pair_degree][ladder_degree];
}

}  // namespace orthofit::inline contracted
