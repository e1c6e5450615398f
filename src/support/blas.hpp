// The BLAS that our calls reach at run time, which may be one that the host loaded before ours.
#pragma once

namespace orthofit::inline support {

/// Keeps a BLAS with threads of its own to at most `threads` in the calling thread, or to one if they are not
/// OpenMP's, and restores the host's setting at the end of the scope. Scopes may nest, and overlap between
/// threads. Throws if the BLAS takes 64-bit integers.
class BlasScope {
 public:
  explicit BlasScope(int threads);
  ~BlasScope();
  BlasScope(const BlasScope&) = delete;
  BlasScope& operator=(const BlasScope&) = delete;

 private:
  int previous_ = 0;
};

}  // namespace orthofit::inline support
