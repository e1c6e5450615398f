#include "sets/general/jets.hpp"

#include <algorithm>
#include <boost/multiprecision/mpfr.hpp>

namespace orthofit::inline general {
namespace {

namespace mp = boost::multiprecision;
using Real = mp::number<mp::mpfr_float_backend<115, mp::allocate_stack>, mp::et_off>;

/// Taylor coefficients, without the zeros that end a polynomial's.
using Taylor = std::vector<Real>;

Taylor combine(Taylor a, const Taylor& b, int sign) {
  a.resize(std::max(a.size(), b.size()), Real(0));
  for (int k = 0; k < count_of(b); ++k) a[k] += sign * b[k];
  return a;
}

/// Arithmetic on series that are cut off at a fixed length.
struct Algebra {
  int length;

  [[nodiscard]] Taylor multiply(const Taylor& a, const Taylor& b) const {
    Taylor c(std::min(length, count_of(a) + count_of(b) - 1), Real(0));
    for (int i = 0; i < count_of(a); ++i) {
      for (int j = 0; j < count_of(b) && i + j < count_of(c); ++j) c[i + j] += a[i] * b[j];
    }
    return c;
  }

  /// The series c from its first term and c_k = finish(k, sum over j >= 1 of weight(k, j) a_j c_(k-j)).
  template <class Weight, class Finish>
  [[nodiscard]] Taylor recur(const Taylor& a, const Real& first, const Weight& weight,
                             const Finish& finish) const {
    Taylor c{first};
    for (int k = 1; k < length && a.size() > 1; ++k) {
      Real sum = 0;
      for (int j = 1; j <= k && j < count_of(a); ++j) sum += a[j] * c[k - j] * weight(k, j);
      c.push_back(finish(k, sum));
    }
    return c;
  }

  [[nodiscard]] Taylor exp(const Taylor& a) const {
    return recur(
        a, mp::exp(a[0]), [](int, int j) { return j; }, [](int k, const Real& sum) { return sum / k; });
  }

  [[nodiscard]] Taylor log(const Taylor& a) const {
    return recur(
        a, mp::log(a[0]), [](int k, int j) { return k - j; },
        [&](int k, const Real& sum) { return ((k < count_of(a) ? a[k] : Real(0)) - sum / k) / a[0]; });
  }

  [[nodiscard]] Taylor power(const Taylor& a, const Real& exponent) const {
    if (exponent == 2) return multiply(a, a);
    const Real inverse = 1 / a[0];
    const Real above = exponent + 1;
    return recur(
        a, mp::pow(a[0], exponent), [&](int k, int j) { return above * j - k; },
        [&](int k, const Real& sum) { return sum * inverse / k; });
  }

  [[nodiscard]] Taylor unary(Operation operation, const Taylor& a) const {
    const auto scaled = [&](double factor) { return multiply(a, {Real(factor)}); };
    switch (operation) {
      case Operation::negate:
        return scaled(-1);
      case Operation::exp:
        return exp(a);
      case Operation::log:
        return log(a);
      case Operation::sqrt:
        return power(a, 0.5);
      case Operation::tanh: {
        const int sign = a[0] < 0 ? -1 : 1;  // so that the exponential cannot overflow
        return combine({Real(-sign)}, power(combine(exp(scaled(-2 * sign)), {Real(1)}, 1), -1), 2 * sign);
      }
      default:
        return multiply(combine(exp(a), exp(scaled(-1)), operation == Operation::cosh ? 1 : -1), {Real(0.5)});
    }
  }

  [[nodiscard]] Taylor binary(Operation operation, const Taylor& a, const Taylor& b) const {
    if (operation == Operation::multiply) return multiply(a, b);
    if (operation == Operation::divide) return multiply(a, power(b, -1));
    if (operation == Operation::power) return b.size() == 1 ? power(a, b[0]) : exp(multiply(b, log(a)));
    return combine(a, b, operation == Operation::add ? 1 : -1);
  }
};

/// The formula at v (1 + h), as a series in h.
Taylor expand(const Seed& seed, const Real& v, int length) {
  const Algebra algebra{length};
  const Taylor variable(std::min(length, 2), v);
  std::vector<Taylor> stack;
  for (const auto& [operation, number] : seed.formula) {
    if (operation == Operation::variable) {
      stack.push_back(variable);
    } else if (operation < Operation::add) {
      const double index = operation == Operation::l ? seed.equation.l : seed.equation.m;
      stack.push_back({Real(operation == Operation::number ? number : index)});
    } else if (operation < Operation::negate) {
      const Taylor second = std::move(stack.back());
      stack.pop_back();
      stack.back() = algebra.binary(operation, stack.back(), second);
    } else {
      stack.back() = algebra.unary(operation, stack.back());
    }
  }
  if (seed.is_potential || seed.equation.prolate()) return stack.back();
  return algebra.multiply(stack.back(), algebra.power(variable, 2));
}

double scaled_down(const Real& value, long exponent) {
  return mp::ldexp(value, -exponent).convert_to<double>();
}

}  // namespace

/// Entry k of a jet is v^k (d/dv)^k of the source over sinh^m eta, with v = r or cosh eta.
struct Jets::Data {
  RadialEquation equation;
  Real sigma = 1;  ///< p/v^2.
  Real envelope = 1;
  Real potential = 0;
  Taylor current = {};
  Taylor previous = {};

