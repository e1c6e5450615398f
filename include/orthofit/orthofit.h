/* The C interface. docs/embedding.md explains the quantities; units are bohr and Eh.
 *
 * A function that can fail returns null, or an error that the caller must free. Nothing prints, exits or
 * keeps global state. A failed call changes nothing, so its handle stays usable. Handles may be used from any
 * thread, and a fit from several at once. Matrices are n x n, in row-major or column-major order alike. */
#ifndef ORTHOFIT_H
#define ORTHOFIT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct orthofit_error orthofit_error;
typedef struct orthofit_input orthofit_input;
typedef struct orthofit_fit orthofit_fit;
typedef struct orthofit_iterative orthofit_iterative;

#pragma GCC visibility push(default)

const char* orthofit_version(void);

enum { ORTHOFIT_FAILURE = 1, ORTHOFIT_BAD_INPUT = 2, ORTHOFIT_TOLERANCE_NOT_REACHED = 3 };
int orthofit_error_code(const orthofit_error* error);
const char* orthofit_error_message(const orthofit_error* error);
void orthofit_error_free(orthofit_error* error);

/* The input of a fit. Arrays are copied. `elements` holds atomic numbers, negated for ghost atoms. */
orthofit_error* orthofit_input_new(int atoms, const int* elements, const double* positions,
                                   orthofit_input** input);
void orthofit_input_free(orthofit_input* input);

enum { ORTHOFIT_CARTESIAN = 1, ORTHOFIT_BARE_PRIMITIVES = 2 };
/* Appends shells, laid out as in orbitals/shell_arrays.hpp. Atoms count from zero. `contractions` may be
 * null. */
orthofit_error* orthofit_input_add_shells(orthofit_input* input, int shells, const int* atoms,
                                          const int* momenta, const int* primitives, const int* contractions,
                                          const double* exponents, const double* coefficients, int flags);
/* Appends Slater shells r^(n-1) exp(-zeta r), for up to two atoms. Of the flags, ORTHOFIT_CARTESIAN applies.
 */
orthofit_error* orthofit_input_add_slater_shells(orthofit_input* input, int shells, const int* atoms,
                                                 const int* momenta, const int* principal,
                                                 const double* exponents, int flags);

/* Terms are coefficient * r^(power - 2) exp(-exponent r^2), acting on one l or, for -1, on all. */
orthofit_error* orthofit_input_set_pseudopotential(orthofit_input* input, int atom, int core_electrons,
                                                   int terms, const int* momenta, const int* powers,
                                                   const double* exponents, const double* coefficients);
/* "libint2" (the default), "pyscf", "psi4" or "molden". */
orthofit_error* orthofit_input_set_convention(orthofit_input* input, const char* convention);
orthofit_error* orthofit_input_set_family(orthofit_input* input, const char* family);
/* Zero keeps the default of either: the caller's OpenMP setting, and 2 GB. */
orthofit_error* orthofit_input_set_resources(orthofit_input* input, int threads, int64_t bytes);
/* Called on the thread that makes the fit, with one line at a time. */
typedef void (*orthofit_log)(const char* message, void* context);
orthofit_error* orthofit_input_set_log(orthofit_input* input, orthofit_log log, void* context);
/* Replaces each value by its sum over the ranks, with the same bits on all, as MPI_Allreduce does. Returns
 * zero, or else a code for its failure. It runs on the thread that has called the library. */
typedef int (*orthofit_sum)(double* values, int size, void* context);
/* Shares the work and memory of a fit among `count` processes, of which this is number `rank`, from zero.
 * Every rank must then make each fit and builder, and each call that takes a density or measures an error, in
 * the same order and from one thread at a time. All get the same results, or all get an error. The context
 * must outlive the fits and builders. */
orthofit_error* orthofit_input_set_ranks(orthofit_input* input, int rank, int count, orthofit_sum sum,
                                         void* context);

/* Overlap, kinetic energy and nuclear attraction, for hosts that have no Slater integrals. */
orthofit_error* orthofit_one_electron(const orthofit_input* input, int n, double* overlap, double* kinetic,
                                      double* nuclear);

/* The tolerance is in Eh per atom. The input may be freed afterwards. */
orthofit_error* orthofit_fit_new(const orthofit_input* input, double tolerance, orthofit_fit** fit);
void orthofit_fit_free(orthofit_fit* fit);

/* Any of the results may be null. `fits_exchange` speaks of orthofit_exchange, which takes exact integrals on
 * three or more atoms. */
