/* Hartree-Fock for a ring of six hydrogen atoms, on any number of MPI ranks: mpirun -n 2 scf_mpi
 * Every rank runs this SCF, and orthofit shares out the work on J and K. */
#include <math.h>
#include <mpi.h>
#include <orthofit/orthofit.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ATOMS = 6, N = 4 * ATOMS };

void dsygv_(int* type, char* job, char* triangle, int* n, double* a, int* lda, double* b, int* ldb,
            double* values, double* work, int* work_size, int* info, size_t, size_t);

static int sum(double* values, int size, void* communicator) {
  return MPI_Allreduce(MPI_IN_PLACE, values, size, MPI_DOUBLE, MPI_SUM, *(MPI_Comm*)communicator);
}

static void check(orthofit_error* error) {
  if (!error) return;
  fprintf(stderr, "%s\n", orthofit_error_message(error));
  MPI_Abort(MPI_COMM_WORLD, 1);
}

int main(int argc, char** argv) {
  int granted, rank, ranks;
  MPI_Comm world = MPI_COMM_WORLD;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &granted);
  MPI_Comm_rank(world, &rank);
  MPI_Comm_size(world, &ranks);

  const double radius = 1.9, tolerance = 1e-6;
  int elements[ATOMS], atoms[N], momenta[N], primitives[N];
  double positions[ATOMS][3], exponents[N], coefficients[N], repulsion = 0;
  for (int a = 0; a < ATOMS; ++a) {
    const double angle = 2 * M_PI * a / ATOMS;
    elements[a] = 1;
    positions[a][0] = radius * cos(angle), positions[a][1] = radius * sin(angle), positions[a][2] = 0;
    if (a > 0) repulsion += ATOMS / (4 * radius * sin(angle / 2));
  }
  for (int i = 0; i < N; ++i) {
    atoms[i] = i / 4, momenta[i] = 0, primitives[i] = 1;
    exponents[i] = 0.12 * pow(4, i % 4), coefficients[i] = 1;
  }

  orthofit_input* input;
  orthofit_fit* fit;
  double s[N * N], h[N * N], fock[N * N], density[N * N], j[N * N], k[N * N];
  check(orthofit_input_new(ATOMS, elements, positions[0], &input));
  check(orthofit_input_add_shells(input, N, atoms, momenta, primitives, NULL, exponents, coefficients, 0));
  check(orthofit_one_electron(input, N, s, h, fock));
  for (int ij = 0; ij < N * N; ++ij) fock[ij] = h[ij] += fock[ij];
  check(orthofit_input_set_ranks(input, rank, ranks, sum, &world));
  check(orthofit_fit_new(input, tolerance, &fit));
  orthofit_input_free(input);

  double energy = 0, estimate;
  while (fit) {
    orthofit_iterative* builder;
    check(orthofit_iterative_new(fit, ORTHOFIT_EXCHANGE_FITTED, &builder));
    for (int converged = 0, settled = 0; !(converged && settled);) {
      double factor[N * N], levels[N], work[3 * N];
      int type = 1, n = N, work_size = 3 * N, info;
      memcpy(factor, s, sizeof s);
      dsygv_(&type, "V", "U", &n, fock, &n, factor, &n, levels, work, &work_size, &info, 1, 1);
      if (info != 0) MPI_Abort(world, 1);
      memset(density, 0, sizeof density);
      for (const double* orbital = fock; orbital < fock + ATOMS / 2 * N; orbital += N) {
        for (int ij = 0; ij < N * N; ++ij) density[ij] += 2 * orbital[ij / N] * orbital[ij % N];
      }
      if (converged) check(orthofit_iterative_settle(builder));
      check(orthofit_iterative_build(builder, N, 1, density, j, k));
      check(orthofit_iterative_describe(builder, &settled, NULL));
      const double previous = energy;
      energy = repulsion;
      for (int ij = 0; ij < N * N; ++ij) {
        fock[ij] = h[ij] + j[ij] - k[ij] / 2;
        energy += density[ij] * (h[ij] + fock[ij]) / 2;
      }
      /* One rank decides, since the others may round differently. */
      converged = fabs(energy - previous) < 1e-10;
      MPI_Bcast(&converged, 1, MPI_INT, 0, world);
    }
    check(orthofit_iterative_error(builder, 1, &estimate));
    orthofit_iterative_free(builder);
    orthofit_fit* finer = NULL;
    if (estimate > ATOMS * tolerance) check(orthofit_fit_refined(fit, N, density, NULL, 1, &finer, NULL));
    orthofit_fit_free(fit);
    fit = finer;
  }
  if (rank == 0) printf("energy %.10f +- %.1e\n", energy, estimate);
  MPI_Finalize();
  return 0;
}
