/** @file
 * The C interface.
 *
 * Lengths are in bohr and energies in Eh; docs/embedding.md explains the quantities. Matrices are n x n,
 * in row-major or column-major order alike. The caller owns every array, and none is kept beyond a call. A
 * pointer may be null only where that is said. A size such as `n` is checked against the handle.
 *
 * A call that can fail returns null, or an error that the caller must pass to orthofit_error_free().
 * Nothing prints, exits or keeps global state. A failed call changes nothing, so its handle stays usable.
 * Handles may be used from any thread, and a fit from several at once. */
#ifndef ORTHOFIT_H
#define ORTHOFIT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A failure, with a code and a message. */
typedef struct orthofit_error orthofit_error;
/** The atoms, shells and options from which fits are made. */
typedef struct orthofit_input orthofit_input;
/** J and K for one geometry, within a tolerance. Any number of threads may call it at once. */
typedef struct orthofit_fit orthofit_fit;
/** A builder for the iterations of one SCF. It serves one thread at a time. */
typedef struct orthofit_iterative orthofit_iterative;
/** A method of Hartree-Fock or Kohn-Sham, from which mean fields are made. */
typedef struct orthofit_functional orthofit_functional;
/** J, exact exchange and a functional in the iterations of one SCF. It serves one thread at a time. */
typedef struct orthofit_mean_field orthofit_mean_field;
/** J, exact exchange and a functional as linear operators. It serves one thread at a time. */
typedef struct orthofit_response orthofit_response;
/** The tensor for correlation. Any number of threads may call it at once. */
typedef struct orthofit_pair_tensor orthofit_pair_tensor;

#pragma GCC visibility push(default)

/** The version of the library that is loaded.
 * @return A static string, such as "0.2.0". */
const char* orthofit_version(void);

/** The codes of errors. */
enum {
  ORTHOFIT_FAILURE = 1,              /**< Any other cause, such as a lack of memory. */
  ORTHOFIT_BAD_INPUT = 2,            /**< An argument is wrong, or asks for what the library lacks. */
  ORTHOFIT_TOLERANCE_NOT_REACHED = 3 /**< The request is valid, but the accuracy is out of reach. */
};

/** The kind of an error.
 * @param error An error, or null.
 * @return #ORTHOFIT_FAILURE, #ORTHOFIT_BAD_INPUT or #ORTHOFIT_TOLERANCE_NOT_REACHED; zero for null. */
int orthofit_error_code(const orthofit_error* error);

/** One line that names the cause of an error.
 * @param error An error, or null.
 * @return A string that lives as long as the error; empty for null. */
const char* orthofit_error_message(const orthofit_error* error);

/** Frees an error.
 * @param error An error, or null. */
void orthofit_error_free(orthofit_error* error);

/** Starts the input of a fit with its atoms.
 * @param atoms The number of atoms, ghosts included.
 * @param elements `atoms` atomic numbers, negated for ghost atoms.
 * @param positions 3 x atoms values: x, y, z for each atom, in bohr.
 * @param[out] input The new handle, for orthofit_input_free(); null on failure.
 * @return Null, or an error. */
orthofit_error* orthofit_input_new(int atoms, const int* elements, const double* positions,
                                   orthofit_input** input);

/** Frees an input. The fits made from it stay valid.
 * @param input An input, or null. */
void orthofit_input_free(orthofit_input* input);

/** The flags of shells. */
enum {
  ORTHOFIT_CARTESIAN = 1,      /**< Cartesian functions instead of spherical ones. */
  ORTHOFIT_BARE_PRIMITIVES = 2 /**< Coefficients multiply bare r^l exp(-a r^2), not normalised primitives. */
};

/** Appends Gaussian shells. The functions of every matrix follow the order of the shells, and a general
 * contraction counts as one shell for each of its contractions. The host's contracted functions must be
 * normalised.
 * @param input The input to change.
 * @param shells The number of shells to append.
 * @param atoms `shells` indices of atoms, from zero.
 * @param momenta `shells` angular momenta l, up to 5.
 * @param primitives `shells` numbers of primitives.
 * @param contractions `shells` numbers of contractions that share those primitives; null means one each.
 * @param exponents As many as the sum of `primitives`, shell after shell, in 1/bohr^2.
 * @param coefficients As many as the sum of `primitives` times `contractions`: shell after shell, and
 *   within a shell contraction after contraction.
 * @param flags Zero, or #ORTHOFIT_CARTESIAN and #ORTHOFIT_BARE_PRIMITIVES, alone or joined by a bitwise
 *   or.
 * @return Null, or an error. */
orthofit_error* orthofit_input_add_shells(orthofit_input* input, int shells, const int* atoms,
                                          const int* momenta, const int* primitives, const int* contractions,
                                          const double* exponents, const double* coefficients, int flags);