orthofit_error* orthofit_fit_describe(const orthofit_fit* fit, int* n, int64_t* auxiliary_size,
                                      int* fits_exchange, double* error_estimate);

orthofit_error* orthofit_coulomb(const orthofit_fit* fit, int n, const double* density, double* coulomb);
orthofit_error* orthofit_exchange(const orthofit_fit* fit, int n, const double* density, double* exchange);
/* Where K comes from, where there is a choice. */
enum { ORTHOFIT_EXCHANGE_FITTED = 0, ORTHOFIT_EXCHANGE_EXACT = 1 };
/* K under the operator erf(omega r)/r; `kind` is one of the two above. The short-range part is the whole K
 * less this. The first call with an omega sets up for it, and only the last omega is kept. */
orthofit_error* orthofit_long_range_exchange(const orthofit_fit* fit, int n, const double* density,
                                             double omega, int kind, double* exchange);
/* Zero where omega is too large, or the tolerance too fine, for a fit. Exact integrals then take over. */
orthofit_error* orthofit_fits_long_range(const orthofit_fit* fit, double omega, int* fitted);
orthofit_error* orthofit_coulomb_energy(const orthofit_fit* fit, int n, const double* density,
                                        double* energy);
orthofit_error* orthofit_coulomb_error(const orthofit_fit* fit, int n, const double* density,
                                       double* estimate);
orthofit_error* orthofit_exchange_error(const orthofit_fit* fit, int n, const double* density,
                                        double* estimate);
/* Measures the error in the energy, of J and of the host's share of a fitted K, and refines if it exceeds the
 * tolerance. `density` is the total if `beta` is null, and else that of alpha. `*refined` becomes null if
 * `fit` meets the tolerance, and else a new fit that does, which the caller must free. `estimate`, which may
 * be null, gets the error of the one that meets it. If none does, the code is ORTHOFIT_TOLERANCE_NOT_REACHED.
 */
orthofit_error* orthofit_fit_refined(const orthofit_fit* fit, int n, const double* density,
                                     const double* beta, double exchange_share, orthofit_fit** refined,
                                     double* estimate);
/* x, y, z for each atom. */
orthofit_error* orthofit_coulomb_gradient(const orthofit_fit* fit, int n, const double* density, int atoms,
                                          double* gradient);
/* The same for tr(D K(D))/2, or for its long-range part unless omega is zero. D must be symmetric, with no
 * negative occupation. */
orthofit_error* orthofit_exchange_gradient(const orthofit_fit* fit, int n, const double* density,
                                           double omega, int atoms, double* gradient);
orthofit_error* orthofit_coefficients(const orthofit_fit* fit, int n, const double* density,
                                      int64_t auxiliary_size, double* coefficients);
orthofit_error* orthofit_potential(const orthofit_fit* fit, int n, const double* density, int64_t count,
                                   const double* points, double* potential);
/* `count` matrices, one after another. */
orthofit_error* orthofit_tensor(const orthofit_fit* fit, int n, int64_t first, int64_t count, double* tensor);

/* J and K for the iterations of one SCF, which must not end before a result is settled. Results depend on the
 * calls before them, and are not linear in the density. It serves one thread at a time, and the fit may be
 * freed before it. */
orthofit_error* orthofit_iterative_new(const orthofit_fit* fit, int exchange, orthofit_iterative** builder);
void orthofit_iterative_free(orthofit_iterative* builder);
/* One iteration, on whole densities and never on differences. Each array holds `spins` matrices: 1 for the
 * total density, or 2 for alpha and then beta. `exchange` may be null. */
orthofit_error* orthofit_iterative_build(orthofit_iterative* builder, int n, int spins, const double* density,
                                         double* coulomb, double* exchange);
/* Whether the last result is as accurate as the fit's own, and how often the fit itself has run. Either may
 * be null. */
orthofit_error* orthofit_iterative_describe(const orthofit_iterative* builder, int* settled, int* anchors);
/* Zero if the K of a settled result is from exact integrals: by choice, or because they have taken over. */
orthofit_error* orthofit_iterative_fits_exchange(const orthofit_iterative* builder, int* fitted);
/* Makes the next result a settled one. */
orthofit_error* orthofit_iterative_settle(orthofit_iterative* builder);
/* Measures the error in the energy of the last result: that of J, and of the host's share of a fitted K. */
orthofit_error* orthofit_iterative_error(orthofit_iterative* builder, double exchange_share,
                                         double* estimate);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
