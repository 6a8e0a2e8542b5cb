// One colour plane on its way through a kernel: tones are read, and dots written, a row at a time.
#pragma once

#include <algorithm>
#include <type_traits>

#include "bits.h"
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

  // Calls `body(values)` with row `y`, in its own type.
  template <class Body>
  void with_row(int y, Body body) const {
    if (wide) return body(static_cast<const u16*>(values) + y * row_step);
    body(static_cast<const u8*>(values) + y * row_step);
  }

  // Converts `count` values of row `y`, from column `x` on. Outside the plane they are 0.
  template <class T, class Convert>
  void read(int y, int x, int count, T* __restrict out, Convert convert) const {
    const int first = clamp(-x, 0, count);
    const int end = 0 <= y && y < height ? clamp(width - x, first, count) : first;
    std::fill(out, out + first, 0);
    std::fill(out + end, out + count, 0);
    if (first == end) return;
    with_row(y, [&](const auto* __restrict row) {
      with_step(column_step, [&](auto step) {
        for (i64 i = first; i < end; ++i) out[i] = convert(row[(x + i) * step]);
      });
    });
  }

  void read_tones(int y, int x, int count, i16* tones) const;
  // Writes row `y` from packed bits, the first pixel in the highest bit. Spare bits are ignored.
  void write_bits(int y, const u8* bits) const;
  // Writes row `y` from `width` bytes. Packed dots need each to be 0 or 255.
  void write_bytes(int y, const u8* bytes) const;

  // Whether rows [first, end) hold only black and white. If so, `each(y, bits)` has had them.
  template <class Each>
  bool pack_if_solid(int first, int end, Each each) const {
    const Buffer<u8> bytes(width), bits(row_bytes());
    for (int y = first; y < lesser(end, height); ++y) {
      if (!read_solids(y, &bytes[0])) return false;
      pack_bits(&bytes[0], width, &bits[0], 1);
      each(y, &bits[0]);
    }
    return true;
  }

  void prefetch(int y, int x, int count) const {
    if (y >= height) return;
    const char* row = static_cast<const char*>(values) + y * row_step * (1 + wide);
    const i64 step = column_step * (1 + wide);
    const i64 end = lesser(x + count, width) * step;
    for (i64 at = greater(x, 0) * step; at < end; at += greater<i64>(64, step))
      prefetch_line(row + at);
  }

 private:
  bool read_solids(int y, u8* bytes) const;
};