/** Appends Slater shells r^(n-1) exp(-zeta r). They serve one or two atoms, and do not mix with Gaussian
 * shells.
 * @param input The input to change.
 * @param shells The number of shells to append.
 * @param atoms `shells` indices of atoms, from zero.
 * @param momenta `shells` angular momenta l, up to 5.
 * @param principal `shells` values of n, above l and up to 20.
 * @param exponents `shells` values of zeta, in 1/bohr.
 * @param flags Zero or #ORTHOFIT_CARTESIAN.
 * @return Null, or an error. */
orthofit_error* orthofit_input_add_slater_shells(orthofit_input* input, int shells, const int* atoms,
                                                 const int* momenta, const int* principal,
                                                 const double* exponents, int flags);

/** Gives an atom a pseudopotential, in place of any that it had, so that the fit plans for the density that
 * it shapes. Each term is coefficient * r^(power - 2) exp(-exponent r^2), in Eh for r in bohr.
 * @param input The input to change.
 * @param atom The index of the atom, from zero.
 * @param core_electrons How many electrons the pseudopotential replaces.
 * @param terms The number of terms.
 * @param momenta `terms` values: the l that a term acts on, or -1 for all.
 * @param powers `terms` powers.
 * @param exponents `terms` exponents, in 1/bohr^2.
 * @param coefficients `terms` coefficients.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_pseudopotential(orthofit_input* input, int atom, int core_electrons,
                                                   int terms, const int* momenta, const int* powers,
                                                   const double* exponents, const double* coefficients);

/** Chooses the order and scale of the functions within a shell, for every matrix that goes in or comes out.
 * @param input The input to change.
 * @param convention "libint2" (the default), "pyscf", "psi4" or "molden"; docs/embedding.md has the table.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_convention(orthofit_input* input, const char* convention);

/** Names the family of the fit's sets: a spherical one for an atom, a prolate one for a diatomic, and
 * "slater" for more atoms.
 * @param input The input to change.
 * @param family A name from docs/sets.md. The default, an empty string, lets the fit choose.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_family(orthofit_input* input, const char* family);

/** Says what a fit may use of the machine.
 * @param input The input to change.
 * @param threads The number of threads. Zero takes the caller's OpenMP setting.
 * @param bytes The cap on memory, in bytes. Zero means 2 GB.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_resources(orthofit_input* input, int threads, int64_t bytes);

/** The flags of a fit. */
enum {
  /** The fit goes over the cap on memory where it cannot do with less. */
  ORTHOFIT_MEMORY_IS_HINT = 1,
  /** The fit's own J and K keep the point group of their density to rounding. They are then linear in it
   * only to the fit's error. */
  ORTHOFIT_SYMMETRIC = 2,
  /** The memory of K goes to the other terms. K still works. */
  ORTHOFIT_EXPECTS_NO_EXCHANGE = 4,
  /** The same for its long-range part. */
  ORTHOFIT_EXPECTS_NO_LONG_RANGE = 8
};

/** Sets all flags of a fit.
 * @param input The input to change.
 * @param flags Zero, which is the default, or any of #ORTHOFIT_MEMORY_IS_HINT, #ORTHOFIT_SYMMETRIC,
 *   #ORTHOFIT_EXPECTS_NO_EXCHANGE and #ORTHOFIT_EXPECTS_NO_LONG_RANGE, joined by a bitwise or.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_options(orthofit_input* input, int flags);

/** Takes one line at a time, on the thread that makes the fit.
 * @param message The line, which is valid during the call.
 * @param context As given to orthofit_input_set_log(). */
typedef void (*orthofit_log)(const char* message, void* context);

/** Asks orthofit_fit_new() to report what it has chosen.
 * @param input The input to change.
 * @param log The callback, or null for silence.
 * @param context Passed on to the callback.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_log(orthofit_input* input, orthofit_log log, void* context);

/** Replaces each value by its sum over the ranks, with the same bits on all, as MPI_Allreduce does. It runs
 * on the thread that has called the library.
 * @param[in,out] values `size` values.
 * @param size The same on all ranks.
 * @param context As given to orthofit_input_set_ranks().
 * @return Zero, or else a code for its failure. */
typedef int (*orthofit_sum)(double* values, int size, void* context);

/** Shares the work and memory of a fit among ranks. Every rank must then make each fit and builder, and
 * each call that takes a density or measures an error, in the same order and from one thread at a time.
 * All get the same results, or all get an error.
 * @param input The input to change.
 * @param rank The number of this rank, from zero.
 * @param count The number of ranks.
 * @param sum The callback that sums an array over them. It may be null for one rank.
 * @param context Passed on to the callback. It must outlive the fits and builders.
 * @return Null, or an error. */
