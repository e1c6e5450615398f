// orthofit plot
#include <fmt/core.h>

#include "cli/set_options.hpp"
#include "io/contours.hpp"
#include "io/output_file.hpp"
#include "orthofit/support/error.hpp"
#include "sets/set_base.hpp"
#include "support/parallel.hpp"

namespace orthofit::cli {
namespace {

/// Even, so that no point lies on the axis.
constexpr int resolution = 120;

struct PlotCommand {
  SetArguments set;
  int n = 2;
  std::optional<int> l;
  int m = 0;
  std::optional<double> extent;
  std::string plane;
  std::string show = "both";
  std::string file;
};

/// The columns: l up to the highest at one m or, in a set that has no l, the orders up to that.
std::vector<Harmonic> choose_harmonics(const PlotCommand& arguments, const SetBase& set) {
  const int order = std::abs(arguments.m);
  const int highest = arguments.l.value_or(order + 2);
  set.check_indices(arguments.n + 1, {order, arguments.m});
  if (set.has_l()) set.check_indices(1, {highest, arguments.m});
  const int top = std::max(std::abs(highest), order);
  std::vector<Harmonic> list = set.harmonics(top);
  std::erase_if(list, [&](Harmonic h) {
    // The sines along z vanish in this plane.
    if (set.domain() == Domain::periodic && arguments.plane == "xy" && h.l < 0 && highest >= 0) return true;
    return !set.has_l() ? h.m != (arguments.m < 0 ? -h.l : h.l) || h.l < order
                        : h.m != arguments.m || std::abs(h.l) > std::abs(highest);
  });
  if (list.size() * (arguments.n + 1) > 200)
    throw InputError("a plot holds at most 200 functions; lower --n or --l");
  return list;
}

ExitStatus run_plot(PlotCommand arguments) {
  const auto made = arguments.set.make();
  if (!made) throw InputError("a family is required");
  const SetBase& set = base(*made);
  if (arguments.plane.empty())
    arguments.plane = set.domain() == Domain::plane || set.domain() == Domain::periodic ? "xy" : "xz";
  if (set.domain() == Domain::plane && arguments.plane != "xy") {
    if (arguments.show == "density")
      throw InputError("the density of a thin disc lies in the plane xy; other planes show its potential");
    arguments.show = "potential";
  }
  const std::vector<Harmonic> harmonics = choose_harmonics(arguments, set);
  const double extent = arguments.extent.value_or(set.reach() * set.length());
  if (!(extent > 0)) throw InputError("--extent must be positive");
  const OutputFile output(arguments.file.empty() ? "/dev/stdout" : arguments.file);

  const Array line = Array::LinSpaced(resolution, -extent, extent);
  Matrix points = Matrix::Zero(3, resolution * resolution);
  points.row(arguments.plane[0] - 'x') = line.replicate(resolution, 1).transpose();
  points.row(arguments.plane[1] - 'x') = line.transpose().replicate(resolution, 1).reshaped().transpose();
  std::vector<SetValues> values(harmonics.size());
  parallel_for(harmonics.size(), [&](int h, int) {
    values[h] = set.evaluate(arguments.n + 1, harmonics[h].l, harmonics[h].m,
                             {points.data(), static_cast<std::size_t>(points.size())});
  });
  const auto label = [&](int k) {
    return fmt::format("{}, in the units of {}", arguments.plane[k],
                       set.parameters().contains("b") ? "b" : "scale");
  };
  ContourFigure figure{describe(set), {label(0), label(1)}, extent / set.length(), count_of(harmonics)};
  for (const bool density : {true, false}) {
    if (arguments.show == (density ? "potential" : "density")) continue;
    for (int n = 0; n <= arguments.n; ++n) {
      for (int h = 0; h < count_of(harmonics); ++h) {
        figure.panels.push_back(
            {fmt::format("{}: n {}, l {}, m {}", density ? "ρ" : "φ", n, harmonics[h].l, harmonics[h].m),
             ConstMatrixView(&(density ? values[h].density : values[h].potential)[n * points.cols()],
                             resolution, resolution)});
      }
    }
  }
  output.write(contours_svg(figure));
  return success;
}

}  // namespace

Command add_plot(CLI::App& app) {
  const auto arguments = std::make_shared<PlotCommand>();
  CLI::App* parser = app.add_subcommand("plot", "Draw cross-sections of the functions of a family");
  parser->add_option("family", arguments->set.family, "As listed by orthofit sets")->required();
  arguments->set.add_to(*parser);
  parser->add_option("--n", arguments->n, "The highest n")->check(CLI::Range(0, 199))->capture_default_str();
  parser->add_option("--l", arguments->l, "The highest l; |m| + 2 by default")
      ->check(CLI::Range(-1000, 1000));
  parser->add_option("--m", arguments->m, "Order; negative for the sine")
      ->check(CLI::Range(-998, 998))
      ->capture_default_str();
  parser->add_option(
      "--extent", arguments->extent,
      "Half the width of a panel; by default up to three times the set's length, or the whole cavity");
  parser
      ->add_option("--plane", arguments->plane,
                   "Of the section; xy for the disc and the periodic sets, and otherwise xz")
      ->check(CLI::IsMember({"xz", "yz", "xy"}));
  parser->add_option("--show", arguments->show, "Which part")
      ->check(CLI::IsMember({"both", "density", "potential"}))
      ->capture_default_str();
  parser->add_option("--plot,--output,-o", arguments->file, "The SVG file; standard output by default");
  return {parser, [arguments] { return run_plot(*arguments); }};
}

}  // namespace orthofit::cli
