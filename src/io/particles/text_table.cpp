// Text tables. The first row of numbers decides the separator, and every later row must be like it.
#include <fmt/core.h>

#include <algorithm>

#include "io/particles/line_stream.hpp"
#include "io/particles/table.hpp"
#include "io/text.hpp"
#include "orthofit/support/error.hpp"
#include "support/strings.hpp"

namespace orthofit::inline particles {
namespace {

constexpr std::size_t most_titles = 1000;

/// A space stands for any run of spaces and tabs. Quotes protect separators; empty fields at the end are
/// dropped.
void split_fields(std::string_view line, char separator, Words& fields) {
  fields.clear();
  bool quoted = false;
  for (std::size_t first = 0, at = 0; at <= line.size(); ++at) {
    if (at < line.size()) {
      const char c = line[at];
      quoted = quoted != (c == '"');
      if (quoted || (c != separator && (c != '\t' || separator != ' '))) continue;
    }
    std::string_view field = line.substr(first, at - first);
    first = at + 1;
    if (separator == ' ' && field.empty()) continue;
    if (separator != ' ') field = trim(field);
    if (field.size() > 1 && field.front() == '"' && field.back() == '"')
      field = trim(field.substr(1, field.size() - 2));
    fields.push_back(field);
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

std::optional<double> parse_cell(std::string_view field) {
  if (const auto value = parse_number(field)) return value;
  std::string pointed(field);
  std::replace(pointed.begin(), pointed.end(), ',', '.');
  return field.ends_with(',') ? std::nullopt : parse_number(pointed);
}

std::size_t count_numbers(const Words& fields) {
  return std::count_if(fields.begin(), fields.end(),
                       [](std::string_view field) { return parse_cell(field) || lowercase(field) == "nan"; });
}

/// The separator under which the line is a row of numbers, perhaps with labels; zero if there is none.
char find_separator(std::string_view line) {
  Words fields;
  for (const char separator : {';', '|', '\t', ' ', ','}) {
    split_fields(line, separator, fields);
    // Tabs that only pad the columns count as spaces.
    const bool padded =
        separator == '\t' && std::any_of(fields.begin(), fields.end(), [](std::string_view field) {
          return field.empty() || count_numbers(split(field)) > 1;
        });
    if (!padded && count_numbers(fields) >= 3 && 2 * count_numbers(fields) > fields.size()) return separator;
  }
  return 0;
}

bool is_comment(std::string_view line) {
  line = trim(line);
  return line.find_first_of("#%!") == 0 || line.starts_with("//") || line.starts_with("\"#");
}

/// A row that opens with a failed formula, such as #DIV/0! or #N/A, would otherwise pass for a comment.
bool is_failed_formula(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t\""), line.size()));
  if (!line.starts_with('#') || line.find_first_of("abcdfghijklmnopqrstuvwxyz") != std::string_view::npos)
    return false;
  const std::string_view cell = line.substr(0, line.find_first_of(" \t,;|\""));
  return cell.size() > 2 &&
         (cell.ends_with('!') || cell.ends_with('?') || cell.starts_with("#N/") || cell == "#NV");
}

bool has_no_field(std::string_view line) {
  return line.find_first_not_of(" \t,;|\"") == std::string_view::npos;
}

std::string_view without_comment(std::string_view line) {
  const std::size_t mark = line.find('#');
  return mark != std::string_view::npos && mark > 0 && trim(line.substr(mark - 1, 1)).empty()
             ? line.substr(0, mark)
             : line;
}

struct Title {
  std::string text;
  std::string where;
};

/// The names that a line gives to the columns. Units in brackets are no names.
std::vector<std::string> names_in(std::string_view line, char separator) {
  if (is_comment(line)) {
    line.remove_prefix(std::min(line.find_first_not_of(" \t#%!/"), line.size()));
    line.remove_prefix(line.rfind(':') + 1);
  }
  Words fields;
  split_fields(line, separator, fields);
  if (fields.size() == 1) fields = split(line, " \t,;");
  if (separator == ' ')
    std::erase_if(fields, [](std::string_view field) { return field.find_first_of("([") == 0; });
  std::vector<std::string> names(fields.size());
  std::transform(fields.begin(), fields.end(), names.begin(), column_name);
  return names;
}

/// Among the lines before the first row, the last that names x, y and z; or else the last of the right width.
std::vector<std::string> find_header(const std::vector<Title>& titles, char separator, std::size_t width) {
  std::vector<std::string> header;
  for (const auto& [text, where] : titles) {
    Words fields;
    split_fields(text, separator, fields);
    const std::size_t numbers = count_numbers(fields);
    if (!is_comment(text) && numbers >= 2 && 2 * numbers >= fields.size())
      throw InputError(
          fmt::format("{}: expected a row of {} numbers, found {}", where, width, in_quotes(trim(text))));
    const std::vector<std::string> names = names_in(text, separator);
    if (names.size() == width) {
      if (names_coordinates(names) || (!names_coordinates(header) && !is_comment(text))) header = names;
    } else if (names_coordinates(names) && &text == &titles.back().text && !is_comment(text) &&
               header.empty()) {
      throw InputError(
          fmt::format("{}: the header has {} columns, but the rows have {}", where, names.size(), width));
    }
  }
  return header;
}

class RowParser {
 public:
  RowParser(char separator, std::size_t width, std::vector<std::size_t> columns)
      : separator_(separator), width_(width), columns_(std::move(columns)), row_(columns_.size()) {}

