// The fit of the products of localised orbitals, each on the ladders of its domain. A domain's fit is an
// orthogonal projection, as the whole one is, so it errs by the Coulomb energy of its residual. Neither the
// whole metric nor the whole tensor is ever formed. The ranks share out the domains.
#pragma once

#include "integrals/tensor/near_pairs.hpp"
#include "ladders/domains.hpp"
#include "ladders/generators.hpp"
#include "ladders/ladder_fit.hpp"

namespace orthofit::inline ladders {

/// For erf(omega r)/r, which tells few functions apart. Each domain selects its own.
struct Candidates {
  Basis functions;
  /// What a candidate may be left with on an atom that has its full grade. With less of the orbitals there,
  /// it may be left with more in proportion.
  double least_energy;
};

struct LocalSpace {
  std::vector<int> grades;  ///< By atom, for the orbitals that lie on it.
  double full;              ///< As in grades_of().
  double damping = 0;
  /// A term of (P|mu i) is left out if it is smaller than the first, and if its product with the orbitals
  /// that overlap i is smaller than the second.
  double matrix_threshold = 0;
  double energy_threshold = 0;
  Cover cover = {};
  double omega = 0;
  /// Unless it is zero, each orbital is first fitted by the functions of the atoms that hold this much of its
  /// group. Leaving terms out by the size of the coefficients would not do for orbitals that move: a small
  /// change along nearly dependent functions has large coefficients, which must cancel.
  double confining = 0;
  /// In place of ladders. The grades then only tell how far a domain will reach.
  std::optional<Candidates> candidates = {};
};

class LocalFit {
 public:
  enum class Coefficients { kept, dropped };

  /// The domains, and what is left out, are fixed for these orbitals. Its results are then smooth functions
  /// of any that lie close to them. The ranks must give the very same orbitals, here and below.
  LocalFit(Context context, std::shared_ptr<const OrbitalPairs> pairs, LocalSpace space,
           const Matrix& orbitals);

  [[nodiscard]] Matrix exchange(const Matrix& orbitals) const;
  /// The product of two orbitals takes the better of their domains. Each rank has the patches of its own.
  [[nodiscard]] PairFit products(const Matrix& orbitals, std::string_view work, Action action,
                                 Coefficients wanted = Coefficients::kept) const;
  /// Gives every rank all patches of a fit on ladders, with their rows, as a ResidualMeter takes them.
  void share(PairFit& fit, std::string_view work) const;
  /// The derivative of that tr(DK)/2: atoms x 3.
  [[nodiscard]] Matrix gradient(const Matrix& orbitals) const;

 private:
  struct Half;

  /// Sets ladders_ and grades_, and returns DomainCosts::sizes.
  [[nodiscard]] Eigen::MatrixXi make_ladders();
  /// The operations of each domain with so many rows, by which several ranks deal them.
  [[nodiscard]] std::vector<Index> work_of(const std::vector<Index>& sizes) const;
  void select_spaces(const Matrix& charges);
  [[nodiscard]] FitSpace space_of(const FitDomain& domain) const;
  /// By function, the largest amplitude of its orbitals.
  [[nodiscard]] Vector reach_of(const FitDomain& domain) const;
  [[nodiscard]] NearPairs pairs_of(const FitDomain& domain, Action action) const;
  /// For the products with at least that energy, on the rank that has the most of them.
  [[nodiscard]] double coefficient_bytes(double least) const;
  /// Calls body(index of the domain, its Half) for those of this rank, from several threads.
  template <class Body>
  void for_each_half(const Matrix& orbitals, std::string_view work, Action action, const Body& body) const;

  Context context_;
  std::shared_ptr<const OrbitalPairs> pairs_;
  LocalSpace space_;
  Matrix amplitudes_;  ///< The sizes of the orbitals' coefficients; if they are confined, one or zero.
  Matrix meetings_;    ///< For each two orbitals, about the root of the energy of their product.
  std::vector<FitDomain> domains_;  ///< With candidates, those of this rank alone.
  std::vector<int> own_;            ///< Those of this rank.
  std::optional<Basis> ladders_;    ///< All that any domain has.
  std::vector<int> grades_;         ///< Of each shell of those.
  Index largest_ = 0;               ///< The most rows of a domain,
  Index most_entries_ = 0;          ///< and rows times orbitals.
};

}  // namespace orthofit::inline ladders
