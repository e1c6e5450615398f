#include "ladders/probe.hpp"

#include <cmath>

#include "grid/batching.hpp"
#include "ladders/scales.hpp"
#include "orthofit/sets/set.hpp"

namespace orthofit::inline ladders {

namespace {

// The figures are empirical, from the list POLYATOMIC of benchmarks/cases.py.

/// Hydrogen and helium claim this share of what other atoms do. Those claim their cores, of this radius in
/// bohr, with a steeper power, since their neighbours' sets cannot resolve them.
constexpr double light_share = 0.3;
constexpr double core_radius = 0.5;
/// Points with a smaller window are left out.
constexpr double least_window = 0.02;

/// The highest l at grade 0: for the first period, the second, and all others. Each grade adds one.
constexpr std::array<int, 3> degrees{5, 7, 8};
/// Within this radius in bohr, the degree falls with its root, to half.
constexpr double full_degree_radius = 1.5;

// The spheres resolve the ripples of a ladder from this share of the size of the core to the second figure in
// bohr. Their number is the fourth root of that ratio, times a density that grows with the grade.
constexpr double core_share = 0.15;
constexpr double bond_radius = 3;
constexpr double sphere_density = 12;
constexpr double sphere_density_per_grade = 2;
/// The least exponents for that core. A pseudopotential leaves none, but the basis and its ladder are still
/// tight.
constexpr double least_core = 0.25;
constexpr double least_heavy_core = 30;
/// The highest l keeps this many radial functions at least.
constexpr int least_functions = 11;

double claim(const Atom& atom, double r) {
  const double inverse = 1 / (r * r + 1e-12);
  const double core = core_radius * core_radius * inverse;
  return std::exp(-2 * r) * inverse * (atom.element <= 2 ? light_share : 1 + core * core);
}

double window(const Molecule& neighbours, const Atom& own, const Point& point) {
  double sum = 0;
  for (const Atom& atom : neighbours) sum += claim(atom, (point - position_of(atom)).norm());
  return std::sqrt(claim(own, (point - position_of(own)).norm()) / sum);
}

/// Spheres x n: the potentials of the set with this length, without their harmonics.
Matrix radial_functions(int l, int count, const Array& radii, double length) {
  static const auto set = make_set("hernquist");
  Matrix places = Matrix::Zero(3, radii.size());
  places.row(2) = radii / length;
  const SetValues values =
      set->evaluate(count, l, 0, {places.data(), static_cast<std::size_t>(places.size())});
  return ConstMatrixView(values.potential.data(), radii.size(), count) /
         std::sqrt(length * (2 * l + 1) / (4 * pi));
}

}  // namespace

int Probe::degree_for(const Atom& atom, int grade) {
  return grade + degrees.at(atom.element <= 2 ? 0 : atom.element <= 10 ? 1 : 2);
}

Probe::Probe(const Basis& basis, int atom, const ModelAtom& orbitals, double reach, int grade,
             const Eigen::Matrix3d& frame) {
  const Atom& own = basis.molecule()[atom];
  Molecule neighbours;
  for (const Atom& other : basis.molecule()) {
    if (distance(other, own) < 2 * reach) neighbours.push_back(other);
  }
  // The set's nodes lie at r = length tan^2(angle/2).
  const double inner = core_share / std::sqrt(std::max(scales_of(basis, atom, orbitals).core,
                                                       own.element > 10 ? least_heavy_core : least_core));
  const double length = std::sqrt(inner * bond_radius);
  const int degree = degree_for(own, grade);
  const int nodes = std::max(static_cast<int>((sphere_density + sphere_density_per_grade * grade) *
                                              std::pow(bond_radius / inner, 0.25)),
                             2 * degree + 1 + least_functions);
  const Array halves = pi / (2 * nodes) * (Array::LinSpaced(nodes, 0, nodes - 1) + 0.5);
  const Index count = (length * halves.tan().square() < reach).count();
  const Array radii = length * halves.head(count).tan().square();
  const Array shells = 2 * pi / nodes * radii.cube() / (2 * halves.head(count)).sin();
  for (int l = 0; l <= degree; ++l) {
    radial_.emplace_back(
        rounded<float>(shells.matrix().asDiagonal() * radial_functions(l, nodes - 2 * l - 1, radii, length)));
  }

  struct Node {
    Point place;
    double window;
    double volume;
    int sphere;
    int direction;
  };
  std::vector<Node> found;
  std::vector<SortedPoint> order;
  std::map<int, SphereRule> rules;
  for (int s = 0; s < count; ++s) {
    const double share = std::clamp(std::sqrt(radii[s] / full_degree_radius), 0.5, 1.0);
    const int exactness = lebedev_degree(2 * std::round(share * degree) + 1);
    spheres_.push_back({exactness, {}, {}});
    if (!rules.contains(exactness)) {
      const SphereRule& rule = rules[exactness] = lebedev_rule(exactness);
      harmonics_[exactness] =
          rounded<float>(spherical_harmonics(std::min(degree, exactness / 2), rule.directions).transpose() *
                         rule.weights.matrix().asDiagonal());
    }
    const SphereRule& rule = rules[exactness];
    for (int d = 0; d < rule.weights.size(); ++d) {
      const Point offset = radii[s] * rule.directions.row(d).transpose();
      const Point place = position_of(own) + frame * offset;
      const double value = window(neighbours, own, place);
      if (!(value > least_window)) continue;
      const Eigen::Vector3f rough = offset.cast<float>();
      order.push_back({{rough[0], rough[1], rough[2]}, count_of(found)});
      found.push_back({place, value, shells[s] * rule.weights[d], s, d});
    }
  }
  sort_into_batches(order);
  points_.resize(count_of(order), 3);
  weights_.resize(points_.rows());
  windows_.resize(points_.rows());
  for (int p = 0; p < points_.rows(); ++p) {
    const Node& node = found[order[p].index];
    points_.row(p) = node.place;
    weights_[p] = node.volume * node.window * node.window;
    windows_[p] = static_cast<float>(node.window);
    spheres_[node.sphere].directions.push_back(node.direction);
    spheres_[node.sphere].points.push_back(p);
  }
}

std::vector<MatrixOf<float>> Probe::project(const MatrixOf<float>& values) const {
  const Index densities = values.rows();
  MatrixOf<float> moments = MatrixOf<float>::Zero(densities * harmonic_count(degree()), count_of(spheres_));
  MatrixOf<float> own;
  MatrixOf<float> harmonics;
  for (int s = 0; s < count_of(spheres_); ++s) {
    const auto& [rule, directions, points] = spheres_[s];
    own.resize(densities, count_of(points));
    harmonics.resize(harmonics_.at(rule).rows(), own.cols());
    for (int k = 0; k < own.cols(); ++k) {
      own.col(k) = windows_[points[k]] * values.col(points[k]);
      harmonics.col(k) = harmonics_.at(rule).col(directions[k]);
    }
    MatrixOf<float>::Map(moments.col(s).data(), densities, harmonics.rows()).noalias() =
        own * harmonics.transpose();
  }
  std::vector<MatrixOf<float>> coefficients(degree() + 1);
  for (Index l = 0; l <= degree(); ++l) {
    coefficients[l].resize(densities, (2 * l + 1) * radial_[l].cols());
    MatrixOf<float>::Map(coefficients[l].data(), densities * (2 * l + 1), radial_[l].cols()).noalias() =
        moments.middleRows(densities * l * l, densities * (2 * l + 1)) * radial_[l];
  }
  return coefficients;
}

}  // namespace orthofit::inline ladders
