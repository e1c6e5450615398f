// What the project needs of libint2. Its headers take minutes to compile, so only libint.cpp includes them.
#pragma once

#include <memory>

#include "orthofit/orbitals/basis.hpp"
#include "support/part.hpp"

namespace orthofit::inline integrals {

Matrix overlap_matrix(const Basis& basis);
Matrix kinetic_matrix(const Basis& basis);
Matrix nuclear_attraction_matrix(const Basis& basis, const Part& part = {});

/// (P|Q).
Matrix coulomb_metric(const Basis& auxiliary);

struct ShellPair {
  int first;  ///< The shell of higher or equal l.
  int second;
  double bound;  ///< Schwarz factor: the largest sqrt((ab|ab)).
};

/// The shell pairs that matter, each once, with libint2's data for their primitives.
class ShellPairs {
 public:
  explicit ShellPairs(const Basis& basis);
  ~ShellPairs();

  /// By falling bound.
  [[nodiscard]] const std::vector<ShellPair>& list() const { return list_; }

  /// Roughly what the pairs of a basis will hold, and what each thread needs to make or use them.
  static double bytes_needed(const Basis& basis);
  static double bytes_per_thread(const Basis& basis);

 private:
  friend class QuartetEngine;
  friend class TripletEngine;
  struct Data;
  std::vector<ShellPair> list_;
  std::unique_ptr<Data> data_;
};

/// Four-centre integrals. One engine serves one thread.
class QuartetEngine {
 public:
  /// A positive omega chooses the operator erf(omega r)/r.
  explicit QuartetEngine(const ShellPairs& pairs, double omega = 0);
  ~QuartetEngine();

  /// (ab|cd), last index fastest, without primitives below the precision. Null if nothing is left.
  const double* compute(int bra, int ket, double precision);

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

/// Three-centre integrals. One engine serves one thread.
class TripletEngine {
 public:
  TripletEngine(const ShellPairs& pairs, const Basis& auxiliary);
  ~TripletEngine();

  /// (P|ab), last index fastest. Null if negligible.
  const double* compute(int auxiliary_shell, int pair);

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace orthofit::inline integrals