orthofit_error* orthofit_input_set_ranks(orthofit_input* input, int rank, int count, orthofit_sum sum,
                                         void* context);

/** Computes the one-electron matrices, for hosts that have no Slater integrals.
 * @param input The atoms and their shells.
 * @param n The number of orbital basis functions.
 * @param[out] overlap n x n values.
 * @param[out] kinetic n x n values, in Eh.
 * @param[out] nuclear n x n values, in Eh: the attraction of the nuclei, without any pseudopotential.
 * @return Null, or an error. */
orthofit_error* orthofit_one_electron(const orthofit_input* input, int n, double* overlap, double* kinetic,
                                      double* nuclear);

/** Makes a fit, which serves one geometry and never changes.
 * @param input The atoms, shells and options. It may be freed afterwards.
 * @param tolerance The error allowed in the total energy, in Eh per atom.
 * @param[out] fit The new handle, for orthofit_fit_free(); null on failure.
 * @return Null, or an error: #ORTHOFIT_TOLERANCE_NOT_REACHED if the tolerance is out of reach. */
orthofit_error* orthofit_fit_new(const orthofit_input* input, double tolerance, orthofit_fit** fit);

/** Frees a fit. The builders and refinements made from it stay valid.
 * @param fit A fit, or null. */
void orthofit_fit_free(orthofit_fit* fit);

/** Gives the sizes of a fit and the error that it has planned for. Each result is one value, and may be
 * null.
 * @param fit The fit.
 * @param[out] n The number of orbital basis functions.
 * @param[out] auxiliary_size The number of auxiliary functions.
 * @param[out] fits_exchange 1 if orthofit_exchange() fits K; 0 on three or more atoms, where it takes
 *   exact integrals.
 * @param[out] error_estimate The error expected for an SCF density, in Eh for the whole molecule.
 * @return Null, or an error. */
orthofit_error* orthofit_fit_describe(const orthofit_fit* fit, int* n, int64_t* auxiliary_size,
                                      int* fits_exchange, double* error_estimate);

/** Holds the host's overlap matrix against that of our functions. A wrong order, sign or norm gives wrong
 * energies that no estimate of the error can see, so every host should call this.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param overlap n x n values.
 * @return Null, or an error that names the worst entry, and the convention that matches if one does. */
orthofit_error* orthofit_fit_check_overlap(const orthofit_fit* fit, int n, const double* overlap);

/** Builds J_kl = sum_ij (ij|kl) D_ji, for any real D.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param[out] coulomb J: n x n values, in Eh. It must not overlap D.
 * @return Null, or an error. */
orthofit_error* orthofit_coulomb(const orthofit_fit* fit, int n, const double* density, double* coulomb);

/** Builds K_il = sum_jk (ij|kl) D_jk, for any real D. On three or more atoms this takes exact integrals;
 * orthofit_iterative_build() fits K there too.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param[out] exchange K: n x n values, in Eh. It must not overlap D.
 * @return Null, or an error. */
orthofit_error* orthofit_exchange(const orthofit_fit* fit, int n, const double* density, double* exchange);

/** Where K comes from, where there is a choice. */
enum {
  ORTHOFIT_EXCHANGE_FITTED = 0, /**< From a fit, unless none can meet the tolerance. */
  ORTHOFIT_EXCHANGE_EXACT = 1   /**< From exact integrals. */
};

/** Builds K under the operator erf(omega r)/r. The short-range part is the whole K less this. The first
 * call with an omega sets up for it, and only the last omega is kept.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param omega The range parameter, in 1/bohr.
 * @param kind #ORTHOFIT_EXCHANGE_FITTED or #ORTHOFIT_EXCHANGE_EXACT.
 * @param[out] exchange The long-range K: n x n values, in Eh. It must not overlap D.
 * @return Null, or an error. */
orthofit_error* orthofit_long_range_exchange(const orthofit_fit* fit, int n, const double* density,
                                             double omega, int kind, double* exchange);

/** Tells whether the long-range K can be fitted.
 * @param fit The fit.
 * @param omega The range parameter, in 1/bohr.
 * @param[out] fitted One value: 1, or 0 where omega is too large or the tolerance too fine. Exact
 *   integrals then take over.
 * @return Null, or an error. */
orthofit_error* orthofit_fits_long_range(const orthofit_fit* fit, double omega, int* fitted);

/** Computes the Coulomb energy tr(D J(D))/2.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param[out] energy One value, in Eh.
 * @return Null, or an error. */
orthofit_error* orthofit_coulomb_energy(const orthofit_fit* fit, int n, const double* density,
                                        double* energy);

