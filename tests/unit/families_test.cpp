// Every family through the public interface, in Cartesian space.
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "orthofit/sets/expansion.hpp"
#include "sets/rotational.hpp"

namespace orthofit {
namespace {

constexpr double length = 0.8;

std::span<const double> entries(const Matrix& points) {
  return {points.data(), static_cast<std::size_t>(points.size())};
}

ConstMatrixView table(const std::vector<double>& values, Index rows) {
  return {values.data(), rows, count_of(values) / rows};
}

class Family : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const std::string name = GetParam();
    const ZerothOrder zeroth{name == "spherical-custom" ? "r^l * exp(-r) / (1 + r)" : ""};
    SetParameters parameters = make_set(name, {}, zeroth)->parameters();
    parameters[parameters.contains("b") ? "b" : "scale"] = length;
    if (name.starts_with("bispherical")) parameters["a"] = 0.7;
    set_ = make_set(name, parameters, zeroth);
    numerical_ = rotational(*set_).max_count() < 100;
  }

  /// Some of each kind: zero, cosine and sine, even and odd.
  [[nodiscard]] std::vector<Harmonic> sample() const {
    std::vector<Harmonic> list = set_->harmonics(3);
    std::erase_if(list,
                  [](Harmonic h) { return h.m == -1 || h.m == 2 || h.m == 3 || h.l == -3 || h.l == -1; });
    return list;
  }

  std::shared_ptr<const Set> set_;
  bool numerical_ = false;
};

TEST_P(Family, IsOrthonormal) {
  constexpr int count = 8;
  const PlaneRule rule = rotational(*set_).plane_rule(260, 10);
  const Index size = rule.z.size();
  for (const int m : {0, 1, -2}) {
    // One half plane serves, where T_m has its mean square times two, or one for m = 0.
    const double azimuth = m < 0 ? pi / 4 : 0;
    Matrix points(3, size);
    points << std::cos(azimuth) * rule.axial.transpose(), std::sin(azimuth) * rule.axial.transpose(),
        rule.z.transpose();
    points *= length;
    const Vector weights = (m == 0 ? 2 : 1) * pi * std::pow(length, 3) * rule.weights;
    Matrix potentials(size, 0);
    Matrix densities(size, 0);
    for (const Harmonic harmonic : set_->harmonics(3)) {
      if (harmonic.m != m) continue;
      const SetValues values = set_->evaluate(count, harmonic.l, m, entries(points));
      for (Matrix* all : {&potentials, &densities}) all->conservativeResize(size, all->cols() + count);
      potentials.rightCols(count) = table(values.potential, size);
      densities.rightCols(count) = weights.asDiagonal() * table(values.density, size);
    }
    const Matrix gram = densities.transpose() * potentials;
    EXPECT_LT(max_abs(gram - Matrix::Identity(gram.rows(), gram.cols())), numerical_ ? 1e-8 : 1e-10)
        << "m = " << m;
  }
}

TEST_P(Family, HasTheGradientAndTheLaplacianOfItsPotential) {
  constexpr int count = 6;
  constexpr double h = 1e-3;
  constexpr std::array<double, 7> first = {-1 / 60., 3 / 20., -3 / 4., 0, 3 / 4., -3 / 20., 1 / 60.};
  constexpr std::array<double, 7> second = {1 / 90., -3 / 20., 3 / 2., -49 / 18., 3 / 2., -3 / 20., 1 / 90.};
  Matrix points = 1.5 * random_matrix(3, 12, 5);
  points.col(0) << 0.2, 0.1, 0;  // on the focal disc of the oblate set
  points.col(1) << 9, -4, 7;
  for (const auto [l, m] : sample()) {
    const SetValues values = set_->evaluate(count, l, m, entries(points));
    Matrix laplacian = Matrix::Zero(points.cols() * count, 1);
    Matrix gradient = Matrix::Zero(3, laplacian.rows());
    for (int k = 0; k < 21; ++k) {
      Matrix moved = points;
      moved.row(k / 7).array() += (k % 7 - 3) * h;
      const Vector potential = table(set_->evaluate(count, l, m, entries(moved)).potential, laplacian.rows());
      gradient.row(k / 7) += first.at(k % 7) / h * potential.transpose();
      laplacian += second.at(k % 7) / (h * h) * potential;
    }
    const Matrix source = 4 * pi * table(values.density, laplacian.rows());
    EXPECT_LT(max_abs(gradient - table(values.gradient, 3)), 1e-8 * max_abs(gradient)) << l << " " << m;
    EXPECT_LT(max_abs(laplacian + source), 1e-7 * max_abs(source)) << l << " " << m;
  }
}

TEST_P(Family, TakesItsLimitsOnTheAxisAndAtTheFoci) {
  Matrix points(3, 7);
  points << 0, 0, 0, 0, 0, length, 0,  //
      0, 0, 0, 0, 0, 0, -length,       //
      0, 0.3, length, -length, 2, 0, 0;
  Matrix offsets = Matrix::Zero(3, 7);
  offsets.row(0).head(5).setConstant(1e-11);
  offsets.row(2).tail(2).setConstant(1e-11);
  for (const auto [l, m] : sample()) {
    const SetValues at = set_->evaluate(4, l, m, entries(points));
    const SetValues above = set_->evaluate(4, l, m, entries(points + offsets));
    const SetValues below = set_->evaluate(4, l, m, entries(points - offsets));
    for (const auto part : {&SetValues::potential, &SetValues::gradient, &SetValues::density}) {
      for (std::size_t k = 0; k < (at.*part).size(); ++k) {
        const double mean = ((above.*part)[k] + (below.*part)[k]) / 2;
        if (part == &SetValues::density && std::isinf((at.*part)[k])) {
          EXPECT_GT(mean / std::copysign(1, (at.*part)[k]), 100) << l << " " << m << " " << k;
        } else {
          EXPECT_NEAR((at.*part)[k], mean, 1e-3 * (1 + std::abs(mean))) << l << " " << m << " " << k;
        }
      }
    }
  }
}

