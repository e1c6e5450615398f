// Gaussian's input: a route, a title, the molecule and its variables, with blank lines between them.
//
//   %chk=water
//   # HF/6-31G Units=Bohr
//
//   water
//
//   0 1
//   O
//   H 1 r
//   H 1 r 2 104.5
//
//   r 1.81
#include <algorithm>
#include <set>

#include "io/geometry/formats.hpp"
#include "io/geometry/zmatrix.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

struct GaussianJob {
  LineRange route;
  int title;
  int state;  ///< The line of the charge and multiplicity.
  bool has_link0;
};

/// The first line from here on that is more than a comment.
int past_remarks(const TextFile& file, int index, int end) {
  while (index < end && trim(file.line(index)).starts_with('!')) ++index;
  return index;
}

int end_of_paragraph(const TextFile& file, int index, int end) {
  while (index < end && !trim(file.line(index)).empty()) ++index;
  return index;
}

std::optional<GaussianJob> find_job(const TextFile& file, LineRange range) {
  GaussianJob job{};
  int i = range.first;
  for (; i < range.end && !trim(file.line(i)).starts_with('#'); ++i) {
    const std::string_view text = before_comment(file.line(i), "!");
    if (!text.empty() && !text.starts_with('%')) return {};
    job.has_link0 = job.has_link0 || !text.empty();
  }
  if (i == range.end) return {};
  job.route = {i, end_of_paragraph(file, i, range.end)};
  job.title = job.route.end + 1;
  job.state = past_remarks(file, end_of_paragraph(file, job.title, range.end) + 1, range.end);
  return job;
}

/// The totals come before the pairs of any fragments.
std::optional<ChargeAndSpin> state_of_job(const TextFile& file, const GaussianJob& job) {
  const Words words = split(before_comment(file.line(job.state), "!"), " \t,/");
  if (words.empty() || words.size() % 2 != 0) return {};
  if (!std::ranges::all_of(words, [](std::string_view w) { return parse_integer(w).has_value(); })) return {};
  return parse_state(words[0], words[1]);
}

bool has_atoms(const TextFile& file, LineRange range) {
  const std::optional<GaussianJob> job = find_job(file, range);
  return job && job->state + 1 < range.end && state_of_job(file, *job) &&
         !trim(file.line(job->state + 1)).empty();
}

/// Each keyword, followed by its options.
std::vector<RowFields> route_keywords(const TextFile& file, LineRange route) {
  std::string text;
  for (int i = route.first; i < route.end; ++i) text += lowercase(before_comment(file.line(i), "!")) + " ";
  std::vector<RowFields> keywords;
  int depth = 0;
  bool option = false;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = text.find_first_of(" \t,/#=()", at);
    if (end > at) {
      if (keywords.empty() || (depth == 0 && !option)) keywords.emplace_back();
      keywords.back().push_back(text.substr(at, end - at));
      option = false;
    }
    option = option || text[end] == '=';
    depth = std::max(depth + static_cast<int>(text[end] == '(') - static_cast<int>(text[end] == ')'), 0);
    at = end + 1;
  }
  return keywords;
}

/// Returns whether angles are in radians.
bool read_route(const TextFile& file, LineRange route, Geometry& geometry) {
  bool radians = false;
  for (const RowFields& keyword : route_keywords(file, route)) {
    if (keyword[0] == "charge") refuse_feature(file, route.first, "point charges");
    if (keyword[0] == "oniom") refuse_feature(file, route.first, "the layers of ONIOM");
    if (keyword[0] == "pbc") refuse_feature(file, route.first, "a periodic cell");
    if (keyword[0] == "massage") refuse_feature(file, route.first, "changes to the nuclei by Massage");
    if (keyword[0] != "units" && keyword[0] != "unit") continue;
    if (keyword.size() == 1) name_unit(geometry, file, route.first, {});
    for (std::size_t k = 1; k < keyword.size(); ++k) {
      radians = radians || keyword[k].starts_with("rad");
      if (!keyword[k].starts_with("rad") && !keyword[k].starts_with("deg"))
        name_unit(geometry, file, route.first, find_unit(keyword[k]));
    }
  }
  if (!geometry.unit) geometry.unit = angstrom_unit;
  return radians;
}

