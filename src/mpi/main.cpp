// orthofit-mpi: the command on several ranks. This is the only file of the product that knows MPI.
#include <mpi.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>

#include "cli/early_check.hpp"
#include "cli/program.hpp"

namespace {

/// The cores that the ranks of this node may use, shared out among them. Zero leaves it to OpenMP.
int default_threads() {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int neighbours = 1;
  MPI_Comm_size(node, &neighbours);
  cpu_set_t own;
  CPU_ZERO(&own);
  sched_getaffinity(0, sizeof own, &own);
  cpu_set_t all;
  MPI_Allreduce(&own, &all, sizeof own, MPI_BYTE, MPI_BOR, node);
  MPI_Comm_free(&node);
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return 0;  // NOLINT(concurrency-mt-unsafe): nothing sets it
  return std::max(std::min(CPU_COUNT(&own), CPU_COUNT(&all) / neighbours), 1);
}

}  // namespace

// A call of MPI that fails ends the job, as is its default.
int main(int argc, char** argv) {
  int granted = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &granted);
  orthofit::Ranks ranks{.sum = [](double* values, int size) {
    MPI_Allreduce(MPI_IN_PLACE, values, size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  }};
  MPI_Comm_rank(MPI_COMM_WORLD, &ranks.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks.count);
  int status = orthofit::cli::run_program(argc, argv, ranks, default_threads());
  // The launcher ends all ranks when one exits with an error, so none leaves before the first has reported.
  MPI_Bcast(&status, 1, MPI_INT, 0, MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}
