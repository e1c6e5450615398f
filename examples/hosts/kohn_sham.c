/* PBE for linear H3+ in four s Gaussians on each atom. The library integrates the functional on a grid of its
 * own, and this program evaluates it with Libxc. */
#include <math.h>
#include <orthofit/orthofit.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xc.h>
#include <xc_funcs.h>

enum { ATOMS = 3, N = 4 * ATOMS };

void dsygv_(int* type, char* job, char* triangle, int* n, double* a, int* lda, double* b, int* ldb,
            double* values, double* work, int* work_size, int* info, size_t, size_t);

static void check(orthofit_error* error) {
  if (!error) return;
  fprintf(stderr, "%s\n", orthofit_error_message(error));
  orthofit_error_free(error);
  exit(1);
}

/* The sum of exchange and correlation, for a closed shell. */
static int pbe(int count, int spins, const double* rho, const double* sigma, const double* tau, double* exc,
               double* vrho, double* vsigma, double* vtau, void* context) {
  const xc_func_type* parts = context;
  double* more = malloc(3 * sizeof(double) * count);
  if (!more) return 1;
  xc_gga_exc_vxc(&parts[0], count, rho, sigma, exc, vrho, vsigma);
  xc_gga_exc_vxc(&parts[1], count, rho, sigma, more, more + count, more + 2 * count);
  for (int i = 0; i < count; ++i)
    exc[i] += more[i], vrho[i] += more[count + i], vsigma[i] += more[2 * count + i];
  free(more);
  return 0;
}

/* The potential of a unit Gaussian charge. */
static double potential(double exponent, double r) {
  return r < 1e-9 ? 2 * sqrt(exponent / M_PI) : erf(sqrt(exponent) * r) / r;
}

int main(void) {
  const double bond = 1.5;
  const int elements[] = {1, 1, 1};
  const double positions[] = {0, 0, 0, 0, 0, bond, 0, 0, 2 * bond};
  int atoms[N], momenta[N], primitives[N];
  double exponents[N], coefficients[N];
  for (int i = 0; i < N; ++i) {
    atoms[i] = i / 4, momenta[i] = 0, primitives[i] = 1;
    exponents[i] = 0.12 * pow(4, i % 4), coefficients[i] = 1;
  }

  xc_func_type parts[2];
  if (xc_func_init(&parts[0], XC_GGA_X_PBE, XC_UNPOLARIZED) ||
      xc_func_init(&parts[1], XC_GGA_C_PBE, XC_UNPOLARIZED))
    return 1;
  orthofit_input* input;
  orthofit_fit* fit;
  orthofit_functional* functional;
  orthofit_mean_field* field;
  check(orthofit_input_new(ATOMS, elements, positions, &input));
  check(orthofit_input_add_shells(input, N, atoms, momenta, primitives, NULL, exponents, coefficients, 0));
  check(orthofit_fit_new(input, 1e-6, &fit));
  check(orthofit_functional_new(0, 0, 0, &functional));
  check(orthofit_functional_set_semilocal(functional, ORTHOFIT_GGA | ORTHOFIT_CONCURRENT, pbe, parts, 0, NULL,
                                          NULL));
  check(orthofit_mean_field_new(fit, functional, &field));
  orthofit_functional_free(functional);
  orthofit_fit_free(fit);
  orthofit_input_free(input);

  double s[N * N], h[N * N], fock[N * N], density[N * N];
  for (int ij = 0; ij < N * N; ++ij) {
    const double a = exponents[ij / N], b = exponents[ij % N], za = bond * atoms[ij / N],
                 zb = bond * atoms[ij % N];
    const double reduced = a * b / (a + b), decay = reduced * pow(za - zb, 2),
                 z = (a * za + b * zb) / (a + b);
    s[ij] = pow(4 * reduced / (a + b), 0.75) * exp(-decay);
    h[ij] = s[ij] * reduced * (3 - 2 * decay);
    for (int c = 0; c < ATOMS; ++c) h[ij] -= s[ij] * potential(a + b, fabs(c * bond - z));
    fock[ij] = h[ij];
  }

  double energy = 0, estimate, grid_estimate;
  for (int done = 0; !done;) {
    double factor[N * N], levels[N], work[3 * N];
    int type = 1, n = N, work_size = 3 * N, info, settled, changed;
    memcpy(factor, s, sizeof s);
    dsygv_(&type, "V", "U", &n, fock, &n, factor, &n, levels, work, &work_size, &info, 1, 1);
    if (info != 0) return 1;
    for (int ij = 0; ij < N * N; ++ij) density[ij] = 2 * fock[ij / N] * fock[ij % N];
    const double previous = energy;
    check(orthofit_mean_field_build(field, N, 1, density, fock, &energy));
    energy += 2.5 / bond;
    for (int ij = 0; ij < N * N; ++ij) fock[ij] += h[ij], energy += density[ij] * h[ij];
    if (fabs(energy - previous) > 1e-10) continue;
    check(orthofit_mean_field_describe(field, &settled, NULL, NULL));
    check(settled ? orthofit_mean_field_refine(field, &changed) : orthofit_mean_field_settle(field));
    done = settled && !changed;
  }
  check(orthofit_mean_field_error(field, &estimate, &grid_estimate));
  printf("energy %.10f +- %.1e\n", energy, estimate + grid_estimate);
  orthofit_mean_field_free(field);
  xc_func_end(&parts[0]);
  xc_func_end(&parts[1]);
  return 0;
}