/** Measures the error in the Coulomb energy of a density, against a finer fit.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param[out] estimate One value, in Eh for the whole molecule.
 * @return Null, or an error. */
orthofit_error* orthofit_coulomb_error(const orthofit_fit* fit, int n, const double* density,
                                       double* estimate);

/** Measures the error in tr(D^T K(D))/2, with the K of orthofit_exchange().
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param[out] estimate One value, in Eh for the whole molecule.
 * @return Null, or an error. */
orthofit_error* orthofit_exchange_error(const orthofit_fit* fit, int n, const double* density,
                                        double* estimate);

/** Checks a fit on a converged density, and makes a finer one if it has to. The error is that in the energy
 * of J, and of the host's share of a fitted K. The memory cap holds for each of the two fits.
 * @param fit The fit to check, which stays valid.
 * @param n The number of orbital basis functions.
 * @param density n x n values: the total density if `beta` is null, and else that of alpha.
 * @param beta n x n values: the density of beta. Null for a closed shell.
 * @param exchange_share The method's share of the whole K: 1 for Hartree-Fock, 0 for a pure functional.
 * @param[out] refined Null if `fit` meets the tolerance; else a new fit that does, for
 *   orthofit_fit_free().
 * @param[out] estimate The error of the fit that meets the tolerance, in Eh for the whole molecule. May be
 *   null.
 * @return Null, or an error: #ORTHOFIT_TOLERANCE_NOT_REACHED if no fit meets the tolerance. */
orthofit_error* orthofit_fit_refined(const orthofit_fit* fit, int n, const double* density,
                                     const double* beta, double exchange_share, orthofit_fit** refined,
                                     double* estimate);

/** Differentiates the Coulomb energy by the positions of the atoms, at fixed D. Slater orbitals have no
 * gradients.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param atoms The number of atoms, ghosts included.
 * @param[out] gradient 3 x atoms values: x, y, z for each atom, in Eh/bohr.
 * @return Null, or an error. */
orthofit_error* orthofit_coulomb_gradient(const orthofit_fit* fit, int n, const double* density, int atoms,
                                          double* gradient);

/** Differentiates tr(D K(D))/2, or its long-range part, by the positions of the atoms, at fixed D.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values, symmetric and with no negative occupation.
 * @param omega Zero for the whole K, or the range parameter in 1/bohr.
 * @param atoms The number of atoms, ghosts included.
 * @param[out] gradient 3 x atoms values: x, y, z for each atom, in Eh/bohr.
 * @return Null, or an error. */
orthofit_error* orthofit_exchange_gradient(const orthofit_fit* fit, int n, const double* density,
                                           double omega, int atoms, double* gradient);

/** Projects a density on the auxiliary functions.
 *
 * On one or two atoms the coefficients run by M = 0, 1, -1, 2, ..., then l, then n, and half the sum of
 * their squares is the Coulomb energy. On more they run by atom, l, m and n, and belong to the atoms'
 * shares of the density less the promolecule.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param auxiliary_size The number of auxiliary functions, from orthofit_fit_describe().
 * @param[out] coefficients `auxiliary_size` values, in Eh^(1/2).
 * @return Null, or an error. */
orthofit_error* orthofit_coefficients(const orthofit_fit* fit, int n, const double* density,
                                      int64_t auxiliary_size, double* coefficients);

/** Evaluates the potential of the fitted density, which is positive for a positive D. Its error goes as the
 * square root of the tolerance.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param density D: n x n values.
 * @param count The number of points. Ranks may each ask for other points.
 * @param points 3 x count values: x, y, z for each point, in bohr.
 * @param[out] potential `count` values, in Eh per unit charge.
 * @return Null, or an error. */
orthofit_error* orthofit_potential(const orthofit_fit* fit, int n, const double* density, int64_t count,
                                   const double* points, double* potential);

/** Gives a block of the symmetric matrices B^a, with (ij|kl) = sum_a B^a_ij B^a_kl. Only atoms and
 * diatomics have them.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param first The first auxiliary function a, from zero.
 * @param count How many. The block must end within the `auxiliary_size` of orthofit_fit_describe().
 * @param[out] tensor count x n x n values, one matrix after another, in Eh^(1/2).
 * @return Null, or an error. */
orthofit_error* orthofit_tensor(const orthofit_fit* fit, int n, int64_t first, int64_t count, double* tensor);

/** Makes a builder of J and K for the iterations of one SCF, which must not end before a result is settled.
 * Results depend on the calls before them, and are not linear in the density.
 * @param fit The fit. It may be freed before the builder.
 * @param exchange #ORTHOFIT_EXCHANGE_FITTED or #ORTHOFIT_EXCHANGE_EXACT.
 * @param[out] builder The new handle, for orthofit_iterative_free(); null on failure.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_new(const orthofit_fit* fit, int exchange, orthofit_iterative** builder);

/** Frees a builder, and returns the memory that it has borrowed to its fit.
 * @param builder A builder, or null. */
