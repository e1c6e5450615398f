// The empirical figures of the ladders, for the list POLYATOMIC of benchmarks/cases.py. `./dev sweep ladders`
// fits them anew from these values, and prints the rows that it finds with what they gain.
#pragma once

#include "ladders/generators.hpp"

namespace orthofit::inline ladders {

struct Grade {
  int degree;            ///< The highest l. Filled d and f shells raise it.
  double ratio;          ///< From one s rung to the next.
  double ratio_growth;   ///< Its factor for each l.
  double widest;         ///< The first s rung, in outer scales.
  double widest_growth;  ///< Its factor for each l.
  double diffuse;      ///< A diffuse basis lowers that rung to this times its widest primitive, times l + 1.
  double bond;         ///< The last rung of the highest l, in inner scales.
  double bond_growth;  ///< Its factor for each l less.
  // The atom's own products call for more rungs, up to these multiples of their exponents:
  double cusp;       ///< for s,
  double product;    ///< for a higher l,
  double polarised;  ///< and for products with the next l that bonds mix in.
};

/// For hydrogen and helium, the second period, heavier atoms, and those with a pseudopotential.
using GradeRow = std::array<Grade, 4>;
using GradeTable = std::array<GradeRow, top_grade + 1>;

/// Each grade has about the fewest functions for its error in the exchange energy.
// clang-format off
inline constexpr GradeTable grade_table{{
    {{{1, 3.4,  1.0,  1.3,  5.7,  3.0, 2.2,  2.0,  20,  5,   0.5},
      {3, 2.7,  1.0,  0.7,  1.45, 4.0, 1.3,  2.0,  36,  3.5, 0.4},
      {3, 2.5,  0.97, 1.0,  1.4,  2.0, 1.5,  2.0,  15,  4.5, 0.25},
      {3, 2.05, 1.0,  1.2,  1.5,  3.0, 1.1,  2.6,  15,  3,   0.5}}},
    {{{2, 3.4,  1.06, 1.4,  2.6,  1.3, 2.8,  2.0,  20,  5,   0.5},
      {4, 2.5,  1.0,  0.55, 1.48, 3.5, 0.7,  1.85, 40,  5,   0.7},
      {4, 2.0,  1.0,  0.65, 1.4,  2.5, 1.5,  1.9,  35,  9,   0.35},
      {4, 1.9,  1.0,  0.8,  1.45, 3.0, 1.3,  2.1,  35,  6,   0.5}}},
    {{{3, 2.7,  1.06, 1.08, 2.2,  1.3, 3.3,  2.0,  31,  5,   0.5},
      {5, 2.15, 1.0,  0.39, 1.46, 3.0, 1.0,  1.74, 160, 18,  0.5},
      {5, 1.68, 1.02, 0.54, 1.4,  3.0, 1.5,  1.8,  80,  12,  0.5},
      {5, 1.72, 1.0,  0.5,  1.63, 3.0, 1.5,  2.07, 80,  18,  0.5}}},
    {{{4, 2.75, 1.04, 1.3,  1.8,  1.0, 3.0,  1.74, 150, 5,   0.5},
      {6, 1.82, 1.0,  0.28, 1.5,  3.0, 1.05, 1.48, 480, 35,  1},
      {6, 1.54, 1.01, 0.4,  1.46, 3.0, 1.4,  1.8,  150, 23,  1},
      {6, 1.55, 1.0,  0.54, 1.46, 3.0, 1.0,  1.8,  150, 17,  1}}},
    {{{5, 1.8,  1.03, 0.9,  1.6,  1.0, 5.0,  1.6,  300, 5,   0.5},
      {6, 1.6,  1.0,  0.22, 1.4,  2.0, 3.0,  1.45, 900, 70,  2},
      {7, 1.43, 1.01, 0.3,  1.35, 2.0, 4.0,  1.65, 300, 45,  2},
      {7, 1.43, 1.0,  0.35, 1.35, 2.0, 4.0,  1.65, 300, 35,  2}}},
}};
// clang-format on

/// The exponents of one l. They start at `first` times the outer scale; a diffuse basis extends that down to
/// `diffuse` times its widest primitive, but no lower than `least` times the outer scale. They end at `last`
/// times the inner scale or, for s functions, the core's.
struct Span {
  double first;
  double diffuse;
  double least;
  double last;
};

struct Shape {
  double ratio;      ///< From one rung to the next.
  double fixed;      ///< One rung lies at this multiple of the outer scale, where the bonds need it most.
  int least_degree;  ///< Beyond this, one l more than the basis has.
  int most_degree;
  std::array<Span, max_ladder_l + 1> spans;
};

/// For hydrogen and helium, the second period, and heavier atoms, whose filled shells sharpen the density.
using ShapeTable = std::array<Shape, 3>;

inline constexpr std::array<Span, max_ladder_l + 1> usual_spans{
    {{1, 2, 0.15, 40}, {1, 4, 0.4, 6}, {1, 6, 0.8, 5}, {3, 3, 3, 1}, {3, 3, 3, 0.4}}};
/// For the coarse level of J. It leaves about the error of def2-J, and changes how many iterations and
/// anchors an SCF takes, not its result.
inline constexpr ShapeTable shape_table{
    {{3.0, 3.0, 1, 2, {{{1, 2, 0.15, 30}, {2, 10, 0.7, 12}, {4, 4, 4, 3}}}},
     {2.4, 2.2, 3, 4, usual_spans},
     {2.0, 2.2, 4, 4, usual_spans}}};

/// exchange_ladders() and generate_ladders() with other tables.
Basis ladders_from(const GradeTable& table, const Basis& basis, const std::vector<ModelAtom>& atoms,
                   const std::vector<int>& grades, Cover cover);
Ladders ladders_from(const ShapeTable& table, const Basis& basis, const std::vector<ModelAtom>& atoms,
                     int degree);

}  // namespace orthofit::inline ladders
