// What follows an SCF: J, K and the functional as linear operators, their second derivatives by the nuclei,
// and the tensor for correlation. Every array of orbitals holds the coefficients of one orbital after
// another.
//
//   orthofit::LinearResponse response(fit, functional, {orthofit::OrbitalView(occupied)});
//   response.apply({{count, base, trials}}, orthofit::Change::same_spins, orthofit::Accuracy::coarse, out);
#pragma once

#include <complex>

#include "orthofit/fit/coulomb_fit.hpp"
#include "orthofit/fit/iteration.hpp"
#include "orthofit/terms/functional.hpp"

namespace orthofit {

/// A batch of densities D = left base^H + base right^H. On three or more atoms, the fit meets its tolerance
/// if the base holds occupied or active orbitals; the other factors may hold any.
template <class Number>
struct FactorsOf {
  int count;                           ///< Of the densities.
  std::span<const Number> base;        ///< They all share it.
  std::span<const Number> left;        ///< As many orbitals again for each density.
  std::span<const Number> right = {};  ///< The same, or none.
  int parity = 0;  ///< With 1 or -1, `right` is that multiple of `left`, and is not given.
};
/// Real ones.
using Factors = FactorsOf<double>;

/// What each density stands for.
enum class Change {
  alone,           ///< Itself: the result is J(D) less the shares of K(D). This takes no functional.
  same_spins,      ///< The change of each spin of a closed shell, so that J is that of 2 D.
  each_spin,       ///< The change of one spin. There are two batches, alpha and beta.
  opposite_spins,  ///< The change of alpha in a closed shell, and the negative of that of beta.
};

/// The two levels of a response. Each is a fixed, linear and symmetric operator.
enum class Accuracy {
  coarse,  ///< Good to about three digits, and several times cheaper: for the steps of a solver.
  fine     ///< To the fit's tolerance.
};

/// Serves one thread at a time. Each level is set up when it is first used, and stores what the memory
/// allows.
class ORTHOFIT_API LinearResponse {
 public:
  /// The orbitals are those of a closed shell, or those of alpha and of beta, each times the root of its
  /// share of an electron. Only a semilocal or non-local part, and curvature(), need them. For K alone, give
  /// an `exchange_share` of -1 and leave J out; likewise for its long-range part. It keeps the fit's data
  /// alive.
  LinearResponse(const CoulombFit& fit, const Functional& functional,
                 const std::vector<OrbitalView>& orbitals = {}, bool with_coulomb = true);
  /// Takes over the levels of another.
  LinearResponse(LinearResponse&& other) noexcept;
  /// Takes over the levels of another.
  LinearResponse& operator=(LinearResponse&& other) noexcept;
  ~LinearResponse();

  /// Writes the change of each spin's potential: one column-major matrix for each density, batch after batch.
  void apply(const std::vector<Factors>& batches, Change change, Accuracy accuracy,
             std::span<double> results);
  /// The same for complex factors.
  void apply_complex(const std::vector<FactorsOf<std::complex<double>>>& batches, Change change,
                     Accuracy accuracy, std::span<std::complex<double>> results);

  /// The most that the fine level's J and K miss of tr(D^T result) for any of these densities, as measured,
  /// in Eh. For a normalised root, that is the error of its excitation energy.
  [[nodiscard]] double error(const std::vector<Factors>& batches, Change change) const;

  /// The derivatives by x, y and z of one atom after another, at fixed coefficients and on a grid that stays
  /// where it is. `second` gets the square of the energy's second derivatives. `first` gets, for each spin
  /// and then each coordinate, the derivative of that spin's potential times its orbitals. It takes Gaussians
  /// up to g, and no VV10.
  void curvature(std::span<double> second, std::span<double> first) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// B, with (pq|rs) = sum_a B(a, p, q) B(a, r, s) to the fit's tolerance, for any molecule. Every rank makes
/// all of it.
class ORTHOFIT_API PairTensor {
 public:
  /// Keeps the auxiliary functions that the products of these two lists need. An orbital that is scaled down
  /// counts for less.
  PairTensor(const CoulombFit& fit, OrbitalView left, OrbitalView right);

  /// The number of auxiliary functions.
  [[nodiscard]] long size() const;
  /// Writes B for some of those orbitals, or combinations of them, with a running fastest and q slowest. It
  /// is cheapest if `right` has fewer. Smaller blocks need less memory.
  void block(OrbitalView left, OrbitalView right, std::span<double> result) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace orthofit