// A complete set closes in on the self-energy from below. The cylindrical one must stop short of it.
TEST_P(Family, ConvergesOnTheSelfEnergyOfAnOffCentreGaussian) {
  constexpr double exponent = 0.7;
  const auto gaussian = [](std::span<const double> xyz, std::span<double> density) {
    for (std::size_t i = 0; i < density.size(); ++i) {
      const double r = std::hypot(xyz[3 * i] - 0.12, xyz[3 * i + 1] + 0.05, xyz[3 * i + 2] - 0.2);
      density[i] = std::pow(exponent / pi, 1.5) * std::exp(-exponent * r * r);
    }
  };
  const bool conformal = GetParam().starts_with("bispherical") || GetParam().starts_with("toroidal");
  std::vector<double> missing;
  for (const int size : {1, 2}) {
    Expansion expansion(set_, 12 * size, (conformal ? 10 : 3) * size);
    expansion.add_density(gaussian, 1e-9);
    missing.push_back(1 - expansion.energy() / std::sqrt(exponent / (2 * pi)));
  }
  EXPECT_GT(missing[1], GetParam() == "cylindrical-hernquist" ? 1e-2 : -1e-9);
  if (GetParam() == "cylindrical-hernquist") return;
  EXPECT_LT(missing[1], std::min(1e-6, missing[0] / 10 + 1e-9)) << missing[0];
}

std::vector<std::string> all_families() {
  std::vector<std::string> names = set_families();
  names.insert(names.end(), {"spherical-custom", "bispherical-zhao"});
  return names;
}

INSTANTIATE_TEST_SUITE_P(All, Family, testing::ValuesIn(all_families()));

TEST(Sets, RefuseUnknownNamesAndBadArguments) {
  EXPECT_THAT([] { make_set("plumber"); }, refuses("unknown family"));
  EXPECT_THAT([] { make_set("slater", {{"b", 1}}); }, refuses("no parameter \"b\""));
  EXPECT_THAT([] { make_set("zhao", {{"alpha", -1}}); }, refuses("alpha"));
  EXPECT_THAT([] { make_set("prolate-power", {{"a", 0.5}}); }, refuses("0 or 1"));
  EXPECT_THAT([] { make_set("slater", {}, {"exp(-r)"}); }, refuses("its own zeroth order"));
  EXPECT_THAT([] { return make_set("slater")->evaluate(3, 1, 2, {}); }, refuses("|m| <= l"));
  EXPECT_THAT([] { return make_set("oblate")->evaluate(3, 1001, 2, {}); }, refuses("limit"));
  EXPECT_THAT([] { return make_set("prolate-general")->evaluate(65, 0, 0, {}); }, refuses("n from 0 to 63"));
  EXPECT_THAT([] { return Expansion(make_set("hernquist"), 1999, 100).n_max(); }, refuses("the limit is"));
}

void expect_sums_of_functions() {
  for (const char* family :
       {"zhao", "prolate-plummer", "toroidal-isochrone", "bispherical-plummer", "cylindrical-hernquist"}) {
    const auto set = make_set(family);
    Matrix points = 2 * random_matrix(3, 450, 1);
    points.col(7) << 0, 0, 0.4;
    const Matrix charges = random_matrix(450, 1, 2);
    Expansion expansion(set, 4, 3, {.gravity = true});
    expansion.add_charges(entries(points).first(300), entries(charges).first(100));
    expansion.add_charges(entries(points).subspan(300), entries(charges).subspan(100));
    Matrix coefficients(5, 0);
    Vector potential = Vector::Zero(450);
    Vector gradient = Vector::Zero(1350);
    for (const auto [l, m] : set->harmonics(3)) {
      const SetValues values = set->evaluate(5, l, m, entries(points));
      coefficients.conservativeResize(5, coefficients.cols() + 1);
      coefficients.rightCols(1) = table(values.potential, 450).transpose() * charges;
      potential += table(values.potential, 450) * coefficients.rightCols(1);
      gradient += table(values.gradient, 1350) * coefficients.rightCols(1);
    }
    EXPECT_LT(max_abs(table(expansion.coefficients(), 5) - coefficients), 1e-12) << family;
    EXPECT_LT(max_abs(table(expansion.potential(entries(points)), 450) + potential), 1e-11) << family;
    EXPECT_LT(max_abs(table(expansion.force(entries(points)), 1350) - gradient), 1e-10) << family;
    EXPECT_NEAR(expansion.energy(), -dot(potential, charges) / 2, 1e-10) << family;
  }
}

TEST(Expansion, SumsTheFunctionsOfItsSet) { on_each_instruction_set(expect_sums_of_functions); }

}  // namespace
}  // namespace orthofit
