#include "io/geometry/zmatrix.hpp"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <numbers>

#include "orbitals/geometry.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// A smaller sine counts as a straight line.
constexpr double straight_sine = 1e-6;

class RowPlacer {
 public:
  RowPlacer(const TextFile& file, const std::vector<AtomRow>& rows, const RowVariables& variables,
            bool radians)
      : file_(file), rows_(rows), variables_(variables), angle_unit_(radians ? 1 : std::numbers::pi / 180) {}

  void place_all(Geometry& geometry) {
    for (const AtomRow& row : rows_) {
      if (row.fields.empty()) file_.expected(row.line, "an atom");
      const std::string label = lowercase(row.fields[0]);
      if (label == "tv") refuse_feature(file_, row.line, "a periodic cell");
      std::optional<Atom> atom = parse_centre_label(label);
      if (!atom) fail(fmt::format("unknown element {}", in_quotes(row.fields[0])));
      if (atom->element == 0 && label.find('q') != std::string::npos && row.fields.size() == 5 &&
          count_of(points_) != 2)
        refuse_feature(file_, row.line, "a point charge");
      const Point point = locate(row.fields);
      atom->position = {point[0], point[1], point[2]};
      add_centre(geometry, file_, row.line, row.fields[0], *atom);
      points_.push_back(point);
      names_.push_back(label);
    }
  }

 private:
  [[nodiscard]] int line() const { return rows_[points_.size()].line; }
  [[noreturn]] void fail(std::string_view cause) const { file_.fail(line(), cause); }

  [[nodiscard]] double value(std::string_view word) const {
    if (const std::optional<double> number = parse_number(word)) return *number;
    const double sign = word.starts_with('-') ? -1 : 1;
    const std::string name = lowercase(word.substr(word.starts_with('-') || word.starts_with('+') ? 1 : 0));
    const auto found = variables_.find(name);
    if (found == variables_.end())
      fail(fmt::format("{} is neither a number nor a variable with a value", in_quotes(word)));
    return sign * found->second;
  }

  [[nodiscard]] int reference(const std::string& word) const {
    if (const std::optional<int> number = parse_integer(word)) {
      if (*number < 1 || *number > count_of(points_))
        fail(fmt::format("this row refers to centre {}, which does not come before it", *number));
      return *number - 1;
    }
    const std::string name = lowercase(word);
    const auto count = std::ranges::count(names_, name);
    if (count != 1)
      fail(fmt::format("this row refers to {}, which is the label of {}", in_quotes(word),
                       count == 0 ? "no centre before it" : "several centres"));
    return static_cast<int>(std::ranges::find(names_, name) - names_.begin());
  }

  Point locate(const RowFields& fields) {
    const int before = count_of(points_);
    int count = count_of(fields) - 1;
    if (count == 3) {
      if (turned_) fail("Cartesian coordinates cannot follow rows whose orientation is left open");
      return {value(fields[1]), value(fields[2]), value(fields[3])};
    }
    if (count == 7 && is_among(fields[7], {"1", "-1", "+1"}))
      fail("a second bond angle in place of the dihedral angle is not supported");
    if (count == 7 && fields[7] == "0") --count;
    if (count != 2 * std::min(before, 3)) {
      constexpr std::array forms{
          "an element alone", "an element, a centre and a distance",
          "an element, then a centre before each of a distance and an angle",
          "an element, then a centre before each of a distance, an angle and a dihedral angle"};
      file_.expected(line(),
                     fmt::format("an element and three coordinates, or {}", forms.at(std::min(before, 3))));
    }
    return before == 0 ? Point::Zero() : from_internal(fields, count / 2);
  }

  Point from_internal(const RowFields& fields, int count) {
    std::vector<int> to;
    for (int k = 0; k < count; ++k) {
      to.push_back(reference(fields[1 + 2 * k]));
      if (std::ranges::count(to, to.back()) > 1) fail("this row refers to one centre twice");
    }
    const Point& bonded = points_[to[0]];
    const double length = value(fields[2]);
    if (length <= 0) fail("a distance must be positive");
    turned_ = turned_ || count < 3;
    if (count == 1) return bonded + length * Point::UnitZ();
    if (!((points_[to[1]] - bonded).norm() > 1e-8)) fail("the centres that this row refers to coincide");
    const Point axis = (points_[to[1]] - bonded).normalized();
    const double angle = value(fields[4]) * angle_unit_;
    const double dihedral = count == 3 ? value(fields[6]) * angle_unit_ : 0;
    Point side = count == 3 ? off_axis(points_[to[2]] - bonded, axis) : Point::Zero();
    if (side.isZero(0)) {
      // Any plane will do for a centre on the axis, and for the first one off it.
      const bool first_off =
          std::ranges::all_of(points_, [&](const Point& p) { return off_axis(p - bonded, axis).isZero(0); });
      const bool on_axis = std::abs(std::sin(angle)) < straight_sine;
      if (!first_off && !on_axis)
        fail(
            "the dihedral angle has no meaning, since its three centres lie on a line; add a dummy centre X");
      turned_ = turned_ || !on_axis;
      side = off_axis(std::abs(axis[0]) < 0.9 ? Point::UnitX() : Point::UnitY(), axis);
    }
    return bonded +
           length * (std::cos(angle) * axis +
                     std::sin(angle) * (std::cos(dihedral) * side + std::sin(dihedral) * side.cross(axis)));
  }

  /// The direction in which the vector leaves the axis; zero if it does not.
  static Point off_axis(const Point& vector, const Point& axis) {
    const Point rest = vector - vector.dot(axis) * axis;
    return rest.norm() > straight_sine * vector.norm() ? Point(rest.normalized()) : Point::Zero();
  }

  const TextFile& file_;
  const std::vector<AtomRow>& rows_;
  const RowVariables& variables_;
  double angle_unit_;
  std::vector<Point> points_;
  std::vector<std::string> names_;
  bool turned_ = false;  ///< Whether a centre lies where a convention put it, on which programs differ.
};

}  // namespace

AtomRow atom_row_of(int line, std::string_view text) {
  const Words words = split(text, " \t,");
  return {line, {words.begin(), words.end()}};
}

std::optional<std::pair<std::string, double>> parse_definition(std::string_view text, bool more) {
  const Words words = split(text, " \t,=");
  if (words.size() < 2 || (words.size() > 2 && !more) || !is_letter(words[0][0])) return {};
  // Psi4's name for the tetrahedral angle.
  const std::optional<double> value =
      lowercase(words[1]) == "tda" ? std::acos(-1.0 / 3) * 180 / std::numbers::pi : parse_number(words[1]);
  if (!value) return {};
  return std::pair(lowercase(words[0]), *value);
}

bool heads_definitions(std::string_view text) {
  return is_among(lowercase(trim(text)), {"variables:", "variables", "constants:", "constants"});
}

void place_rows(const TextFile& file, const std::vector<AtomRow>& rows, const RowVariables& variables,
                Geometry& geometry, bool radians) {
  RowPlacer(file, rows, variables, radians).place_all(geometry);
}

}  // namespace orthofit::inline io
