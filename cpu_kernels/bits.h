// Between packed dots, with the first pixel in the highest bit, and bytes of 0 and 255.
#pragma once

#include <array>
#include <cstring>

#include "portable.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

inline constexpr auto SPREAD = [] {
  std::array<std::array<u8, 8>, 256> table{};
  for (int bits = 0; bits < 256; ++bits)
    for (int i = 0; i < 8; ++i) table[bits][i] = bits << i & 128 ? 255 : 0;
  return table;
}();

// Gives eight bytes for each of `count`.
inline void spread_bits(const u8* __restrict bits, int count, u8* __restrict bytes) {
  for (i64 i = 0; i < count; ++i) std::memcpy(bytes + 8 * i, &SPREAD[bits[i]], 8);
}

inline u8 gather_bits(const u8* bytes, int count) {
  u64 word = 0;
  std::memcpy(&word, bytes, count);
  return (word & 0x0102040810204080) * 0x0101010101010101 >> 56;
}

// Packs `count` bytes into bytes that lie `step` apart. Spare bits are 0.
inline void pack_bits(const u8* __restrict bytes, int count, u8* __restrict bits, i64 step) {
  i64 x = 0;
#ifdef __AVX2__
  const __m256i reversed = _mm256_setr_epi64x(0x0001020304050607, 0x08090A0B0C0D0E0F,
                                              0x0001020304050607, 0x08090A0B0C0D0E0F);
  for (; step == 1 && x + 32 <= count; x += 32) {
    const __m256i pixels = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes + x));
    const int word = _mm256_movemask_epi8(_mm256_shuffle_epi8(pixels, reversed));
    std::memcpy(bits + x / 8, &word, 4);
  }
#endif
  for (; x + 8 <= count; x += 8) bits[x / 8 * step] = gather_bits(bytes + x, 8);
  if (x < count) bits[x / 8 * step] = gather_bits(bytes + x, count - x);
}
