// The symmetry that one state keeps, and the blocks of the orthonormal basis that follow from it.
//
// Closed and half-filled shells keep l, or m and parity. Real orbitals in any other shell make a density
// that is not round, and then only the components that it cannot couple stay apart. A field lowers the
// symmetry likewise. So a solution in these blocks is stationary without them too.
//
// That does not hold where m is kept pure, or in an average over states. There the orbitals of a block take
// its electrons in their order. In a restricted state of pure m, those of +m and -m have the same radial
// functions, however they are filled.
#pragma once

#include "scf/state/configuration.hpp"

namespace orthofit::inline state {

/// What makes a blocking, and stays when the basis grows.
struct Pattern {
  Arrangement arrangement = {};  ///< Empty without symmetry.
  bool spins_alike = false;
  bool spherical = false;
  int period = 1;  ///< The density repeats this many times around the axis; zero if it is round.
};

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
  [[nodiscard]] Pattern pattern() const { return {arrangement_, spins_alike_, spherical_, period_}; }
  /// Whether +m and -m are filled differently in orbitals of pure m, so that the density matrix is complex.
  [[nodiscard]] bool has_current() const { return has_current_; }
  /// Whether the orbitals are real, and hold whole electrons. Only then is the solution free of constraints.
  [[nodiscard]] bool is_plain() const;
  /// Whether orbitals that must be alike feel different Fock matrices, beyond the case of Roothaan.
  [[nodiscard]] bool ties_shells() const;
  /// Whether a block holds several components, so that an excited state can slide into a lower one.
  [[nodiscard]] bool mixes() const;

  /// Keeps the symmetric part of matrices in the orthonormal basis, one for each channel or manifold.
  void project(Matrices& matrices) const { keep(matrices, true); }
  /// The same for the Fock matrices or densities of the state itself, which may tell +m from -m.
  void project_own(Matrices& matrices) const { keep(matrices, !has_current_); }

  /// The electrons of one spin in each of the first `count` orbitals, which are those that hold any.
  [[nodiscard]] Vector shares(const Matrix& orbitals, int spin, Index count) const;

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
  /// The electrons of one spin in a block.
  [[nodiscard]] double filling(int block, int spin) const;
  /// 0, 1 or 2, as that orbital of a block is closed, open or empty.
  [[nodiscard]] int space_of(int block, Index orbital, int manifold) const;
  /// Where the orbitals of partners change their filling, from zero to their number.
  [[nodiscard]] std::vector<Index> edges(const std::vector<int>& group, int manifold) const;
  /// The eigenvectors of partners, in the order of occupy().
  [[nodiscard]] Matrix solve(const std::vector<int>& group, const Matrix& fock, int manifold) const;
  void keep(Matrices& matrices, bool partners_alike) const;

  const System* system_ = nullptr;
  Arrangement arrangement_;
  bool spins_alike_ = false;
  bool spherical_ = false;
  int period_ = 1;
  bool has_current_ = false;
  std::vector<Block> blocks_;
  std::vector<std::vector<int>> partners_;  ///< Groups of blocks that the symmetry makes equal.
};

}  // namespace orthofit::inline state
