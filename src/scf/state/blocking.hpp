// The symmetry that one state keeps, and the blocks of the orthonormal basis that follow from it.
//
// Closed and half-filled shells keep l, or m and parity. Real orbitals in any other shell make a density
// that is not round, and then only the components that it cannot couple stay apart. A field lowers the
// symmetry likewise. So a solution in these blocks is stationary without them too.
#pragma once

#include "scf/state/configuration.hpp"

namespace orthofit::inline state {

class Blocking {
 public:
  /// No symmetry.
  Blocking() = default;
  /// Keeps a reference to the system. With `spins_alike`, an unrestricted state stays a restricted one.
  Blocking(const System& system, Arrangement arrangement, bool spins_alike);

  /// That of the state which the orbitals describe, or none if they lack its symmetry.
  static Blocking of(const System& system, const Matrices& orbitals);

  [[nodiscard]] bool empty() const { return blocks_.empty(); }
  [[nodiscard]] const Arrangement& arrangement() const { return arrangement_; }
  /// Whether a block holds several components, so that an excited state can slide into a lower one.
  [[nodiscard]] bool mixes() const;

  /// Keeps the symmetric part of matrices in the orthonormal basis, one for each channel or manifold.
  void project(Matrices& matrices) const;

  /// The eigenvectors of a manifold's Fock matrix: the closed ones, the open ones, then the rest.
  [[nodiscard]] Matrix occupy(const Matrix& fock, int manifold) const;

  struct Levels {
    Matrix orbitals;
    Vector energies;
    /// In D2h or its subgroup, as bits, so that exclusive or gives that of a product.
    std::vector<int> irreps;
  };

  /// Orbitals of pure symmetry that span the same closed, open and empty spaces, and make the Fock matrix
  /// diagonal in each.
  [[nodiscard]] Levels canonical(const Matrix& orbitals, const Matrix& fock, int manifold) const;

 private:
  struct Block {
    std::vector<int> components;
    std::vector<Index> functions;
    int irrep = 0;
  };

  /// The spins whose counts end the closed and the open orbitals of a manifold.
  [[nodiscard]] std::array<int, 2> spins_of(int manifold) const;
  /// The eigenvectors of a block, in the order of occupy().
  [[nodiscard]] Matrix solve(const Block& block, const Matrix& fock, int manifold) const;

  const System* system_ = nullptr;
  Arrangement arrangement_;
  bool spins_alike_ = false;
  std::vector<Block> blocks_;
  std::vector<std::vector<int>> partners_;  ///< Groups of blocks that the symmetry makes equal.
};

}  // namespace orthofit::inline state
