#include "terms/axial/probes.hpp"

#include <algorithm>
#include <random>

#include "orbitals/importance.hpp"
#include "orbitals/shell.hpp"
#include "special/harmonics.hpp"
#include "support/kernels.hpp"

namespace orthofit::inline axial {
namespace {

/// Shells that are planned for under this amplitude are tighter than the core. They make up the highest empty
/// orbitals, for whose sake they join the occupied ones with the second.
constexpr double tight_amplitude = 0.1;
constexpr double empty_amplitude = 0.03;

Vector orbital_coefficients(const AxialFunctions& functions, const ModelOrbital& orbital, int m) {
  Vector coefficients = Vector::Zero(functions.layout().size(m));
  for (int f = 0; f < count_of(functions.planes(m)); ++f) {
    const auto [shell, l] = functions.planes(m)[f];
    const auto found = std::find(orbital.shells.begin(), orbital.shells.end(), shell);
    if (l == orbital.l && found != orbital.shells.end())
      coefficients[f] = orbital.coefficients[found - orbital.shells.begin()];
  }
  return coefficients;
}

/// The amplitudes, signed by each shell's rank among those of its atom and l.
std::vector<double> alternate_signs(const Basis& basis, std::vector<double> amplitudes) {
  const auto& shells = basis.shells();
  std::vector<double> exponents(shells.size());
  std::transform(shells.begin(), shells.end(), exponents.begin(), effective_exponent);
  for (int s = 0; s < count_of(shells); ++s) {
    for (int t = 0; t < count_of(shells); ++t) {
      if (shells[t].atom == shells[s].atom && shells[t].l == shells[s].l && exponents[t] > exponents[s])
        amplitudes[s] *= -1;
    }
  }
  return amplitudes;
}

/// The squared couplings of (m1, m2) to an order, summed over cosines and sines.
double coupling_weight(int m1, int m2, int order) {
  const auto signs = [](int m) { return m == 0 ? std::vector{0} : std::vector{m, -m}; };
  double weight = 0;
  for (const int a : signs(m1)) {
    for (const int b : signs(m2)) {
      for (const int c : signs(order)) weight += std::pow(azimuthal_coupling(a, b, c), 2);
    }
  }
  return weight;
}

/// Whether the probes of the second atom would be the mirror images of the first one's.
bool are_twins(const AxialFunctions& functions, const std::vector<ModelAtom>& atoms) {
  return functions.mirrored() &&
         std::ranges::equal(atoms.front(), atoms.back(), [](const ModelOrbital& a, const ModelOrbital& b) {
           return a.l == b.l && a.electrons == b.electrons && a.coefficients.isApprox(b.coefficients, 1e-8);
         });
}

/// The coefficient of each shell in a sum over the levels of the kinetic energy, for one atom and l. With
/// random signs, the error of its products is about the sum of theirs.
Vector correlating_mixture(const Basis& basis, int atom, int l) {
  constexpr double least_overlap = 1e-9;
  std::vector<int> own;
  for (int s = 0; s < count_of(basis.shells()); ++s) {
    if (basis.shells()[s].atom == atom && basis.shells()[s].l == l) own.push_back(s);
  }
  Vector result = Vector::Zero(count_of(basis.shells()));
  if (own.empty()) return result;
  const auto between = [&](const auto& integral) -> Matrix {
    return Matrix::NullaryExpr(count_of(own), count_of(own), [&](Index i, Index j) {
      return integral(basis.shells()[own[i]], basis.shells()[own[j]]);
    });
  };
  const Matrix x = canonical_orthogonalizer(between(radial_overlap), least_overlap);
  const EigenSystem levels = diagonalize(x.transpose() * between(radial_kinetic) * x);
  std::minstd_rand random(l + 1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat
  for (Index k = 0; k < x.cols(); ++k) {
    const Vector level = x * levels.vectors.col(k);
    const double sign = (random() % 2000 < 1000) == (level.sum() > 0) ? 1 : -1;
    result(own) += sign * correlating_amplitude(levels.values[k]) * level;
  }
  return result;
}

}  // namespace

double correlating_amplitude(double kinetic) { return std::sqrt(0.2 / (1 + kinetic / 3)); }

Probes::Probes(const AxialFunctions& functions, const std::vector<ModelAtom>& atoms,
               const std::vector<double>& amplitudes, const std::vector<ObservedOrbital>& observed,
               int orders, bool correlation)
    : functions_(functions), probes_(orders) {
  const int max_m = functions.layout().max_m();
  for (int m = 0; m <= max_m; ++m) combinations_.emplace_back(0, functions.layout().size(m));
  const std::vector<double> signed_amplitudes = alternate_signs(functions.basis(), amplitudes);
  const bool twins = are_twins(functions, atoms);
  for (int atom = 0; atom < (twins ? 1 : count_of(atoms)); ++atom) {
    std::vector<Orbital> occupied;
    Probe density;
    for (const ModelOrbital& orbital : atoms[atom]) {
      // Two spare electrons leave room for anions and polar bonds.
      const double occupation = std::min(2.0, (orbital.electrons + 2) / (2 * orbital.l + 1));
      for (int m = 0; m <= orbital.l; ++m) {
        occupied.push_back(add_orbital(m, orbital_coefficients(functions, orbital, m)));
        density.push_back(
            {occupied.back(), occupied.back(), occupation * (m == 0 ? 1 : 2) / std::sqrt(4 * pi)});
      }
    }
    probes_[0].push_back(density);
    if (correlation) add_correlation(atom, occupied);

    std::vector<Orbital> mixtures;
    for (int m = 0; m <= max_m; ++m) {
      Vector coefficients = Vector::Zero(functions.layout().size(m));
      Vector tight = coefficients;
      for (int f = 0; f < count_of(functions.planes(m)); ++f) {
        const auto [s, l] = functions.planes(m)[f];
        const Shell& shell = functions.basis().shells()[s];
        if (shell.atom != atom) continue;
        coefficients[f] = signed_amplitudes[s] * (l == shell.l ? 1 : 0.5);
        if (amplitudes[s] < tight_amplitude && shell.slater_n == 0)
          tight[f] = std::copysign(empty_amplitude, coefficients[f]);
      }
      if (!tight.isZero(0)) occupied.push_back(add_orbital(m, tight));
      if (!coefficients.isZero(0))
        mixtures.push_back(add_orbital(m, coefficients / std::max(1.0, coefficients.norm())));
    }
    add_products(occupied);
    add_products(mixtures);
  }
  for (std::vector<Probe>& probes : probes_) {
    for (Probe& probe : probes) {
      for (Product& product : probe) product.factor *= twins ? std::sqrt(2.0) : 1;
    }
  }
  if (!observed.empty()) add_observed(observed);
  for (Matrix& block : combinations_)
    block.conservativeResizeLike(Matrix::Zero(round_up(block.rows(), kernel_width), block.cols()));
}

Probes::Orbital Probes::add_orbital(int m, const Vector& coefficients) {
  Matrix& block = combinations_[m];
  block.conservativeResize(block.rows() + 1, Eigen::NoChange);
  block.bottomRows(1) = coefficients.transpose();
  return {m, block.rows() - 1};
}

void Probes::add_observed(const std::vector<ObservedOrbital>& observed) {
  std::vector<Orbital> orbitals;
  Probe density;
  for (const auto& [m, coefficients, sign] : observed) {
    orbitals.push_back(add_orbital(m, coefficients));
    density.push_back({orbitals.back(), orbitals.back(), sign * (m == 0 ? 2 : 4) / std::sqrt(4 * pi)});
  }
  probes_[0].push_back(density);
  add_products(orbitals);
}

void Probes::add_correlation(int atom, const std::vector<Orbital>& occupied) {
  const Basis& basis = functions_.basis();
  std::vector<Vector> radial;
  for (int l = 0; l <= basis.max_l(); ++l) radial.push_back(correlating_mixture(basis, atom, l));
  std::vector<Orbital> mixtures;
  for (int m = 0; m <= basis.max_l(); ++m) {
    Vector coefficients = Vector::Zero(functions_.layout().size(m));
    for (int f = 0; const auto [s, l] : functions_.planes(m))
      coefficients[f++] = radial[basis.shells()[s].l][s] * (l == basis.shells()[s].l ? 1 : 0.5);
    if (coefficients.isZero(0)) continue;
    mixtures.push_back(add_orbital(m, coefficients));
    for (const Orbital& orbital : occupied) add_product(orbital, mixtures.back(), 2);
  }
  add_products(mixtures);
}

void Probes::add_product(Orbital a, Orbital b, double times) {
  for (int order = 0; order < count_of(probes_); ++order) {
    const double weight = times * coupling_weight(a.m, b.m, order);
    if (weight > 0) probes_[order].push_back({{a, b, std::sqrt(weight)}});
  }
}

void Probes::add_products(const std::vector<Orbital>& orbitals) {
  for (int i = 0; i < count_of(orbitals); ++i) {
    for (int j = 0; j <= i; ++j) add_product(orbitals[i], orbitals[j], i == j ? 1 : 2);
  }
}

Index Probes::count(int order) const { return round_up(count_of(probes_[order]), kernel_width); }

PlaneTable Probes::tabulate(const AxialGrid& grid) const { return functions_.tabulate(grid, combinations_); }

Index Probes::orbital_count() const {
  Index rows = 0;
  for (const Matrix& block : combinations_) rows += block.rows();
  return rows;
}

PlaneDensities Probes::densities(const AxialGrid& grid, const PlaneTable& orbitals, int order) const {
  // A point's orbitals lie side by side, so each point runs through one flat list of the products.
  struct Entry {
    int probe;
    int first;
    int second;
    double factor;
  };
  std::vector<int> offsets{0};
  for (const Matrix& block : orbitals) offsets.push_back(offsets.back() + static_cast<int>(block.rows()));
  std::vector<Entry> entries;
  for (int p = 0; p < count_of(probes_[order]); ++p) {
    for (const auto& [a, b, factor] : probes_[order][p])
      entries.push_back(
          {p, offsets[a.m] + static_cast<int>(a.row), offsets[b.m] + static_cast<int>(b.row), factor});
  }
  const Index width = count(order);
  return {width, [&, width, offsets, entries](Index first, Index pairs, double* sums, double* differences) {
            Eigen::Array2Xd values(2, offsets.back());  // At a point and at its mirror image.
            Eigen::Array2Xd products(2, width);
            for (Index j = 0; j < pairs; ++j) {
              const std::array points{first + j, first + 2 * pairs - 1 - j};
              for (int m = 0; m < count_of(orbitals); ++m) {
                for (Index k = 0; k < orbitals[m].rows(); ++k)
                  values.col(offsets[m] + k) =
                      Eigen::Array2d(orbitals[m](k, points[0]), orbitals[m](k, points[1]));
              }
              products.setZero();
              for (const auto& [probe, a, b, factor] : entries)
                products.col(probe) += factor * values.col(a) * values.col(b);
              const double near = grid.weights()[points[0]];
              const double far = grid.weights()[points[1]];
              for (Index p = 0; p < width; ++p) {
                sums[p + j * width] = near * products(0, p) + far * products(1, p);
                differences[p + j * width] = near * products(0, p) - far * products(1, p);
              }
            }
          }};
}

}  // namespace orthofit::inline axial
