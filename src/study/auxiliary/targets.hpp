// The densities that an auxiliary basis has to fit on one molecule. They are scaled so that an error of the
// basis is the sum of (d|d) over the residuals d of a run of them.
#pragma once

#include "integrals/tensor/auxiliary_rows.hpp"
#include "study/second_order.hpp"

namespace orthofit::inline study {

/// The energies in which a fit errs.
enum class FitEnergy { coulomb, exchange, correlation };

/// "E_J", "E_K" or "MP2".
std::string_view quantity_label(FitEnergy quantity);

class FitTargets {
 public:
  struct Run {
    FitEnergy quantity;
    Index first;
    Index count;
  };

  /// The density for E_J, then the products of the occupied orbitals of each channel for E_K. Unless
  /// `cores` is empty, the products leave out that many first orbitals of each channel.
  static FitTargets occupied(const Basis& basis, const Budget& budget, const Matrices& orbitals,
                             const std::vector<Index>& cores = {});
  /// The pairs of MP2, or the combinations of them that are the columns of `mixing`.
  static FitTargets excited(const Basis& basis, const Budget& budget, const SplitOrbitals& orbitals,
                            std::optional<Matrix> mixing = {});

  [[nodiscard]] const Budget& budget() const { return budget_; }
  [[nodiscard]] const Molecule& molecule() const { return molecule_; }
  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }
  [[nodiscard]] Index size() const { return runs_.back().first + runs_.back().count; }

  /// (rho|P): targets x the functions of the rows, in the order of their basis.
  [[nodiscard]] Matrix integrals(const AuxiliaryRows& rows) const;

  /// For each run, the sum of the squares of its rows.
  [[nodiscard]] Vector energies(const Matrix& whitened) const;

 private:
  /// From the integrals of some functions (rows) with all products, those with the targets.
  using Combine = std::function<Matrix(const Matrix&)>;

  FitTargets(const Basis& basis, const Budget& budget, std::vector<std::array<Matrix, 2>> factors,
             std::vector<Run> runs, Combine combine);

  Molecule molecule_;
  Budget budget_;
  std::shared_ptr<const OrbitalPairs> pairs_;
  Budget::Claim memory_;
  /// The products are those of the columns of each two, with the second running fastest.
  std::vector<std::array<Matrix, 2>> factors_;
  std::vector<Run> runs_;
  Combine combine_;
};

/// Combinations of the pairs whose residuals stand for the error in MP2.
///
/// To first order, the part of opposite spins errs by sum W_ia,jb (d_ia|d_jb), with W = 2 (ia|jb)/(gap_ia +
/// gap_jb) for a closed shell. W is positive, so no errors cancel in that sum. The columns are its factor,
/// or a few hundred random combinations of it, which estimate the sum within some per cent.
Matrix correlation_mixing(const SplitOrbitals& orbitals, const Matrix& integrals, const Budget& budget);

}  // namespace orthofit::inline study
