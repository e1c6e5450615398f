#include "orbitals/point_group.hpp"

#include <Eigen/Geometry>
#include <random>

#include "orbitals/geometry.hpp"
#include "orbitals/placement.hpp"

namespace orthofit::inline orbitals {
namespace {

/// Bohr. An atom lies this close to the image of its like.
constexpr double same_place = 2e-9;
/// Of its norm. A density that is as symmetric as the rounding of an SCF allows misses by less.
constexpr double same_density = 3e-9;
/// Two on each side of a density.
constexpr Index probe_count = 4;

/// An atom, or a mark that leaves a line or a point a finite group.
struct Site {
  Point place;
  int kind;
};

std::vector<Site> sites_of(const Basis& basis) {
  const Molecule& molecule = basis.molecule();
  Point centre = Point::Zero();
  for (const Atom& atom : molecule) centre += position_of(atom) / count_of(molecule);
  std::vector<Site> sites;
  const std::vector<int> twins = first_twins(basis);
  Point axis = Point::Zero();
  for (int a = 0; a < count_of(molecule); ++a) {
    const Point& place = sites.emplace_back(Site{position_of(molecule[a]) - centre, twins[a]}).place;
    if (place.norm() > axis.norm()) axis = place;
  }
  if (sites.size() == 1) {
    for (int k = 0; k < 6; ++k) sites.push_back({(k < 3 ? 1 : -1) * Point::Unit(k % 3), -1});
  } else if (std::ranges::all_of(sites, [&](const Site& site) {
               return site.place.cross(axis.normalized()).norm() < 1e-5;
             })) {
    const Eigen::Matrix3d frame = frame_along(axis.normalized());
    for (int k = 0; k < 8; ++k)
      sites.push_back({frame * Point(std::cos(k * pi / 4), std::sin(k * pi / 4), 0), -1});
  }
  return sites;
}

Eigen::Matrix3d frame_of(const Point& first, const Point& second, double hand) {
  Eigen::Matrix3d frame;
  frame.col(0) = first.normalized();
  frame.col(2) = first.cross(second).normalized();
  frame.col(1) = frame.col(2).cross(frame.col(0));
  frame.col(2) *= hand;
  return frame;
}

/// Empty unless the rotation takes each site to its like.
std::vector<int> images_under(const Eigen::Matrix3d& rotation, const std::vector<Site>& sites) {
  std::vector<int> images;
  for (const Site& site : sites) {
    const Point place = rotation * site.place;
    const auto image = std::ranges::find_if(sites, [&](const Site& other) {
      return other.kind == site.kind && (other.place - place).norm() < same_place;
    });
    if (image == sites.end()) return {};
    images.push_back(static_cast<int>(image - sites.begin()));
  }
  return images;
}

}  // namespace

// An operation is fixed by where it takes two sites, and by its hand.
PointGroup::PointGroup(const Basis& basis) : basis_(basis) {
  const std::vector<Site> sites = sites_of(basis);
  const Site first = std::ranges::max(sites, {}, [](const Site& site) { return site.place.norm(); });
  const Site second =
      std::ranges::max(sites, {}, [&](const Site& site) { return site.place.cross(first.place).norm(); });
  const auto alike = [](const Site& a, const Site& b) {
    return a.kind == b.kind && std::abs(a.place.norm() - b.place.norm()) < same_place;
  };
  for (const Site& one : sites) {
    if (!alike(one, first)) continue;
    for (const Site& other : sites) {
      if (!alike(other, second) || one.place.cross(other.place).norm() < 1e-12) continue;
      for (const double hand : {1, -1}) {
        const Eigen::Matrix3d rotation =
            frame_of(one.place, other.place, hand) * frame_of(first.place, second.place, 1).transpose();
        const double turned = (rotation * second.place - other.place).norm();
        std::vector<int> images = turned < same_place ? images_under(rotation, sites) : std::vector<int>();
        if (!images.empty()) operations_.push_back({rotation, std::move(images)});
      }
    }
  }
  std::ranges::stable_sort(operations_, {},
                           [](const Operation& each) { return each.rotation.trace() < 3 - 1e-6; });
  for (const Operation& left : operations_) {
    std::vector<int>& row = products_.emplace_back();
    for (const Operation& right : operations_) {
      const Eigen::Matrix3d product = left.rotation * right.rotation;
      const auto found = std::ranges::find_if(operations_, [&](const Operation& each) {
        return (each.rotation - product).squaredNorm() < 1e-10;
      });
      row.push_back(static_cast<int>(found - operations_.begin()));
    }
  }
  // At the edge of the threshold, the operations may not form a group.
  if (std::ranges::any_of(products_, [&](const auto& row) { return std::ranges::max(row) == order(); }))
    operations_.resize(1);
  if (order() <= 1) return;

  for (int a = 0; a < count_of(basis.molecule()); ++a) shells_.push_back(shells_on(basis, a));
  std::minstd_rand random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): results must repeat
  const Matrix rows = Matrix::NullaryExpr(probe_count, basis.size(),
                                          [&] { return static_cast<double>(random() % 200001) / 1e5 - 1; });
  probes_.resize(probe_count * order(), basis.size());
  for (int g = 0; g < order(); ++g) {
    for (const Shell& shell : basis.shells()) {
      Matrix& turn = operations_[g].turns[{shell.l, shell.spherical}];
      if (turn.size() == 0) turn = shell_rotation(shell.l, shell.spherical, operations_[g].rotation);
    }
    probes_.middleRows(g * probe_count, probe_count) = moved(operations_[g], rows);
  }
}