  /// Entry k of (d/dv p d/dv - m^2/p) applied to the current jet.
  [[nodiscard]] Real legendre(int k) const {
    const long order = k + equation.m;
    return sigma * current[k + 2] + (order + 1) * (2 * current[k + 1] + order * current[k]);
  }

  [[nodiscard]] Real image(int k) const {
    return equation.prolate() ? legendre(k) : -current[k + 1] - current[k] * (2 * k + 1) / 2;
  }
};

Jets::Jets(const Seed& seed, double x, int count) : data_(new Data{seed.equation}) {
  const bool prolate = seed.equation.prolate();
  const Real t = std::exp(x);
  const Real v = prolate ? t + 1 : t;
  if (prolate) {
    data_->sigma = t * (t + 2) / (v * v);
    data_->envelope = mp::pow(mp::sqrt(t * (t + 2)), seed.equation.m);
  }
  const int length = (prolate ? 2 * count - 1 : count) + (seed.is_potential ? 2 : 0);
  Taylor& jet = data_->current = expand(seed, v, length);
  jet.resize(length, Real(0));
  Real factorial = 1;
  for (int k = 2; k < length; ++k) jet[k] *= factorial *= k;
  if (!seed.is_potential) return;
  data_->potential = jet[0];
  const Real eigenvalue = seed.equation.l * (seed.equation.l + 1);
  const Real factor = 1 / (4 * pi);
  for (int k = 0; k + 2 < length; ++k) jet[k] = factor * (eigenvalue * jet[k] - data_->legendre(k));
  jet.resize(length - 2);
}

Jets::Jets(Jets&& other) noexcept = default;
Jets& Jets::operator=(Jets&& other) noexcept = default;
Jets::~Jets() = default;

void Jets::raise(double alpha, double beta) {
  Taylor& next = data_->previous;
  next.resize(data_->current.size() - (data_->equation.prolate() ? 2 : 1), Real(0));
  const Taylor& jet = data_->current;
  // Nearly all of the time goes here, so this is image(k) once more, in place.
  Real storage;
  mpfr_ptr term = storage.backend().data();
  for (int k = 0; k < count_of(next); ++k) {
    mpfr_ptr sum = next[k].backend().data();
    const auto add = [&](int offset, double factor) {
      mpfr_mul_d(term, jet[k + offset].backend().data(), factor, MPFR_RNDN);
      mpfr_add(sum, sum, term, MPFR_RNDN);
    };
    mpfr_mul_d(sum, sum, -beta, MPFR_RNDN);
    if (!data_->equation.prolate()) {
      add(0, -0.5 - k);
      next[k] -= jet[k + 1];
      continue;
    }
    const double order = k + data_->equation.m;
    add(0, order * (order + 1));
    add(0, -alpha);  // apart, since their sum would be rounded differently for each k
    add(1, 2 * (order + 1));
    mpfr_mul(term, jet[k + 2].backend().data(), data_->sigma.backend().data(), MPFR_RNDN);
    mpfr_add(sum, sum, term, MPFR_RNDN);
  }
  data_->current.swap(next);
}

double Jets::source(long exponent) const {
  return scaled_down(data_->envelope * data_->current[0], exponent);
}
double Jets::image(long exponent) const { return scaled_down(data_->envelope * data_->image(0), exponent); }
double Jets::potential(long exponent) const {
  return scaled_down(data_->envelope * data_->potential, exponent);
}
double Jets::log_size() const {
  return mp::log(mp::abs(data_->envelope * data_->current[0])).convert_to<double>();
}

}  // namespace orthofit::inline general