void orthofit_iterative_free(orthofit_iterative* builder);

/** Builds J and K for one iteration, from whole densities and never from differences.
 * @param builder The builder.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the total density, or 2 for alpha and then beta.
 * @param density spins x n x n values.
 * @param[out] coulomb The J of each density: spins x n x n values, in Eh.
 * @param[out] exchange The K of each density: spins x n x n values, in Eh. Null asks for none.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_build(orthofit_iterative* builder, int n, int spins, const double* density,
                                         double* coulomb, double* exchange);

/** As orthofit_iterative_build(), with one J for both spins, which costs half as much.
 * @param builder The builder.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the total density of a closed shell, or 2 for alpha and then beta.
 * @param density spins x n x n values.
 * @param[out] coulomb The J of their sum: n x n values, in Eh.
 * @param[out] exchange The K of each density: spins x n x n values, in Eh. Null asks for none.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_build_total(orthofit_iterative* builder, int n, int spins,
                                               const double* density, double* coulomb, double* exchange);

/** As orthofit_iterative_build_total(), from the occupied orbitals.
 * @param builder The builder.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the doubly occupied orbitals of a closed shell, or 2 for those of alpha and then beta.
 * @param counts `spins` numbers of orbitals, from zero to n.
 * @param orbitals n coefficients for each orbital, one orbital after another. One with a fractional
 *   occupation is scaled by the root of that.
 * @param[out] coulomb The J of the total density: n x n values, in Eh.
 * @param[out] exchange The K of a closed shell's total density, or of each spin: spins x n x n values, in Eh.
 *   Null asks for none.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_build_orbitals(orthofit_iterative* builder, int n, int spins,
                                                  const int* counts, const double* orbitals, double* coulomb,
                                                  double* exchange);

/** The flags of iterations. */
enum {
  /** Every result is a settled one, for a host that cannot put off its convergence. That is slower. */
  ORTHOFIT_ALWAYS_SETTLED = 1,
  /** The SCF starts from an earlier one, and not from a guess. If that start is all but converged, no coarse
   * step then leads away from it. */
  ORTHOFIT_RESTART = 2
};

/** Tells a builder how the host runs its SCF. That holds from the next iteration on.
 * @param builder The builder.
 * @param convergence The norm of the orbital gradient at which the host stops, in Eh. A settled result has
 *   less error than that in it. With zero, the lengths of the host's steps tell how far it goes.
 * @param flags Zero, or #ORTHOFIT_ALWAYS_SETTLED and #ORTHOFIT_RESTART, alone or joined by a bitwise or.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_set_options(orthofit_iterative* builder, double convergence, int flags);

/** Tells whether the SCF may end with the last result. Once the host's own test has passed, all further
 * results are settled ones.
 * @param builder The builder.
 * @param converged 1 if the host's own test of convergence has passed, and else 0.
 * @param[out] accepted One value: 1 if it has, and the last result is settled; else 0.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_accepts(orthofit_iterative* builder, int converged, int* accepted);

/** Tells how far a builder has come. Each result is one value, and may be null.
 * @param builder The builder.
 * @param[out] settled 1 if the last result is as accurate as the fit's own, and else 0.
 * @param[out] anchors How often the fit itself has run. Atoms and diatomics have no anchors.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_describe(const orthofit_iterative* builder, int* settled, int* anchors);

/** Tells whether the K of a settled result is fitted.
 * @param builder The builder.
 * @param[out] fitted One value: 1, or 0 if K is from exact integrals: by the host's choice, or because the
 *   tolerance is too fine or the memory too small for a fit.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_fits_exchange(const orthofit_iterative* builder, int* fitted);

/** Makes the next result a settled one.
 * @param builder The builder.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_settle(orthofit_iterative* builder);

/** Measures the error in the energy of the last result: that of J, and of the host's share of a fitted K.
 * It costs as much as a few builds.
 * @param builder The builder.
 * @param exchange_share The method's share of the whole K: 1 for Hartree-Fock, 0 for a pure functional.
 * @param[out] estimate One value, in Eh for the whole molecule. It is infinite before a fitted K has first
 *   settled.
 * @return Null, or an error. */
orthofit_error* orthofit_iterative_error(orthofit_iterative* builder, double exchange_share,
                                         double* estimate);

/** Starts a method with its exact exchange.
 * @param exchange_share The share of K: 1 for Hartree-Fock, 0 for a pure functional.
 * @param long_range_share The share of K under erf(omega r)/r, on top of that.
 * @param omega Per bohr.
 * @param[out] functional The new handle, for orthofit_functional_free(); null on failure.
 * @return Null, or an error. */
