// Measures the work and the traffic of an SCF on many ranks, for the model of ranks.py.
//
//   time_ranks FILE.xyz BASIS METHOD BYTES RANKS
//
// The ranks are threads, and their clocks count only the time for which they run. Between two sums all ranks
// wait for the slowest, so the path of the calculation is the sum of those maxima.
#include <fmt/core.h>

#include <ctime>

#include "orthofit/io/basis_library.hpp"
#include "orthofit/io/xyz.hpp"
#include "orthofit/support/error.hpp"
#include "program.hpp"
#include "scf/calculation.hpp"
#include "thread_ranks.hpp"

namespace orthofit {
namespace {

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

struct Trace {
  std::vector<double> stretches;  ///< Seconds of work before each sum, and after the last.
  double bytes = 0;
  double energy = 0;
};

Trace trace(const Basis& basis, const std::string& method, const Resources& resources, const Ranks& ranks) {
  Trace result;
  double start = thread_seconds();
  const auto sum = [&](double* values, int size) {
    result.stretches.push_back(thread_seconds() - start);
    result.bytes += 8.0 * size;
    ranks.sum(values, size);
    start = thread_seconds();
  };
  const Team team(Ranks{ranks.rank, ranks.count, sum});
  result.energy = team.together([&] {
    return run_calculation(basis, {.method = method, .fit = {.resources = resources}, .team = team})
        .energy.total();
  });
  result.stretches.push_back(thread_seconds() - start);
  return result;
}

void time_ranks(const std::vector<std::string>& arguments) {
  if (arguments.size() != 5) throw InputError("usage: time_ranks FILE.xyz BASIS METHOD BYTES RANKS");
  const Basis basis = load_basis(arguments[1], read_xyz(arguments[0]));
  const std::vector<Trace> traces =
      ThreadRanks(std::stoi(arguments[4]), std::chrono::hours(1)).run([&](const Ranks& ranks) {
        return trace(basis, arguments[2], {.threads = 1, .memory = std::stoull(arguments[3])}, ranks);
      });
  double path = 0;
  double work = 0;
  for (std::size_t k = 0; k < traces[0].stretches.size(); ++k) {
    double longest = 0;
    for (const Trace& own : traces) {
      longest = std::max(longest, own.stretches[k]);
      work += own.stretches[k];
    }
    path += longest;
  }
  fmt::print("{{\"path\": {}, \"work\": {}, \"sums\": {}, \"bytes\": {}, \"energy\": {}}}\n", path, work,
             traces[0].stretches.size() - 1, traces[0].bytes, traces[0].energy);
}

}  // namespace
}  // namespace orthofit

int main(int argc, char** argv) { return orthofit::run_program(argc, argv, orthofit::time_ranks); }
