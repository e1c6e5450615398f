/* Hartree-Fock for H2 in four s Gaussians on each atom, whose one-electron integrals are elementary. */
#include <math.h>
#include <orthofit/orthofit.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 8 };

void dsygv_(int* type, char* job, char* triangle, int* n, double* a, int* lda, double* b, int* ldb,
            double* values, double* work, int* work_size, int* info, size_t, size_t);

static void check(orthofit_error* error) {
  if (!error) return;
  fprintf(stderr, "%s\n", orthofit_error_message(error));
  orthofit_error_free(error);
  exit(1);
}

static void print_line(const char* message, void* stream) { fprintf(stream, "orthofit: %s\n", message); }

/* The potential of a unit Gaussian charge. */
static double potential(double exponent, double r) {
  return r < 1e-9 ? 2 * sqrt(exponent / M_PI) : erf(sqrt(exponent) * r) / r;
}

int main(void) {
  const double bond = 1.4;
  const int elements[] = {1, 1};
  const double positions[] = {0, 0, 0, 0, 0, bond};
  int atoms[N], momenta[N], primitives[N];
  double exponents[N], coefficients[N];
  for (int i = 0; i < N; ++i) {
    atoms[i] = i / 4, momenta[i] = 0, primitives[i] = 1;
    exponents[i] = 0.12 * pow(4, i % 4), coefficients[i] = 1;
  }

  orthofit_input* input;
  orthofit_fit* fit;
  orthofit_iterative* builder;
  check(orthofit_input_new(2, elements, positions, &input));
  check(orthofit_input_add_shells(input, N, atoms, momenta, primitives, NULL, exponents, coefficients, 0));
  check(orthofit_input_set_log(input, print_line, stdout));
  check(orthofit_fit_new(input, 1e-8, &fit));
  check(orthofit_iterative_new(fit, ORTHOFIT_EXCHANGE_FITTED, &builder));
  orthofit_input_free(input);
  orthofit_fit_free(fit);

  double s[N * N], h[N * N], fock[N * N], density[N * N], j[N * N], k[N * N];
  for (int ij = 0; ij < N * N; ++ij) {
    const double a = exponents[ij / N], b = exponents[ij % N], za = bond * atoms[ij / N],
                 zb = bond * atoms[ij % N];
    const double reduced = a * b / (a + b), decay = reduced * pow(za - zb, 2),
                 z = (a * za + b * zb) / (a + b);
    s[ij] = pow(4 * reduced / (a + b), 0.75) * exp(-decay);
    fock[ij] = h[ij] =
        s[ij] * (reduced * (3 - 2 * decay) - potential(a + b, z) - potential(a + b, fabs(bond - z)));
  }

  double energy = 0, estimate;
  for (int converged = 0, settled = 0; !(converged && settled);) {
    double factor[N * N], levels[N], work[3 * N];
    int type = 1, n = N, work_size = 3 * N, info;
    memcpy(factor, s, sizeof s);
    dsygv_(&type, "V", "U", &n, fock, &n, factor, &n, levels, work, &work_size, &info, 1, 1);
    if (info != 0) return 1;
    for (int ij = 0; ij < N * N; ++ij) density[ij] = 2 * fock[ij / N] * fock[ij % N];
    if (converged) check(orthofit_iterative_settle(builder));
    check(orthofit_iterative_build(builder, N, 1, density, j, k));
    check(orthofit_iterative_describe(builder, &settled, NULL));
    const double previous = energy;
    energy = 1 / bond;
    for (int ij = 0; ij < N * N; ++ij) {
      fock[ij] = h[ij] + j[ij] - k[ij] / 2;
      energy += density[ij] * (h[ij] + fock[ij]) / 2;
    }
    converged = fabs(energy - previous) < 1e-11;
  }
  check(orthofit_iterative_error(builder, 1, &estimate));
  printf("energy %.10f +- %.0e\n", energy, estimate);
  orthofit_iterative_free(builder);
  return 0;
}
