// The routines of LAPACK that we call. The trailing arguments are the lengths of the strings.
#pragma once

#include <cstddef>

extern "C" {
void dsyevd_(const char* job, const char* triangle, const int* n, double* a, const int* lda, double* values,
             double* work, const int* work_size, int* iwork, const int* iwork_size, int* info, std::size_t,
             std::size_t);
void dsyevr_(const char* job, const char* range, const char* triangle, const int* n, double* a,
             const int* lda, const double* from, const double* to, const int* first, const int* last,
             const double* tolerance, int* found, double* values, double* vectors, const int* ldz,
             int* support, double* work, const int* work_size, int* iwork, const int* iwork_size, int* info,
             std::size_t, std::size_t, std::size_t);
void dgeqrf_(const int* m, const int* n, double* a, const int* lda, double* factors, double* work,
             const int* work_size, int* info);
void dorgqr_(const int* m, const int* n, const int* k, double* a, const int* lda, const double* factors,
             double* work, const int* work_size, int* info);
void dpotrf_(const char* triangle, const int* n, double* a, const int* lda, int* info, std::size_t);
void dpstrf_(const char* triangle, const int* n, double* a, const int* lda, int* pivots, int* rank,
             const double* tolerance, double* work, int* info, std::size_t);
void dtrtri_(const char* triangle, const char* diagonal, const int* n, double* a, const int* lda, int* info,
             std::size_t, std::size_t);
}
