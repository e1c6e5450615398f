// Every family through the public interface, in Cartesian space.
#include "helpers.hpp"
#include "instruction_sets.hpp"
#include "orthofit/sets/expansion.hpp"
#include "sets/set_base.hpp"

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
    if (parameters.contains("scale")) parameters["scale"] = 1.1;
    parameters[parameters.contains("b") ? "b" : "scale"] = length;
    if (name.starts_with("bispherical") || name == "parabolic-cavity") parameters["a"] = 0.7;
    if (parameters.contains("period")) parameters["period"] = 2.9;
    set_ = make_set(name, parameters, zeroth);
    numerical_ = base(*set_).max_count() < 100;
    domain_ = base(*set_).domain();
  }

  /// Some of each kind: zero, cosine and sine, even and odd.
  [[nodiscard]] std::vector<Harmonic> sample() const {
    std::vector<Harmonic> list = set_->harmonics(3);
    std::erase_if(list,
                  [](Harmonic h) { return h.m == -1 || h.m == 2 || h.m == 3 || h.l == -3 || h.l == -1; });
    return list;
  }

  /// The index that counts waves in the cyclic coordinate.
  [[nodiscard]] int wave_of(Harmonic harmonic) const {
    return domain_ == Domain::periodic ? harmonic.l : harmonic.m;
  }

  /// Without waves along z, the functions of every periodic set are polar.
  [[nodiscard]] PlaneRule periodic_rule(int wave, int radial, int polar) const {
    const auto set =
        wave == 0 ? make_set("periodic-polar", {{"period", base(*set_).period()}, {"scale", length}}) : set_;
    return base(*set).plane_rule(radial, polar);
  }

  /// How far the functions of harmonics with one wave are from orthonormal. One section serves, where the
  /// wave has twice its mean square, or once for wave zero.
  [[nodiscard]] double gram_error(int count, const std::vector<Harmonic>& list, const PlaneRule& rule) const {
    const int wave = wave_of(list[0]);
    const double angle = wave < 0 ? pi / 2 / wave : 0;
    const Index size = rule.z.size();
    Matrix points(3, size);
    if (domain_ == Domain::periodic) {
      points << length * rule.axial.transpose(), length * rule.z.transpose(),
          Matrix::Constant(1, size, base(*set_).period() * angle / (2 * pi));
    } else {
      points << std::cos(angle) * rule.axial.transpose(), std::sin(angle) * rule.axial.transpose(),
          rule.z.transpose();
      points *= length;
    }
    const Vector weights =
        (wave == 0 ? 2 : 1) * pi * std::pow(length, base(*set_).dimensions()) * rule.weights;
    Matrix potentials(size, count * count_of(list));
    Matrix densities(size, potentials.cols());
    for (int k = 0; k < count_of(list); ++k) {
      const SetValues values = set_->evaluate(count, list[k].l, list[k].m, entries(points));
      potentials.middleCols(k * count, count) = table(values.potential, size);
      densities.middleCols(k * count, count) = weights.asDiagonal() * table(values.density, size);
    }
    const Matrix gram = densities.transpose() * potentials;
    return gram.allFinite() ? max_abs(gram - Matrix::Identity(gram.rows(), gram.cols())) : HUGE_VAL;
  }

  /// Against differences of the sixth order with the step h.
  void expect_derivatives(int count, Harmonic harmonic, const Matrix& points, double h) const {
    constexpr std::array<double, 7> first = {-1 / 60., 3 / 20., -3 / 4., 0, 3 / 4., -3 / 20., 1 / 60.};
    constexpr std::array<double, 7> second = {1 / 90., -3 / 20., 3 / 2., -49 / 18.,
                                              3 / 2.,  -3 / 20., 1 / 90.};
    const auto [l, m] = harmonic;
    SCOPED_TRACE(testing::Message() << "l = " << l << ", m = " << m);
    const SetValues values = set_->evaluate(count, l, m, entries(points));
    Matrix curvatures = Matrix::Zero(points.cols() * count, 3);
    Matrix gradient = Matrix::Zero(3, curvatures.rows());
    for (int k = 0; k < 21; ++k) {
      Matrix moved = points;
      moved.row(k / 7).array() += (k % 7 - 3) * h;
      const Vector potential =
          table(set_->evaluate(count, l, m, entries(moved)).potential, curvatures.rows());
      gradient.row(k / 7) += first.at(k % 7) / h * potential.transpose();
      curvatures.col(k / 7) += second.at(k % 7) / (h * h) * potential;
    }
    EXPECT_LT(max_abs(gradient - table(values.gradient, 3)), 1e-8 * max_abs(gradient));
    const Matrix source = 4 * pi * table(values.density, curvatures.rows());
    if (domain_ != Domain::plane) {
      EXPECT_LT(max_abs(curvatures.rowwise().sum() + source), 1e-7 * max_abs(source));
      return;
    }
    // Space is empty, and the field jumps across the disc.
    EXPECT_LT(max_abs(curvatures.rowwise().sum()), 1e-7 * max_abs(curvatures));
    Matrix jump = source.transpose();
    for (const double side : {1, -1}) {
      Matrix face = points;
      face.row(2).setConstant(side * 1e-15);
      jump += side * table(set_->evaluate(count, l, m, entries(face)).gradient, 3).row(2);
    }
    EXPECT_LT(max_abs(jump), 1e-11 * max_abs(source));
  }

  std::shared_ptr<const Set> set_;
  bool numerical_ = false;
  Domain domain_ = Domain::space;
};

