// The exceptions of the library. Each message is one line that names the cause.
#pragma once

#include <stdexcept>
#include <string>

#include "orthofit/support/export.hpp"

namespace orthofit {

/// The base of the exceptions of the library.
class ORTHOFIT_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A file, argument or option is wrong, or asks for something that the library lacks.
class ORTHOFIT_API InputError : public Error {
 public:
  using Error::Error;
};

/// The request was valid, but the accuracy is out of reach.
class ORTHOFIT_API ToleranceError : public Error {
 public:
  /// `reached` is in Eh per atom.
  ToleranceError(const std::string& message, double reached) : Error(message), reached_(reached) {}

  /// The estimated error of the best attempt, in Eh per atom.
  [[nodiscard]] double reached() const { return reached_; }

 private:
  double reached_;
};

}  // namespace orthofit
