#include "io/svg.hpp"

#include <fmt/core.h>

#include "io/encoding.hpp"

namespace orthofit::inline io {
namespace {

std::string escape(std::string_view content) {
  std::string text;
  for (const char c : valid_utf8(content)) {
    if (c == '<' || c == '>' || c == '&') {
      text += fmt::format("&#{};", static_cast<int>(c));
    } else {
      text += static_cast<unsigned char>(c) < ' ' ? ' ' : c;  // XML has no control characters.
    }
  }
  return text;
}

std::string with_scripts(std::string_view content, double size) {
  const std::size_t mark = content.find_first_of("_^");
  if (mark == std::string_view::npos || mark + 1 == content.size()) return escape(content);
  const bool raised = content[mark] == '^';
  const double shift = (raised ? -0.4 : 0.25) * size;
  const std::string_view script = content.substr(mark + 1, raised ? content.size() : 1);
  const std::string_view rest = content.substr(mark + 1 + script.size());
  return fmt::format(R"({}<tspan dy="{:.1f}" font-size="{:.1f}">{}</tspan>)", escape(content.substr(0, mark)),
                     shift, 0.75 * size, escape(script)) +
         (rest.empty() ? ""
                       : fmt::format(R"(<tspan dy="{:.1f}">{}</tspan>)", -shift, with_scripts(rest, size)));
}

}  // namespace

Svg::Svg(double width, double height)
    : text_(fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" )"
                        R"(viewBox="0 0 {0:.0f} {1:.0f}" font-family="sans-serif" stroke-linejoin="round">)"
                        "\n"
                        R"(<rect width="{0:.0f}" height="{1:.0f}" fill="white"/>)"
                        "\n",
                        width, height)) {}

void Svg::text(Pixel at, std::string_view content, const Font& font) {
  constexpr std::array anchors = {"start", "middle", "end"};
  text_ +=
      fmt::format(R"(<text x="{:.1f}" y="{:.1f}" font-size="{}" text-anchor="{}"{}>{}</text>)"
                  "\n",
                  at[0], at[1], font.size, anchors.at(static_cast<int>(font.anchor)),
                  font.upright ? "" : fmt::format(" transform=\"rotate(-90 {:.1f} {:.1f})\"", at[0], at[1]),
                  font.formula ? with_scripts(content, font.size) : escape(content));
}

void Svg::line(const std::vector<Pixel>& points, const Stroke& stroke) {
  std::string commands;
  for (const auto& [x, y] : points)
    commands += fmt::format("{}{:.1f} {:.1f}", commands.empty() ? 'M' : ' ', x, y);
  path(commands, stroke);
}

void Svg::path(std::string_view commands, const Stroke& stroke, std::string_view fill) {
  if (commands.empty()) return;
  text_ += fmt::format(R"(<path d="{}" fill="{}" stroke="{}" stroke-width="{}" stroke-dasharray="{}"/>)"
                       "\n",
                       commands, fill, stroke.colour, stroke.width, stroke.dashes);
}

void Svg::frame(Pixel corner, double width, double height) {
  path(fmt::format("M{:.1f} {:.1f}h{}v{}h{}z", corner[0], corner[1], width, height, -width), {});
}

}  // namespace orthofit::inline io
