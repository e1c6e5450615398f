#include "sets/general/formula.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <numbers>
#include <set>

#include "orthofit/support/error.hpp"
#include "support/strings.hpp"

namespace orthofit::inline general {
namespace {

/// Which also bounds the depth of the recursion.
constexpr std::size_t longest = 500;

class Parser {
 public:
  Parser(std::string_view text, std::string_view variable, const SetParameters& parameters)
      : text_(text), variable_(variable), parameters_(parameters) {}

  Formula parse() {
    if (text_.size() > longest)
      throw InputError(fmt::format("the formula is longer than the limit of {} characters", longest));
    sum();
    skip_spaces();
    if (at_ < text_.size()) fail("expected an operator");
    for (const auto& [name, value] : parameters_) {
      if (!used_.contains(name)) throw InputError(fmt::format("the formula has no parameter \"{}\"", name));
      if (!std::isfinite(value)) throw InputError(fmt::format("parameter {} must be finite", name));
    }
    return program_;
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("in the formula, at character {}: {}", at_ + 1, cause));
  }

  void skip_spaces() { at_ = std::min(text_.find_first_not_of(" \t", at_), text_.size()); }

  bool take(std::string_view token) {
    skip_spaces();
    const bool found = text_.substr(at_).starts_with(token);
    if (found) at_ += token.size();
    return found;
  }

  void sum() {
    product();
    for (bool plus = false; (plus = take("+")) || take("-");) {
      product();
      program_.push_back({plus ? Operation::add : Operation::subtract});
    }
  }

  void product() {
    factor();
    for (bool times = false; (times = take("*")) || take("/");) {
      factor();
      program_.push_back({times ? Operation::multiply : Operation::divide});
    }
  }

  /// A power binds tighter than a sign, and groups to the right.
  void factor() {
    if (take("-")) {
      factor();
      return program_.push_back({Operation::negate});
    }
    operand();
    if (!take("^") && !take("**")) return;
    factor();
    program_.push_back({Operation::power});
  }

  void bracket() {
    sum();
    if (!take(")")) fail("expected a closing bracket");
  }

  void operand() {
    if (take("(")) return bracket();
    if (at_ < text_.size() && is_letter(text_[at_])) return name();
    double value = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc()) fail("expected a number, a name or a bracket");
    at_ = end - text_.data();
    program_.push_back({Operation::number, value});
  }

  void name() {
    static const std::map<std::string, Operation> functions = {
        {"exp", Operation::exp},   {"log", Operation::log},   {"sqrt", Operation::sqrt},
        {"sinh", Operation::sinh}, {"cosh", Operation::cosh}, {"tanh", Operation::tanh}};
    const std::size_t first = at_;
    while (at_ < text_.size() && (is_letter(text_[at_]) || is_digit(text_[at_]) || text_[at_] == '_')) ++at_;
    const std::string word(text_.substr(first, at_ - first));
    if (functions.contains(word)) {
      if (!take("(")) fail("expected an opening bracket");
      bracket();
      return program_.push_back({functions.at(word)});
    }
    if (word == variable_) return program_.push_back({Operation::variable});
    if (word == "l" || (word == "m" && variable_ == "xi"))
      return program_.push_back({word == "l" ? Operation::l : Operation::m});
    if (word == "pi") return program_.push_back({Operation::number, std::numbers::pi});
    if (!parameters_.contains(word)) {
      at_ = first;
      fail(fmt::format(
          "{} is not {}, l{}, a parameter of the shape, or one of exp, log, sqrt, sinh, cosh and tanh", word,
          variable_, variable_ == "xi" ? ", m" : ""));
    }
    used_.insert(word);
    program_.push_back({Operation::number, parameters_.at(word)});
  }

  std::string_view text_;
  std::string_view variable_;
  const SetParameters& parameters_;
  std::size_t at_ = 0;
  std::set<std::string> used_;
  Formula program_;
};

}  // namespace

Formula parse_formula(std::string_view text, std::string_view variable, const SetParameters& parameters) {
  return Parser(text, variable, parameters).parse();
}

}  // namespace orthofit::inline general