orthofit_error* orthofit_functional_new(double exchange_share, double long_range_share, double omega,
                                        orthofit_functional** functional);

/** Frees a method. The mean fields made from it stay valid.
 * @param functional A method, or null. */
void orthofit_functional_free(orthofit_functional* functional);

/** The kinds of semilocal functionals, and a flag that may be joined to each by a bitwise or. */
enum {
  ORTHOFIT_LDA = 1,      /**< Of the density. */
  ORTHOFIT_GGA = 2,      /**< Of its gradient too. */
  ORTHOFIT_META_GGA = 3, /**< And of the kinetic energy density. */
  ORTHOFIT_CONCURRENT =
      4 /**< Several of the library's threads may call the callback at once, which is faster. */
};

/** Evaluates a semilocal functional, in the arrays of Libxc: the components of each point lie together.
 * Arrays that its kind does not use are null. The results start at zero.
 * @param count The number of points.
 * @param spins 1 for the total density of a closed shell, or 2.
 * @param rho The density: spins x count values.
 * @param sigma The products of its gradients: count values, or 3 x count for two spins.
 * @param tau Half the sum of the squared gradients of the orbitals: spins x count values.
 * @param[out] exc The energy per electron: count values.
 * @param[out] vrho The derivative of the energy per volume by rho.
 * @param[out] vsigma That by sigma.
 * @param[out] vtau That by tau.
 * @param context As given to orthofit_functional_set_semilocal().
 * @return Zero, or else a code for its failure. */
typedef int (*orthofit_semilocal)(int count, int spins, const double* rho, const double* sigma,
                                  const double* tau, double* exc, double* vrho, double* vsigma, double* vtau,
                                  void* context);

/** Gives a method its semilocal part.
 * @param functional The method to change.
 * @param kind #ORTHOFIT_LDA, #ORTHOFIT_GGA or #ORTHOFIT_META_GGA, alone or with #ORTHOFIT_CONCURRENT.
 * @param evaluate The callback.
 * @param context Passed on to the callback. It must outlive the mean fields.
 * @param count The number of points of the host's grid. With zero, the library lays out a grid.
 * @param points 3 x count values: x, y, z for each point, in bohr. They are copied.
 * @param weights `count` values. They are copied.
 * @return Null, or an error. */
orthofit_error* orthofit_functional_set_semilocal(orthofit_functional* functional, int kind,
                                                  orthofit_semilocal evaluate, void* context, int64_t count,
                                                  const double* points, const double* weights);

/** Gives a method the non-local correlation VV10.
 * @param functional The method to change.
 * @param b Its parameter b.
 * @param c Its parameter C.
 * @param count The number of points of the host's grid. With zero, the library lays out a grid.
 * @param points 3 x count values: x, y, z for each point, in bohr. They are copied.
 * @param weights `count` values. They are copied.
 * @return Null, or an error. */
orthofit_error* orthofit_functional_set_vv10(orthofit_functional* functional, double b, double c,
                                             int64_t count, const double* points, const double* weights);

/** Makes the mean field of one SCF. It keeps the fit alive, whose tolerance covers the functional too.
 * @param fit The fit.
 * @param functional The method.
 * @param[out] field The new handle, for orthofit_mean_field_free(); null on failure.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_new(const orthofit_fit* fit, const orthofit_functional* functional,
                                        orthofit_mean_field** field);

/** Frees a mean field.
 * @param field A mean field, or null. */
void orthofit_mean_field_free(orthofit_mean_field* field);