Matrix PointGroup::moved(const Operation& operation, const Matrix& a) const {
  Matrix result(a.rows(), a.cols());
  for (int atom = 0; atom < count_of(shells_); ++atom) {
    for (int k = 0; const int s : shells_[atom]) {
      const Shell& shell = basis_.shells()[s];
      multiply(a.middleCols(basis_.offset(shells_[operation.images[atom]][k++]), shell.size()),
               operation.turns.at({shell.l, shell.spherical}),
               result.middleCols(basis_.offset(s), shell.size()));
    }
  }
  return result;
}

// u T D T^T v for a few u and v tells as much as all of T D T^T.
std::vector<int> PointGroup::characters(std::span<const Density> densities) const {
  std::vector<int> signs(order());
  for (bool first = true; const Density& density : densities) {
    const Matrix half = probes_ * density.matrix();
    const auto seen = [&](Index g) -> Eigen::Matrix2d {
      return half.middleRows<2>(g * probe_count) * probes_.middleRows<2>(g * probe_count + 2).transpose();
    };
    const double limit = same_density * density.matrix().norm();
    for (int g = 0; g < order(); ++g) {
      const int sign = (seen(g) - seen(0)).norm() <= limit ? 1 : (seen(g) + seen(0)).norm() <= limit ? -1 : 0;
      signs[g] = first || sign == signs[g] ? sign : 0;
    }
    first = false;
  }
  return signs;
}

// The average grows from one subgroup to the next, by one operation of each coset.
void PointGroup::average(const std::vector<int>& characters, Matrix& matrix) const {
  std::vector<int> subgroup{0};
  const auto holds = [](const std::vector<int>& list, int g) {
    return std::ranges::find(list, g) != list.end();
  };
  std::vector<int> generators;
  for (int g = 1; g < order(); ++g) {
    if (characters[g] == 0 || holds(subgroup, g)) continue;
    generators.push_back(g);
    std::vector<int> larger = subgroup;
    std::vector<int> cosets{0};
    for (int c = 0; c < count_of(cosets); ++c) {
      for (const int generator : generators) {
        const int next = products_[cosets[c]][generator];
        if (holds(larger, next)) continue;
        if (characters[next] == 0) return;
        cosets.push_back(next);
        for (const int h : subgroup) larger.push_back(products_[h][next]);
      }
    }
    Matrix sum = matrix.transpose();
    for (const int c : std::span(cosets).subspan(1))
      sum += characters[c] * moved(operations_[c], moved(operations_[c], matrix).transpose());
    matrix = sum.transpose() / count_of(cosets);
    subgroup = std::move(larger);
  }
}

void PointGroup::impose(const Densities& densities, Matrices& operators, const Densities& ground) const {
  if (order() <= 1) return;
  const std::vector<int> kept = ground.size() > 0 ? characters(ground.each) : std::vector(order(), 1);
  const int together = densities.spin == Spin::open ? 2 : 1;
  for (int first = 0; first < densities.size(); first += together) {
    std::vector<int> signs = characters(std::span(densities.each).subspan(first, together));
    for (int g = 0; g < order(); ++g) signs[g] *= kept[g];
    for (int d = first; d < first + together; ++d) average(signs, operators[d]);
  }
}

void PointGroup::impose_on_gradient(const Densities& densities, Matrix& gradient) const {
  if (order() <= 1) return;
  const std::vector<int> signs = characters(densities.each);
  Matrix sum = Matrix::Zero(gradient.rows(), 3);
  for (int g = 0; g < order(); ++g) {
    for (int a = 0; signs[g] != 0 && a < sum.rows(); ++a)
      sum.row(operations_[g].images[a]) += gradient.row(a) * operations_[g].rotation.transpose();
  }
  gradient = sum / static_cast<double>(order() - std::ranges::count(signs, 0));
}

}  // namespace orthofit::inline orbitals
