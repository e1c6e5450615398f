// The fit of products of orbitals on auxiliary Gaussians, in the metric of 1/r or of erf(omega r)/r. Every
// fit of exchange is one of these, and so is standard RI in a comparison of large molecules.
#pragma once

#include "context/context.hpp"
#include "integrals/tensor/half_transform.hpp"

namespace orthofit::inline ladders {

/// The functions of a fit.
struct FitSpace {
  AuxiliaryRows rows;
  double damping = 0;  ///< Added to the metric's diagonal of ones.
  /// Unless it is empty, its rows are the orthonormal combinations that the fit keeps to.
  Matrix whitening = {};
};

/// Of the products (i, j) among `count` orbitals, each of which comes once.
inline Index product_index(Index i, Index j, Index count) {
  const Index low = std::min(i, j);
  return low * (2 * count - low - 1) / 2 + std::max(i, j);
}

/// Densities as sums of auxiliary functions.
struct FittedDensities {
  /// Those that are fitted on the same functions.
  struct Patch {
    std::vector<int> rows;         ///< Of each function; -1 for one that it lacks.
    MatrixOf<float> coefficients;  ///< Rows x densities.
    /// In a local fit, the two orbitals of each density. A product that no patch lists has a fit of zero.
    std::vector<std::array<int, 2>> products = {};
  };

  Basis auxiliary;
  Vector scales;  ///< Each function is multiplied by this.
  std::vector<Patch> patches;
  bool local = true;  ///< If not, there is one patch, and products of orbitals stand in it by product_index.
};

/// From the coefficients of the rows, for each density (columns).
FittedDensities fitted_densities(const AuxiliaryRows& rows, MatrixOf<float> coefficients);

/// What a fit of the products gives of K: nothing, K L, or all of it.
enum class Action { none, occupied, whole };

/// The fit of every product of two columns of L. For D = L L^T it gives all that an SCF needs of K (Manzer,
/// Horn, Mardirossian and Head-Gordon, "Fast, accurate evaluation of exact exchange: the occ-RI-K
/// algorithm").
struct PairFit {
  double trace;   ///< tr(DK).
  Matrix action;  ///< As it was asked for.
  FittedDensities products;
  /// Unless it is empty, what the trace has beyond the diagonal of L^T K L from that action.
  Vector lack = {};
  Budget::Claim memory = {};
};

/// This rank's part of the derivative of (rho|f) - (f|f)/2 by the positions of the atoms (rows), at fixed D
/// and fixed coefficients of the functions in f.
Matrix coulomb_gradient(const Basis& basis, const Matrix& density, const AuxiliaryRows& rows,
                        const Vector& coefficients, double threshold, const Part& part);

class LadderFit {
 public:
  /// The threshold is that of a PairScreen.
  LadderFit(Context context, FitSpace space, double threshold);
  LadderFit(const LadderFit&) = delete;
  LadderFit& operator=(const LadderFit&) = delete;
  ~LadderFit() = default;

  /// The number of independent functions.
  [[nodiscard]] Index size() const { return size_; }

  /// The coefficients of the rows in the fit of a density.
  [[nodiscard]] Vector coefficients(const Density& density) const;
  /// The matrix of the potential of those.
  [[nodiscard]] Matrix potential(const Vector& coefficients) const;
  [[nodiscard]] FittedDensities densities(MatrixOf<float> coefficients) const {
    return fitted_densities(space_.rows, std::move(coefficients));
  }

  /// Goes through the orbitals in as few batches as the memory allows; each batch makes all integrals anew.
  /// The ranks must give the very same orbitals. `work` names the caller in a MemoryError.
  [[nodiscard]] PairFit products(const Matrix& orbitals, std::string_view work,
                                 Action action = Action::occupied) const;
  /// The derivative of tr(DK)/2 at fixed D = L L^T, from three-centre integrals alone: atoms x 3.
  [[nodiscard]] Matrix gradient(const Matrix& orbitals) const;

  /// B, with (pq|rs) = B.col(pq) . B.col(rs), for the orbitals p of `left` and q of `right`, p running
  /// fastest. It is cheapest if `right` has fewer. With `triangle`, q meets only the p up to q plus that
  /// number. Every rank makes all of it.
  [[nodiscard]] Matrix pair_tensor(const Matrix& left, const Matrix& right,
                                   std::optional<Index> triangle = {}) const;
  /// The fit that keeps to these orthonormal combinations (columns) of the rows of B.
  [[nodiscard]] FitSpace narrowed(Matrix combinations) const;

  /// Sets up for exchange(), in the precision of T. The tensor is stored if that share of the spare memory
  /// holds it, and else each build makes the integrals anew. After this, exchange() is the only call.
  template <class T>
  void prepare_exchange(double share, std::string_view work);
  [[nodiscard]] Matrix exchange(const Density& density) const;

  class Metric;

 private:
  template <class T>
  class Tensor;

  /// Made once, by each rank alone.
  [[nodiscard]] const Metric& kept_metric() const;

  Context context_;
  FitSpace space_;
  Index size_;
  OrbitalPairs pairs_;
  std::function<Matrix(const LowRank&)> exchange_;
  mutable std::once_flag metric_made_;
  mutable std::shared_ptr<const Metric> metric_;
  mutable Budget::Claim metric_memory_;
};

class LadderFit::Metric {
 public:
  /// Keeps a reference to the space.
  Metric(const FitSpace& space, const Team& team);

  /// Turns integrals (columns) into coefficients, and returns the energy of each.
  [[nodiscard]] Vector solve(Eigen::Ref<Matrix> columns) const;
  /// Multiplies integrals (columns) by W. Returns the rows that hold the result.
  Index whiten(Eigen::Ref<Matrix> columns) const;
  /// Multiplies columns by the transpose of W.
  [[nodiscard]] Matrix unwhitened(Matrix columns) const;
  /// W, such that W^T W is the inverse.
  [[nodiscard]] Matrix whitening(const Team& team) const;

 private:
  const FitSpace& space_;
  PackedCholesky factor_;
};

/// Whether the kernels of integrals/tensor have these functions: spherical ones, up to max_tensor_l.
bool suits_ladder_fit(const Basis& auxiliary);

/// A tabulated auxiliary basis. Its rows are the distinct primitives, and its whitening holds the
/// contractions.
FitSpace standard_space(const Basis& auxiliary, const Budget& budget);

}  // namespace orthofit::inline ladders