/** Makes one iteration, from whole densities and never from differences.
 * @param field The mean field.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the total density of a closed shell, or 2 for alpha and then beta.
 * @param density spins x n x n values.
 * @param[out] potential What each spin's Fock matrix adds to the core Hamiltonian: spins x n x n values, in
 * Eh.
 * @param[out] energy One value: the energy of the electrons' interaction, in Eh.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_build(orthofit_mean_field* field, int n, int spins, const double* density,
                                          double* potential, double* energy);

/** As orthofit_mean_field_build(), from the occupied orbitals.
 * @param field The mean field.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the doubly occupied orbitals of a closed shell, or 2 for those of alpha and then beta.
 * @param counts `spins` numbers of orbitals, from zero to n.
 * @param orbitals n coefficients for each orbital, one orbital after another. One with a fractional
 *   occupation is scaled by the root of that.
 * @param[out] potential What each spin's Fock matrix adds to the core Hamiltonian: spins x n x n values, in
 *   Eh.
 * @param[out] energy One value: the energy of the electrons' interaction, in Eh.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_build_orbitals(orthofit_mean_field* field, int n, int spins,
                                                   const int* counts, const double* orbitals,
                                                   double* potential, double* energy);

/** Gives parts of the last result. Each may be null.
 * @param field The mean field.
 * @param n The number of orbital basis functions.
 * @param spins As in the last iteration.
 * @param[out] energies 4 values, in Eh: those of J, of exact exchange, of the semilocal part and of VV10.
 * @param[out] functional What the last two have put into the potential: spins x n x n values, in Eh.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_parts(const orthofit_mean_field* field, int n, int spins,
                                          double* energies, double* functional);

/** Tells a mean field how the host runs its SCF. That holds from the next iteration on.
 * @param field The mean field.
 * @param convergence The norm of the orbital gradient at which the host stops, in Eh. A settled result has
 *   less error than that in it. With zero, the lengths of the host's steps tell how far it goes.
 * @param flags Zero, or #ORTHOFIT_ALWAYS_SETTLED and #ORTHOFIT_RESTART, alone or joined by a bitwise or.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_set_options(orthofit_mean_field* field, double convergence, int flags);

/** Tells whether the SCF may end with the last result. Once the host's own test has passed, all further
 * results are settled ones.
 * @param field The mean field.
 * @param converged 1 if the host's own test of convergence has passed, and else 0.
 * @param[out] accepted One value: 1 if it has, and the last result is settled; else 0.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_accepts(orthofit_mean_field* field, int converged, int* accepted);

/** Tells how far a mean field has come. Each result is one value, and may be null.
 * @param field The mean field.
 * @param[out] settled 1 if the last result is accurate, and else 0. An SCF must not end before that.
 * @param[out] anchors In how many iterations any term has anchored.
 * @param[out] fits_exchange 0 if exact integrals have taken over some of the method's exchange, and else 1.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_describe(const orthofit_mean_field* field, int* settled, int* anchors,
                                             int* fits_exchange);

/** Makes the next result a settled one.
 * @param field The mean field.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_settle(orthofit_mean_field* field);

/** Measures the errors of the last energy, in Eh for the whole molecule. Each result is one value, and may be
 * null.
 * @param field The mean field.
 * @param[out] estimate Against exact integrals on the same grid.
 * @param[out] grid_estimate That of the library's own grid; zero for the host's grid.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_error(orthofit_mean_field* field, double* estimate,
                                          double* grid_estimate);

/** Measures the errors of a settled result. If the first exceeds the tolerance, or the second 3e-6 Eh per
 * atom, it goes over to a finer fit or grid. If no finer fit can be made, the mean field is of no more use.
 * @param field The mean field.
 * @param[out] changed One value: 1 if the SCF must go on, and else 0.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_refine(orthofit_mean_field* field, int* changed);

/** Computes the derivative of the energy by the nuclear positions, at fixed densities and on a grid that
 * stays where it is.
 * @param field The mean field.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the total density of a closed shell, or 2 for alpha and then beta.
 * @param density spins x n x n values.
 * @param atoms The number of atoms.
 * @param[out] gradient 3 x atoms values: x, y, z for each atom, in Eh/bohr.
 * @return Null, or an error. */
orthofit_error* orthofit_mean_field_gradient(const orthofit_mean_field* field, int n, int spins,
                                             const double* density, int atoms, double* gradient);

/** Makes the linear response of a method. It keeps the fit alive, and sets up each level when it is first
 * used.
 * @param fit The fit.
 * @param functional The method. For K alone, give it an exchange share of -1 and leave J out.
 * @param n The number of orbital basis functions.
 * @param spins 1 for the doubly occupied orbitals of a closed shell, or 2 for those of alpha and then beta.
 *   Zero gives none, which will do for J and K without their curvature.
 * @param counts `spins` numbers of orbitals.
 * @param orbitals As for orthofit_mean_field_build_orbitals().
 * @param with_coulomb 1, or 0 to leave J out.
 * @param[out] response The new handle, for orthofit_response_free(); null on failure.
 * @return Null, or an error. */
orthofit_error* orthofit_response_new(const orthofit_fit* fit, const orthofit_functional* functional, int n,
                                      int spins, const int* counts, const double* orbitals, int with_coulomb,
                                      orthofit_response** response);

/** Frees a response.
 * @param response A response, or null. */
void orthofit_response_free(orthofit_response* response);

/** What each density of a response stands for. */
enum {
  ORTHOFIT_ALONE = 0,         /**< Itself: the result is J less the shares of K. It takes no functional. */
  ORTHOFIT_SAME_SPINS = 1,    /**< The change of each spin of a closed shell, so that J is that of 2 D. */
  ORTHOFIT_EACH_SPIN = 2,     /**< The change of one spin. The batch of beta follows that of alpha. */
  ORTHOFIT_OPPOSITE_SPINS = 3 /**< The change of alpha in a closed shell, and minus that of beta. */
};

