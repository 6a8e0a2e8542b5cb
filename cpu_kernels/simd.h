// 16-bit vectors of the widest kind that this build may use. Every kernel is written against these.
#pragma once

#include <cstring>
#include <utility>

#include "portable.h"

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__SSE2__)
#include <smmintrin.h>  // a tenth of the size of the above
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

#if defined(__AVX512BW__) || defined(WIDEST_LANES)  // the second tries 32 lanes on any CPU
constexpr int LANES = 32;
#elif defined(__AVX2__)
constexpr int LANES = 16;
#else
constexpr int LANES = 8;
#endif

template <class T, int N>
struct VectorOf {
  typedef T type __attribute__((vector_size(N * sizeof(T))));
};

template <class T, int N = LANES>
using Vector = typename VectorOf<T, N>::type;

using Vec = Vector<i16>;  // comparisons give masks: -1 where true, 0 where false
using Bits = Vector<u16>;
using Pairs = Vector<int, LANES / 2>;
using Eight = Vector<i16, 8>;

template <class V = Vec>
INLINE V load(const void* from) {
  V vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class V>
INLINE void store(void* to, const V& vector) {
  std::memcpy(to, &vector, sizeof vector);
}

template <class V = Vec>
INLINE V splat(int value) {
  return V{} + i16(value);
}

template <class V = Vec>
INLINE V lane_numbers() {
  static constexpr i16 numbers[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                    16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
  return load<V>(numbers);
}

template <class V>
INLINE V select(V mask, V yes, V no) {
#ifdef __AVX2__
  if constexpr (sizeof(V) == 32)
    return V(_mm256_blendv_epi8(__m256i(no), __m256i(yes), __m256i(mask)));
#endif
  return (yes & mask) | (no & ~mask);
}

INLINE bool any(Vec mask) {
#ifdef __AVX2__
  if constexpr (LANES == 16) return !_mm256_testz_si256(load<__m256i>(&mask), load<__m256i>(&mask));
#endif
  u64 found = 0;
  for (int i = 0; i < LANES / 4; ++i) found |= Vector<u64, LANES / 4>(mask)[i];
  return found;
}

// Picks lanes of `a` by their numbers, and those of `b` by the numbers that follow.
template <int... LANE, class V>
INLINE V shuffle(V a, V b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, LANE...);
#else
  return __builtin_shuffle(a, b, V{LANE...});
#endif
}

// The least lane, for lanes that are not negative.
template <class V>
INLINE int least_lane(V vector) {
  Eight least = load<Eight>(&vector);
  for (unsigned i = 1; i < sizeof(V) / sizeof(Eight); ++i)
    least = lesser(least, load<Eight>(reinterpret_cast<i16*>(&vector) + 8 * i));
#if defined(__SSE4_1__)
  return u16(_mm_cvtsi128_si32(_mm_minpos_epu16(__m128i(least))));
#else
  least = lesser(least, shuffle<4, 5, 6, 7, 4, 5, 6, 7>(least, least));
  least = lesser(least, shuffle<2, 3, 2, 3, 2, 3, 2, 3>(least, least));
  return lesser(least[0], least[1]);
#endif
}

// `share` of portable.h, in every lane.
INLINE Vec share(Vec error, Vec weight) {
#if defined(__AVX512BW__)
  return Vec(_mm512_mulhrs_epi16(__m512i(error), __m512i(weight)));
#elif defined(__AVX2__) && !defined(WIDEST_LANES)
  return Vec(_mm256_mulhrs_epi16(__m256i(error), __m256i(weight)));
#elif defined(__SSE2__) && !defined(WIDEST_LANES)
  Vec high = Vec(_mm_mulhi_epi16(__m128i(error), __m128i(weight)));
  return high * 2 + Vec((((Bits(error) * Bits(weight)) >> 14) + 1) >> 1);
#elif defined(__aarch64__)
  return Vec(vqrdmulhq_s16(int16x8_t(error), int16x8_t(weight)));
#else
  Vec shares;
  for (int i = 0; i < LANES; ++i) shares[i] = share(error[i], weight[i]);
  return shares;
#endif
}

// A table of 16 weights in 128ths, from which each lane takes one in the units of `share`.
class SixteenWeights {
 public:
  SixteenWeights() = default;

  explicit SixteenWeights(const signed char* weights) {
    signed char bytes[sizeof(Vec)];
    for (unsigned i = 0; i < sizeof bytes; ++i)
      bytes[i] = LANES < 32 ? weights[i % 16] : i % 2 * weights[i / 2 % 16];
    table_ = load(bytes);
  }

  // Only the four lowest bits of each lane of `index` count.
  INLINE Vec of(Vec index) const {
#if defined(__AVX512BW__)
    return Vec(_mm512_permutexvar_epi16(__m512i(index), __m512i(table_)));
#elif defined(__AVX2__) && !defined(WIDEST_LANES)
    return Vec(_mm256_shuffle_epi8(__m256i(table_), __m256i((index & 15) << 8 | 0x80)));
#elif defined(__aarch64__) && !defined(WIDEST_LANES)
    return Vec(vqtbl1q_u8(uint8x16_t(table_), uint8x16_t((index & 15) << 8 | 0x80)));
#else
    const auto* bytes = reinterpret_cast<const signed char*>(&table_);
    Vec found;
    UNROLL for (int i = 0; i < LANES; ++i)
      found[i] = bytes[LANES < 32 ? index[i] & 15 : 2 * (index[i] & 15) + 1];
    return found * 256;
#endif
  }

 private:
  Vec table_;
};

// The sum of the two products in each pair of lanes.
INLINE Pairs multiply_pairs(Vec a, Vec b) {
#if defined(__AVX512BW__)
  return Pairs(_mm512_madd_epi16(__m512i(a), __m512i(b)));
#elif defined(__AVX2__) && !defined(WIDEST_LANES)
  return Pairs(_mm256_madd_epi16(__m256i(a), __m256i(b)));
#elif defined(__SSE2__) && !defined(WIDEST_LANES)
  return Pairs(_mm_madd_epi16(__m128i(a), __m128i(b)));
#elif defined(__aarch64__)
  const int16x8_t x = int16x8_t(a);
  const int16x8_t y = int16x8_t(b);
  return Pairs(vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y)));