/// From "C-CT-0.1(Iso=13,Fragment=1) -1 x y z" to "C x y z".
AtomRow gaussian_row(const TextFile& file, int line) {
  std::string text(before_comment(file.line(line), "!"));
  if (const std::size_t open = text.find('('); open != std::string::npos) {
    const std::size_t close = text.find(')', open);
    if (close == std::string::npos) file.expected(line, "a closing bracket");
    if (lowercase(text.substr(open, close - open)).find("znuc") != std::string::npos)
      refuse_feature(file, line, "a changed nuclear charge");
    text.replace(open, close - open + 1, " ");
  }
  AtomRow row = atom_row_of(line, text);
  if (row.fields.empty()) return row;
  std::string& label = row.fields[0];
  if (const std::size_t dash = label.find('-', 1); dash != std::string::npos) {
    const bool ghost = lowercase(label.substr(dash)).starts_with("-bq");
    if (!ghost && lowercase(label).starts_with("bq")) refuse_feature(file, line, "a point charge");
    label.resize(dash + (ghost ? 3 : 0));
  }
  if (row.fields.size() == 5 && parse_integer(row.fields[1]).value_or(1) <= 0)
    row.fields.erase(row.fields.begin() + 1);
  return row;
}

/// Other sections may follow the variables and look like them, so only the names that the rows use are taken.
RowVariables gaussian_variables(const TextFile& file, LineRange rest, const std::vector<AtomRow>& rows) {
  std::set<std::string> wanted;
  for (const AtomRow& row : rows) {
    for (std::size_t k = 1; k < row.fields.size(); ++k) {
      const std::string& word = row.fields[k];
      if (row.fields.size() == 4 || k % 2 == 0)
        wanted.insert(lowercase(word.substr(word[0] == '-' || word[0] == '+' ? 1 : 0)));
    }
  }
  RowVariables variables;
  for (int i = rest.first; i < rest.end; ++i) {
    const std::string_view text = before_comment(file.line(i), "!");
    if (text.empty() || heads_definitions(text)) continue;
    const auto definition = parse_definition(text, true);
    if (!definition) break;
    if (wanted.contains(definition->first)) variables.insert(*definition);
  }
  return variables;
}

}  // namespace

bool is_gaussian_input(const TextFile& file) {
  const std::optional<GaussianJob> job = find_job(file, {0, file.size()});
  if (!job || job->has_link0) return job.has_value();
  // A comment at the top of another file looks like a route.
  for (int i = job->route.first; i < std::min(job->state, file.size()); ++i) {
    const std::string_view text = before_comment(file.line(i), "#");
    if (is_block_option(text) || text == "--" || parse_centre(fields_of(text))) return false;
  }
  return has_atoms(file, {0, file.size()}) && !trim(file.line(job->title)).starts_with('#');
}

Geometry parse_gaussian_input(const TextFile& file, const GeometryRequest& request) {
  std::vector<LineRange> jobs = parts_between(file, "--link1--");
  std::erase_if(jobs, [&](LineRange range) { return !has_atoms(file, range); });
  if (jobs.empty())
    file.fail(find_job(file, {0, file.size()}).value_or(GaussianJob()).route.first,
              "this route of Gaussian is not followed by a title, a charge and multiplicity, and atoms");
  const LineRange range = choose_frame(file, jobs, request);
  const GaussianJob job = find_job(file, range).value_or(GaussianJob());
  const ChargeAndSpin state = state_of_job(file, job).value_or(ChargeAndSpin());
  Geometry geometry;
  geometry.notes.push_back(input_note("Gaussian"));
  geometry.charge = state.charge;
  geometry.multiplicity = state.multiplicity;
  const bool radians = read_route(file, job.route, geometry);
  std::vector<AtomRow> rows;
  int i = job.state + 1;
  for (const int end = end_of_paragraph(file, i, range.end); i < end && !heads_definitions(file.line(i));
       ++i) {
    if (!trim(file.line(i)).starts_with('!')) rows.push_back(gaussian_row(file, i));
  }
  for (int later = i; later < range.end; ++later) {
    const RowFields fields = fields_of(file.line(later));
    if (parse_centre(fields) && is_letter(fields[0][0]) && fields.size() == 4 && !parse_integer(fields[1]) &&
        !parse_integer(fields[2])) {
      geometry.warnings.push_back("the atoms from line " + std::to_string(later + 1) +
                                  " on are not read, since a blank line ends the molecule");
      break;
    }
  }
  place_rows(file, rows, gaussian_variables(file, {i, range.end}, rows), geometry, radians);
  return geometry;
}

}  // namespace orthofit::inline io
