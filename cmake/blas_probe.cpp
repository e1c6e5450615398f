// Prints what kind of BLAS this program is linked to. Its arguments are valid at either width of integers.
#include <cstdio>

extern "C" {
void daxpy_(const int*, const double*, const double*, const int*, double*, const int*);
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*, const double*,
            const int*, const double*, const int*, const double*, double*, const int*, size_t, size_t);
void dpotrf_(const char*, const int*, double*, const int*, int*, size_t);
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int MKL_Set_Num_Threads_Local(int);
[[gnu::weak]] int bli_thread_get_num_threads();
}

const char* kind() {
  if (MKL_Set_Num_Threads_Local != nullptr) return "MKL";
  if (bli_thread_get_num_threads != nullptr) return "BLIS";
  if (openblas_get_parallel == nullptr) return "LP64";
  const int parallel = openblas_get_parallel();
  return parallel == 2 ? "OpenBLAS, OpenMP" : parallel == 1 ? "OpenBLAS, pthreads" : "OpenBLAS, serial";
}

int main() {
  alignas(8) const int one[2] = {1, 0};
  alignas(8) const int negative_if_wide[2] = {1, -1};
  alignas(8) int status[2] = {1, 1};
  const double two = 2;
  double x = 0;
  daxpy_(negative_if_wide, &two, &two, one, &x, one);
  const bool blas_is_wide = x == 0;
  dgemm_("N", "N", one, one, one, &two, &two, one, &two, one, &two, &x, one, 1, 1);
  dpotrf_("L", one, &x, one, status, 1);
  std::fputs(blas_is_wide || status[1] == 0 ? "ILP64" : kind(), stdout);
  return x == 4 ? 0 : 1;
}
