// The second derivatives of J and K on one set of ladders. With b = (P|rho) for a product of orbitals or for
// the whole density, M the metric and c = M^-1 b, the energy b c/2 has the second derivative
//
//   c b'' - c M'' c/2 + u M^-1 u,   u = b' - M' c,
//
// and M^-1 u is the derivative of c. An integral does not change if all its centres move alike, so whatever
// an atom's orbitals feel, the atom of P feels with the other sign. Every rank does all of the work.
#pragma once

#include "ladders/ladder_fit.hpp"
#include "orbitals/curvature.hpp"

namespace orthofit::inline ladders {

class FitCurvature {
 public:
  /// For J, if it is wanted, less `share` times K. Each spin channel has its orbitals, and a single one
  /// stands for both spins. Keeps references to the context and the orbitals.
  FitCurvature(const Context& context, FitSpace space, double threshold, const Matrices& orbitals,
               bool coulomb, double share);

  [[nodiscard]] Curvature result() const;

 private:
  /// The functions of the fit on one atom.
  struct Site {
    AuxiliaryRows rows;
    std::vector<int> places = {};   ///< Of its rows among all; -1 for padding.
    std::vector<int> members = {};  ///< The same for its functions, shell after shell.
    std::vector<int> shells = {};   ///< Their numbers among all.
  };

  /// The products whose first function lies on one atom, with the derivatives of that function.
  struct Strip {
    struct Piece {
      int pair;
      bool second;  ///< Whether the atom has the second block of the pair.
      Index own;    ///< Where its block starts among `functions`,
      Index other;  ///< and the other one among `partners`.
    };
    std::vector<int> functions;
    std::vector<int> partners;
    std::vector<Piece> pieces;
  };

  /// The products (i, j) of a channel with i from `first` to before `last`, and j from i on.
  struct Batch {
    int channel;
    Index first;
    Index last;
  };
  struct Workspace;

  void differentiate_pairs();
  void fit();
  [[nodiscard]] Index count_of_products(const Batch& batch) const;
  [[nodiscard]] Index first_product(const Batch& batch) const;
  /// The rows of a site's slab, from a matrix of all rows.
  [[nodiscard]] static Matrix rows_at(const Site& site, const AuxiliaryRows::Slab& slab,
                                      const MatrixRef& all);
  /// Those rows and j x i, of the coefficients of a channel's products.
  [[nodiscard]] Matrix square_at(const Site& site, const AuxiliaryRows::Slab& slab, int channel) const;

  // In fit_slopes.cpp: all that has first derivatives of the integrals.
  /// (P|d mu nu): the rows, the strip's functions and the axes x its partners.
  MatrixView strip_integrals(const AuxiliaryRows::Slab& slab, const Strip& strip, Workspace& work) const;
  /// (P|d Q): the rows x the site's functions, axis after axis.
  MatrixView metric_integrals(const AuxiliaryRows::Slab& slab, const Site& site, Workspace& work) const;
  void add_coulomb_slopes(int site, int atom, const MatrixView& strip, const MatrixView& metric,
                          Workspace& work) const;
  void add_exchange_slopes(int site, int atom, const Batch& batch, const MatrixView& strip,
                           const MatrixView& metric, Workspace& work) const;
  /// Writes u: rows x products, coordinate after coordinate. The first batch brings that of J.
  void gather_changes(const Batch& batch, Matrix& changes, Matrix& coulomb_changes, Curvature& sum) const;
  /// Adds `weight` u M^-1 u, and turns u into the derivatives of c.
  void solve_changes(Matrix& changes, double weight, Curvature& sum) const;
  void add_coulomb_changes(const Matrix& changes, Curvature& sum) const;
  void add_exchange_changes(const Batch& batch, const Matrix& changes, Curvature& sum) const;
  void add_slopes(Curvature& sum) const;

  /// All that has their second derivatives.
  [[nodiscard]] Matrix bending() const;

  const Context& context_;
  FitSpace space_;
  OrbitalPairs pairs_;
  const Matrices& orbitals_;
  bool coulomb_;
  double share_;
  double spins_;  ///< That each channel stands for.
  Budget::Claim memory_;
  std::optional<LadderFit::Metric> metric_;
  std::vector<Site> sites_;
  std::vector<Strip> strips_;
  /// For each pair, the derivatives by its first centre and by its second: the functions, axis after axis.
  std::vector<std::array<Charges, 2>> moved_;
  Matrix density_;
  Matrix coulomb_fit_;     ///< c of the density.
  Matrices product_fits_;  ///< By channel: rows x product_index.
};

}  // namespace orthofit::inline ladders