  std::span<const double> parse(std::string_view line, const LineStream& lines) {
    const auto refuse = [&](std::string_view cause) {
      throw InputError(fmt::format("{}: {}, found {}", lines.where(), cause, in_quotes(trim(line))));
    };
    split_fields(without_comment(line), separator_, fields_);
    if (fields_.size() != width_) refuse(fmt::format("expected {} columns, as in the first row", width_));
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const std::string_view field = fields_[columns_[k]];
      const std::optional<double> value = parse_cell(field);
      if (!value) refuse(fmt::format("expected a finite number in column {}", columns_[k] + 1));
      row_[k] = value.value_or(0);
      points_ = points_ || field.find('.') != std::string_view::npos;
      commas_ = commas_ || field.find(',') != std::string_view::npos;
    }
    if (points_ && commas_)
      refuse("the numbers hold both commas and points, so one of them may separate thousands");
    return row_;
  }

 private:
  char separator_;
  std::size_t width_;
  std::vector<std::size_t> columns_;
  std::vector<double> row_;
  Words fields_;
  bool points_ = false;
  bool commas_ = false;
};

}  // namespace

void read_text_table(std::istream& stream, std::string start, const ParticleRequest& request,
                     ParticleBatch& batch) {
  LineStream lines(stream, std::move(start), request.name);
  std::vector<Title> titles;
  std::optional<RowParser> parser;
  while (const std::optional<std::string_view> line = lines.next()) {
    if (is_failed_formula(*line))
      throw InputError(fmt::format("{}: expected a number, found a spreadsheet's error in {}", lines.where(),
                                   in_quotes(trim(*line))));
    if (has_no_field(*line) || (parser && is_comment(*line))) continue;
    if (!parser) {
      const char separator = is_comment(*line) ? '\0' : find_separator(without_comment(*line));
      if (separator == 0) {
        if (titles.size() == most_titles)
          throw InputError(
              fmt::format("{}: no row with x, y and z in the first {} lines", request.name, most_titles));
        titles.push_back({std::string(line->substr(0, 10000)), lines.where()});
        continue;
      }
      if (request.weighted && titles.empty() && (*line == "0,1,2,3" || *line == ",0,1,2,3"))
        throw InputError(fmt::format(
            "{}: this may be a header of column numbers; remove it, or write 0.0 if it is a particle",
            lines.where()));
      Words fields;
      split_fields(without_comment(*line), separator, fields);
      parser.emplace(separator, fields.size(),
                     choose_columns(request, find_header(titles, separator, fields.size()), fields.size(),
                                    lines.where()));
    }
    batch.add(parser->parse(*line, lines));
  }
}

}  // namespace orthofit::inline particles
