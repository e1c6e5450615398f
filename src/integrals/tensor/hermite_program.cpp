#include "integrals/tensor/hermite_program.hpp"

#include <algorithm>
#include <mutex>

#include "integrals/pairs/hermite.hpp"
#include "integrals/tensor/charges.hpp"

namespace orthofit::inline tensor {
namespace {

using Powers = std::array<int, 3>;

/// Lowers the least power, which most often leaves nothing two below. In place: going down the degrees, the
/// lower ones still belong to order n + 1.
void add_recurrence(HermiteProgram& program, int order) {
  for (int n = order - 1; n >= 0; --n) {
    const auto cell = [&](const Powers& powers) {
      const int index = std::apply(monomial_index, powers);
      return static_cast<std::uint16_t>(index == 0 ? n + 1 : order + index);
    };
    for (int degree = order - n; degree > 0; --degree) {
      for (Powers powers : cartesian_powers(degree)) {
        HermiteProgram::Step step{cell(powers), 0, 0, 0, 0};
        const auto least = [&](int a, int b) { return a > 0 && (b == 0 || a < b); };
        int& power = *std::ranges::min_element(powers, least);
        step.axis = static_cast<std::uint16_t>(&power - powers.data());
        step.factor = --power;
        step.first = step.second = cell(powers);
        if (power-- > 0) step.second = cell(powers);
        program.steps.push_back(step);
      }
    }
  }
}

void add_harmonics(HermiteProgram& program, int degree, int l) {
  const Matrix harmonics = from_cartesian(l, true);
  const std::vector<Powers> monomials = cartesian_powers(l);
  program.harmonics.resize(2 * l + 1);
  for (int total = 0; total <= degree; ++total) {
    for (const Powers& t : cartesian_powers(total)) {
      for (int m = 0; m <= 2 * l; ++m) {
        for (int k = 0; k < count_of(monomials); ++k) {
          if (std::abs(harmonics(k, m)) < 1e-10) continue;
          if (total == 0) program.harmonics[m].push_back(harmonics(k, m));
          const int index =
              monomial_index(t[0] + monomials[k][0], t[1] + monomials[k][1], t[2] + monomials[k][2]);
          program.sources.push_back(static_cast<std::uint16_t>(index == 0 ? 0 : degree + l + index));
        }
      }
    }
  }
}

/// Drops the steps that no result depends on.
void prune_hermite(HermiteProgram& program) {
  std::vector<bool> needed(program.cells);
  for (const int source : program.sources) needed[source] = true;
  std::vector<HermiteProgram::Step> kept;
  for (auto step_index = std::ssize(program.steps) - 1; step_index >= 0; --step_index) {
    const auto* step = &program.steps[step_index];
    if (!needed[step->target]) continue;
    needed[step->target] = false;
    needed[step->first] = needed[step->second] = true;
    kept.push_back(*step);
  }
  program.steps.assign(kept.rbegin(), kept.rend());
}

}  // namespace

const HermiteProgram& hermite_program(int degree, int l) {
  struct Entry {
    std::once_flag made;
    HermiteProgram program;
  };
  static std::array<std::array<Entry, max_tensor_l + 1>, max_hermite + 1> entries;
  Entry& entry = entries.at(degree).at(l);
  std::call_once(entry.made, [&] {
    HermiteProgram program;
    program.cells = degree + l + monomial_count(degree + l);
    add_recurrence(program, degree + l);
    add_harmonics(program, degree, l);
    prune_hermite(program);
    entry.program = std::move(program);
  });
  return entry.program;
}

}  // namespace orthofit::inline tensor
