// Values and gradients of orbitals on compact batches of points, leaving out those that vanish there.
#pragma once

#include <map>

#include "orbitals/point_kernels.hpp"
#include "orthofit/orbitals/basis.hpp"
#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

class PointValues {
 public:
  /// A function is left out of a batch on which it stays below the threshold.
  PointValues(Basis basis, double threshold);

  /// The shells that matter on a batch, in the order of the basis, and the columns that they get.
  struct Selection {
    std::vector<int> shells;
    std::vector<int> columns;    ///< The first of each shell.
    std::vector<int> functions;  ///< Of each column.
  };

  /// For one thread.
  template <class T>
  struct Workspace {
    ScratchOf<T> monomials;
    ScratchOf<T> exponentials;
    ScratchOf<T> radial;
    ScratchOf<T> values;
    std::vector<RadialTerm<T>> terms;
    std::vector<char> ready;
  };

  [[nodiscard]] const Basis& basis() const { return basis_; }

  /// Points are rows of x, y, z, within `radius` of the centre.
  [[nodiscard]] Selection select(const MatrixRef& points, const Eigen::Vector3d& centre, double radius) const;
  /// Of these shells, with the columns in their order.
  [[nodiscard]] Selection arrange(const std::vector<int>& shells) const;

  /// For each selected shell, the root of the sum of volume * function^2, averaged over directions.
  [[nodiscard]] Vector norms(const Selection& selection, const MatrixRef& points, const double* volumes,
                             Workspace<float>& work) const;

  /// Points x functions; with gradients, three more such matrices follow.
  template <class T>
  Eigen::Map<MatrixOf<T>> values(const Selection& selection, const MatrixRef& points, bool gradients,
                                 Workspace<T>& work) const;

  /// Points x functions for each derivative up to the third order, by monomial_index. For Gaussians up to g.
  MatrixView derivatives(const Selection& selection, const MatrixRef& points, int order,
                         Workspace<double>& work) const;

  /// Adds the derivatives of an energy by the positions of the atoms, which carry their functions, and of
  /// the points.
  void add_slopes(const Selection& selection, const MatrixRef& points, const Pulls& pulls, Matrix& by_atom,
                  Eigen::Ref<Matrix> by_point, Workspace<double>& work) const;

 private:
  /// Calls body(group, index of its first shell in the selection). The monomials go up to the l of the shells
  /// plus `extra_degree`, or to `most_degree`.
  template <class T, class Body>
  void for_each_group(const Selection& selection, const MatrixRef& points, int order, int most_degree,
                      Workspace<T>& work, const Body& body, int extra_degree = 0) const;
  template <class T>
  void write_radial(int shell, int order, T nearest, Eigen::Map<MatrixOf<T>> exponentials, Workspace<T>& work,
                    T* out) const;

  struct Primitive {
    int exponential;  ///< Index among the distinct exponents of the atom.
    double weight;
    double reach_squared;
  };

  Basis basis_;
  std::vector<std::vector<double>> exponents_;                          ///< By atom.
  std::vector<std::vector<Primitive>> primitives_;                      ///< By shell.
  std::vector<double> reach_;                                           ///< By shell.
  std::map<std::pair<int, bool>, std::vector<AngularFactor>> factors_;  ///< By l and kind.
};

}  // namespace orthofit::inline orbitals