/** The flags of a response. */
enum {
  ORTHOFIT_COARSE = 1, /**< About three digits, and several times cheaper: for the steps of a solver. */
  ORTHOFIT_COMPLEX = 2 /**< Each factor and result is a real part, followed by an imaginary one. */
};

/** Applies a response to the densities D = left base^H + base right^H. Each factor holds the n coefficients
 * of one orbital after another.
 * @param response The response.
 * @param n The number of orbital basis functions.
 * @param change #ORTHOFIT_ALONE, #ORTHOFIT_SAME_SPINS, #ORTHOFIT_EACH_SPIN or #ORTHOFIT_OPPOSITE_SPINS.
 * @param count The number of densities in a batch.
 * @param ranks For each batch, the number of orbitals in its base.
 * @param base The orbitals that the densities of a batch share. On three or more atoms, the fit meets its
 *   tolerance if they are occupied or active ones.
 * @param left As many orbitals again for each density.
 * @param right The same, or null for none.
 * @param parity With 1 or -1, `right` is null and stands for that multiple of `left`; else zero.
 * @param flags Zero, or #ORTHOFIT_COARSE and #ORTHOFIT_COMPLEX, alone or joined by a bitwise or.
 * @param[out] results For each density the change of its spin's potential, in Eh: n x n values in
 *   column-major order.
 * @return Null, or an error. */
orthofit_error* orthofit_response_apply(orthofit_response* response, int n, int change, int count,
                                        const int* ranks, const double* base, const double* left,
                                        const double* right, int parity, int flags, double* results);

/** Measures the most that the fine J and K miss of tr(D^T result) for any of some real densities. For a
 * normalised root, that is the error of its excitation energy.
 * @param response The response.
 * @param n The number of orbital basis functions.
 * @param change As for orthofit_response_apply().
 * @param count Likewise.
 * @param ranks Likewise.
 * @param base Likewise.
 * @param left Likewise.
 * @param right Likewise.
 * @param parity Likewise.
 * @param[out] estimate One value, in Eh.
 * @return Null, or an error. */
orthofit_error* orthofit_response_error(const orthofit_response* response, int n, int change, int count,
                                        const int* ranks, const double* base, const double* left,
                                        const double* right, int parity, double* estimate);

/** Computes what a Hessian needs, at fixed coefficients and on a grid that stays where it is. The coordinates
 * are x, y and z of one atom after another. It takes Gaussians up to g, and no VV10.
 * @param response The response, with its orbitals.
 * @param atoms The number of atoms.
 * @param[out] second (3 atoms)^2 values: the second derivatives of the energy, in Eh/bohr^2.
 * @param[out] first For each spin and then each coordinate, the derivative of that spin's potential times its
 *   orbitals: 3 x atoms values for each of their coefficients, in Eh/bohr.
 * @return Null, or an error. */
orthofit_error* orthofit_response_curvature(const orthofit_response* response, int atoms, double* second,
                                            double* first);

/** Chooses the auxiliary functions that the products of two lists of orbitals need, to the fit's tolerance.
 * An orbital that is scaled down counts for less. It keeps the fit alive.
 * @param fit The fit.
 * @param n The number of orbital basis functions.
 * @param lefts The number of orbitals in the first list.
 * @param left n coefficients for each, one orbital after another.
 * @param rights The number in the second.
 * @param right Their coefficients.
 * @param[out] tensor The new handle, for orthofit_pair_tensor_free(); null on failure.
 * @param[out] size One value: the number of auxiliary functions.
 * @return Null, or an error. */
orthofit_error* orthofit_pair_tensor_new(const orthofit_fit* fit, int n, int lefts, const double* left,
                                         int rights, const double* right, orthofit_pair_tensor** tensor,
                                         int64_t* size);

/** Frees a tensor.
 * @param tensor A tensor, or null. */
void orthofit_pair_tensor_free(orthofit_pair_tensor* tensor);

/** Computes B, with (pq|rs) = sum_a B(a, p, q) B(a, r, s), for some of the tensor's orbitals or combinations
 * of them. It is cheapest if the second list is the shorter.
 * @param tensor The tensor.
 * @param n The number of orbital basis functions.
 * @param lefts The number of orbitals p.
 * @param left n coefficients for each, one orbital after another.
 * @param rights The number of orbitals q.
 * @param right Their coefficients.
 * @param size The number of auxiliary functions.
 * @param[out] block size x lefts x rights values, with a running fastest and q slowest.
 * @return Null, or an error. */
orthofit_error* orthofit_pair_tensor_block(const orthofit_pair_tensor* tensor, int n, int lefts,
                                           const double* left, int rights, const double* right, int64_t size,
                                           double* block);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