#else
  Pairs sums;
  for (int i = 0; i < LANES; i += 2) sums[i / 2] = a[i] * b[i] + a[i + 1] * b[i + 1];
  return sums;
#endif
}

// The same, for the narrowest vectors.
INLINE Vector<int, 4> multiply_four_pairs(Eight a, Eight b) {
#if defined(__SSE2__)
  return Vector<int, 4>(_mm_madd_epi16(__m128i(a), __m128i(b)));
#else
  Vector<int, 4> sums;
  for (int i = 0; i < 8; i += 2) sums[i / 2] = a[i] * b[i] + a[i + 1] * b[i + 1];
  return sums;
#endif
}

// Exact for lanes that are not negative, since floats hold 15-bit quotients with room to spare.
INLINE Vec divide(Vec dividend, Vec divisor) {
  using Floats = Vector<float, LANES / 2>;
  auto quotient = [](Pairs a, Pairs b) {
    return __builtin_convertvector(
        __builtin_convertvector(a, Floats) / __builtin_convertvector(b, Floats), Pairs);
  };
  Pairs a = Pairs(dividend);
  Pairs b = Pairs(divisor);
  return Vec(quotient(a & 0xFFFF, b & 0xFFFF) | quotient(a >> 16, b >> 16) << 16);
}

// `mix16` of portable.h, with the key in two halves.
INLINE Vec mix16(Vec key_low, Vec key_high, Vec column) {
  Bits h = (Bits(column) + Bits(key_low)) * 0x88B5;
  h = (h ^ h >> 8 ^ Bits(key_high)) * 0xDB2D;
  return Vec(h ^ h >> 9);
}

// Within each group of 8 lanes, alternates the lanes of `a` and `b` from FIRST on.
template <int FIRST, int... LANE>
INLINE Vec interleave(Vec a, Vec b, std::integer_sequence<int, LANE...>) {
  return shuffle<(LANE / 8 * 8 + FIRST + LANE % 8 / 2 + LANE % 2 * LANES)...>(a, b);
}

// Transposes each 8x8 group of lanes.
INLINE void transpose(Vec (&rows)[8]) {
  constexpr auto lanes = std::make_integer_sequence<int, LANES>();
  UNROLL for (int stage = 0; stage < 3; ++stage) {
    Vec mixed[8];
    UNROLL for (int i = 0; i < 4; ++i) {
      mixed[2 * i] = interleave<0>(rows[i], rows[i + 4], lanes);
      mixed[2 * i + 1] = interleave<4>(rows[i], rows[i + 4], lanes);
    }
    UNROLL for (int i = 0; i < 8; ++i)
      rows[i] = mixed[i];
  }
}

template <class V, int... LANE>
INLINE auto join(V a, V b, std::integer_sequence<int, LANE...>) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(a, b, LANE...);
#else  // GCC 11
  const V halves[] = {a, b};
  return load<Vector<i16, sizeof...(LANE)> >(halves);
#endif
}

// Loads N lanes as groups of 8 that lie `step` values apart.
template <int N = LANES>
INLINE Vector<i16, N> load_groups(const i16* from, i64 step) {
  if constexpr (N == 8)
    return load<Eight>(from);
  else
    return join(load_groups<N / 2>(from, step), load_groups<N / 2>(from + N / 16 * step, step),
                std::make_integer_sequence<int, N>());
}

// Reads LANES rows of 8 values, `pitch` apart, as 8 vectors: one for each column.
INLINE void load_columns(const i16* from, i64 pitch, Vec (&columns)[8]) {
  UNROLL for (int i = 0; i < 8; ++i)
    columns[i] = load_groups(from + i * pitch, 8 * pitch);
  transpose(columns);
}