TEST_P(Family, IsOrthonormal) {
  for (const int wave : {0, 1, -2}) {
    const PlaneRule rule = domain_ == Domain::periodic ? periodic_rule(wave, 130, 20)
                           : domain_ == Domain::cavity ? base(*set_).plane_rule(40, 15)
                                                       : base(*set_).plane_rule(260, 10);
    std::vector<Harmonic> list = set_->harmonics(3);
    std::erase_if(list, [&](Harmonic harmonic) { return wave_of(harmonic) != wave; });
    EXPECT_LT(gram_error(8, list, rule), numerical_ ? 1e-8 : 1e-10) << "wave " << wave;
  }
}

TEST_P(Family, HasTheGradientAndTheLaplacianOfItsPotential) {
  Matrix points = (domain_ == Domain::cavity ? 0.25 : 1.5) * random_matrix(3, 12, 5);
  points.col(0) << 0.2, 0.1, domain_ == Domain::plane ? -length : 0;  // on the focal disc of the oblate set
  points.col(1) << 9, -4, 7;
  if (domain_ == Domain::periodic)
    points.middleCols(2, 3) << 0.3, -0.3, -1.2, 0, 0, 0, 0.4, 0.5, 0.6;  // on the cuts
  for (const Harmonic harmonic : sample()) expect_derivatives(6, harmonic, points, 1e-3);
}

TEST_P(Family, TakesItsLimitsOnTheAxisAndAtTheFoci) {
  Matrix points(3, 7);
  points << 0, 0, 0, 0, 0, length, 0,  //
      0, 0, 0, 0, 0, 0, -length,       //
      0, 0.3, length, -length, 2, 0, 0;
  Matrix offsets = Matrix::Zero(3, 7);
  offsets.row(0).head(5).setConstant(1e-11);
  offsets.row(domain_ == Domain::periodic ? 1 : 2).tail(2).setConstant(1e-11);
  if (domain_ == Domain::periodic) points.rightCols(2) << length, -length, 0, 0, 0.3, 0.3;
  if (domain_ == Domain::cavity) points /= 3;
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

/// Those that fill space. tests/python/test_geometries.py has known energies for the rest.
class OpenFamily : public Family {};

// A complete set closes in on the self-energy from below. The cylindrical one must stop short of it.
TEST_P(OpenFamily, ConvergesOnTheSelfEnergyOfAnOffCentreGaussian) {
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

class ConfinedFamily : public Family {};

TEST_P(ConfinedFamily, HoldsAtHighOrders) {
  constexpr int count = 101;
  const bool periodic = domain_ == Domain::periodic;
  const Matrix points = (domain_ == Domain::cavity ? 0.25 : 0.9) * random_matrix(3, 12, 7);
  std::vector<Harmonic> list{{40, -40}};
  if (periodic) list.push_back({0, 40});
  for (const Harmonic harmonic : list) {
    expect_derivatives(count, harmonic, points, 1e-4);
    PlaneRule rule = periodic ? periodic_rule(harmonic.l, 600, harmonic.l == 0 ? 42 : 150)
                              : base(*set_).plane_rule(domain_ == Domain::plane ? 400 : 230, 64);
    if (periodic) {
      // The products are even in y and, unless the set is parabolic, in x.
      const bool quarter = GetParam() != "periodic-parabolic";
      std::vector<Index> part;
      for (Index i = 0; i < rule.z.size(); ++i) {
        if (rule.z[i] > 0 && (rule.axial[i] > 0 || !quarter)) part.push_back(i);
      }
      rule = PlaneRule{rule.axial(part), rule.z(part), (quarter ? 4 : 2) * rule.weights(part)};
    }
    EXPECT_LT(gram_error(count, {harmonic}, rule), 1e-10) << harmonic.l;
  }
}

std::vector<std::string> all_families() {
  std::vector<std::string> names = set_families();
  names.insert(names.end(), {"spherical-custom", "bispherical-zhao"});
  return names;
}

std::vector<std::string> families_that_fill_space(bool fill) {
  std::vector<std::string> names = all_families();
  std::erase_if(names, [&](const std::string& name) {
    return fill != (name == "spherical-custom" || base(*make_set(name)).domain() == Domain::space);
  });
  return names;
}

INSTANTIATE_TEST_SUITE_P(All, Family, testing::ValuesIn(all_families()));
INSTANTIATE_TEST_SUITE_P(All, OpenFamily, testing::ValuesIn(families_that_fill_space(true)));
INSTANTIATE_TEST_SUITE_P(All, ConfinedFamily, testing::ValuesIn(families_that_fill_space(false)));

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
  EXPECT_THAT([] { return make_set("thin-disc")->evaluate(3, 2, 1, {}); }, refuses("no index l"));
  EXPECT_THAT([] { return make_set("parabolic-cavity")->evaluate(3, -1, 1, {}); }, refuses("counts nodes"));
  EXPECT_THAT([] { return make_set("periodic-polar")->evaluate(3, 1, 301, {}); }, refuses("limit"));
  EXPECT_THAT([] { make_set("periodic-elliptic", {{"period", 1e-7}}); }, refuses("times b"));
}

// The constructor of Set is private, so a copy is the only way to derive from it.
TEST(Sets, RefuseToExpandInASetOfTheCallersOwn) {
  struct Own : Set {
    explicit Own(const Set& other) : Set(other) {}
    [[nodiscard]] std::vector<Harmonic> harmonics(int) const override { return {{}}; }
    [[nodiscard]] SetValues evaluate(int, int, int, std::span<const double>) const override { return {}; }
  };
  const auto own = std::make_shared<Own>(*make_set("hernquist"));
  EXPECT_THAT([&] { return Expansion(own, 2, 2).n_max(); }, refuses("make_set"));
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
