// CUDA's built-ins for a host compiler. Each resident block has its own copy of the library, and so
// its own statics: that is shared memory, with AddressSanitizer's red zones round it.
#pragma once

#include <string>
#include <type_traits>
#include <utility>

#include "scheduler.h"

#define __global__
#define __device__
#define __launch_bounds__(threads)
#define __shared__ static
#define threadIdx harness::place().thread
#define blockIdx harness::place().block
#define blockDim harness::place().block_size
#define gridDim harness::place().grid_size

inline void __syncthreads() { harness::sync_block(); }
inline void __syncwarp() { harness::sync_warp(); }
inline void __nanosleep(unsigned) { harness::pause(); }  // tools/kernel_report.py tries sm_60

template <class T>
T atomicAdd(T* address, T value) {
  return __atomic_fetch_add(address, value, __ATOMIC_RELAXED);
}

inline int __shfl_sync(unsigned, int value, int lane) {
  unsigned words[32];
  harness::exchange(value, words);
  return words[lane];
}

inline int __shfl_xor_sync(unsigned mask, int value, int flip) {
  return __shfl_sync(mask, value, threadIdx.x % 32 ^ flip);
}

inline unsigned __ballot_sync(unsigned, bool vote) {
  unsigned words[32], votes = 0;
  harness::exchange(vote, words);
  for (int lane = 0; lane < 32; ++lane) votes |= words[lane] << lane;
  return votes;
}

inline float __fmul_rn(float a, float b) { return a * b; }
inline float __fadd_rn(float a, float b) { return a + b; }

inline int __clz(unsigned word) { return word ? __builtin_clz(word) : 32; }
inline int __popc(unsigned word) { return __builtin_popcount(word); }

inline unsigned __brev(unsigned word) {
  unsigned reversed = 0;
  for (int bit = 0; bit < 32; ++bit) reversed |= (word >> bit & 1) << (31 - bit);
  return reversed;
}

namespace harness {

// "i4" for an int, "*u1" for a pointer to bytes, and "*" for one to a struct or to void.
template <class T>
std::string describe() {
  if constexpr (std::is_pointer_v<T>)
    return "*" + describe<std::remove_cv_t<std::remove_pointer_t<T>>>();
  else if constexpr (std::is_integral_v<T>)
    return (std::is_signed_v<T> ? "i" : "u") + std::to_string(sizeof(T));
  else
    return "";
}

template <class... Parameters>
const char* signature(void (*)(Parameters...)) {
  static const std::string text = ((describe<Parameters>() + " ") + ...);
  return text.c_str();
}

template <class... Parameters, std::size_t... I>
void call(void (*kernel)(Parameters...), const long long* words, std::index_sequence<I...>) {
  kernel((Parameters)words[I]...);
}

template <class... Parameters>
void call(void (*kernel)(Parameters...), const long long* words) {
  call(kernel, words, std::index_sequence_for<Parameters...>());
}

}  // namespace harness

#define EXPORT extern "C" __attribute__((visibility("default")))
#define EXPOSE(kernel)                                                              \
  EXPORT const char* signature_of_##kernel() { return harness::signature(kernel); } \
  EXPORT void entry_of_##kernel(const long long* words) { harness::call(kernel, words); }
