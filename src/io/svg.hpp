// The little of SVG that the plots need. Coordinates are pixels from the top left.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace orthofit::inline io {

using Pixel = std::array<double, 2>;

struct Stroke {
  std::string_view colour = "black";
  double width = 1;
  std::string_view dashes = "none";
};

class Svg {
 public:
  Svg(double width, double height);

  enum class Anchor { start, middle, end };
  struct Font {
    Anchor anchor = Anchor::middle;
    double size = 12;
    bool upright = true;   ///< Otherwise it reads from bottom to top.
    bool formula = false;  ///< Whether _ lowers the next character, and ^ raises all the rest.
  };
  /// Any bytes stay text.
  void text(Pixel at, std::string_view content, const Font& font);
  void line(const std::vector<Pixel>& points, const Stroke& stroke);
  /// `commands` is SVG path data.
  void path(std::string_view commands, const Stroke& stroke, std::string_view fill = "none");
  void frame(Pixel corner, double width, double height);

  [[nodiscard]] std::string finish() const { return text_ + "</svg>\n"; }

 private:
  std::string text_;
};

}  // namespace orthofit::inline io
