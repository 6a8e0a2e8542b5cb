// One colour plane on its way through a kernel: tones are read, and dots written, a row at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "buffer.h"

constexpr int ceil_div(int value, int divisor) { return (value + divisor - 1) / divisor; }

// Calls `body(step)`, with a constant for the usual steps so that its loop is vectorised.
template <class Body>
void with_step(i64 step, Body body) {
  if (step == 1) return body(std::integral_constant<i64, 1>());
  if (step == 3) return body(std::integral_constant<i64, 3>());
  if (step == 4) return body(std::integral_constant<i64, 4>());
  body(step);
}

struct Plane {
  int height, width;
  int top;  // the page row of row 0
  u32 seed;

  const void* values;
  bool wide;  // 16-bit values
  i64 row_step, column_step;

  u8* dots;
  bool packed;
  i64 dots_row_step, dots_column_step;

  int row_bytes() const { return ceil_div(width, 8); }
  // Rows of 4 MB, so that two threads seldom wait for the system to clear the same huge page.
  int strip_rows() const { return greater(1, (4 << 20) / width); }

  // Converts `count` values of row `y`, from column `x` on. Outside the plane they are 0.
  template <class T, class Convert>
  void read(int y, int x, int count, T* __restrict out, Convert convert) const {
    const int first = clamp(-x, 0, count);
    const int end = 0 <= y && y < height ? clamp(width - x, first, count) : first;
    std::fill(out, out + first, 0);
    std::fill(out + end, out + count, 0);
    auto copy = [&](const auto* __restrict row) {
      with_step(column_step, [&](auto step) {
        for (i64 i = first; i < end; ++i) out[i] = convert(row[(x + i) * step]);
      });
    };
    if (first == end) return;
    if (wide) return copy(static_cast<const u16*>(values) + y * row_step);
    copy(static_cast<const u8*>(values) + y * row_step);
  }

  void read_tones(int y, int x, int count, i16* tones) const {
    read(y, x, count, tones, [](auto value) { return to_tone(value); });
  }

  void prefetch(int y, int x, int count) const {
    if (y >= height) return;
    const char* row = static_cast<const char*>(values) + y * row_step * (1 + wide);
    const i64 step = column_step * (1 + wide), end = lesser(x + count, width) * step;
    for (i64 at = greater(x, 0) * step; at < end; at += greater<i64>(64, step))
      prefetch_line(row + at);
  }

  // Writes row `y` from packed bits, the first pixel in the highest bit. Spare bits are ignored.
  void write_bits(int y, const u8* bits) const {
    u8* row = dots + y * dots_row_step;
    with_step(dots_column_step, [row, bits, width = width, packed = packed](auto step) {
      const int whole = width / 8, rest = width % 8;
      if (packed) {
        for (i64 i = 0; i < whole; ++i) row[i * step] = bits[i];
        if (rest) row[whole * step] = bits[whole] & 0xFF00 >> rest;
        return;
      }
      for (i64 i = 0; i < whole; ++i) spread(bits[i], 8, row + 8 * i * step, step);
      if (rest) spread(bits[whole], rest, row + 8 * i64(whole) * step, step);
    });
  }

  // Writes row `y` from `width` bytes, each 0 or 255.
  void write_bytes(int y, const u8* bytes) const {
    u8* row = dots + y * dots_row_step;
    with_step(dots_column_step, [row, bytes, width = width, packed = packed](auto step) {
      if (!packed) {
        for (i64 x = 0; x < width; ++x) row[x * step] = bytes[x];
        return;
      }
      for (i64 i = 0; i < width / 8; ++i) row[i * step] = gather(bytes + 8 * i, 8);
      if (width % 8) row[width / 8 * step] = gather(bytes + width / 8 * 8, width % 8);
    });
  }

  // Eight bytes of 0 or 255 for each byte of packed bits.
  static constexpr auto SPREAD = [] {
    std::array<std::array<u8, 8>, 256> table{};
    for (int bits = 0; bits < 256; ++bits)
      for (int i = 0; i < 8; ++i) table[bits][i] = bits << i & 128 ? 255 : 0;
    return table;
  }();

 private:
  static void spread(u8 bits, int count, u8* to, i64 step) {
    if (step == 1) return void(std::memcpy(to, &SPREAD[bits], count));
    for (int i = 0; i < count; ++i) to[i * step] = SPREAD[bits][i];
  }

  static u8 gather(const u8* bytes, int count) {
    u64 word = 0;
    std::memcpy(&word, bytes, count);
    return (word & 0x0102040810204080) * 0x0101010101010101 >> 56;
  }
};
