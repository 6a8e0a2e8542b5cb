// The loops of `Plane` that every kernel uses, compiled here once for each instruction set.
#include "plane.h"

void Plane::read_tones(int y, int x, int count, i16* tones) const {
  read(y, x, count, tones, [](auto value) { return to_tone(value); });
}

bool Plane::read_solids(int y, u8* __restrict bytes) const {
  bool solid;
  with_row(y, [&, width = width](const auto* __restrict row) {
    using T = std::decay_t<decltype(*row)>;
    with_step(column_step, [&](auto step) {
      T greys = 0;  // adding one takes white to 0 and black to 1
      for (i64 x = 0; x < width; ++x) {
        greys |= T(row[x * step] + 1);
        bytes[x] = row[x * step];
      }
      solid = greys <= 1;
    });
  });
  return solid;
}

void Plane::write_bits(int y, const u8* __restrict bits) const {
  u8* __restrict row = dots + y * dots_row_step;
  const int whole = width / 8;
  const int rest = width % 8;
  const i64 step = dots_column_step;
  if (packed) {
    for (i64 i = 0; i < whole; ++i) row[i * step] = bits[i];
    if (rest) row[whole * step] = bits[whole] & 0xFF00 >> rest;
    return;
  }
  if (step == 1) spread_bits(bits, whole, row);
  with_step(step, [&](auto step) {
    for (i64 i = 0; step != 1 && i < whole; ++i)
      for (int bit = 0; bit < 8; ++bit) row[(8 * i + bit) * step] = SPREAD[bits[i]][bit];
  });
  for (int bit = 0; bit < rest; ++bit)
    row[(8 * i64(whole) + bit) * step] = SPREAD[bits[whole]][bit];
}

void Plane::write_bytes(int y, const u8* __restrict bytes) const {
  u8* __restrict row = dots + y * dots_row_step;
  if (packed) return pack_bits(bytes, width, row, dots_column_step);
  with_step(dots_column_step, [&, width = width](auto step) {
    for (i64 x = 0; x < width; ++x) row[x * step] = bytes[x];
  });
}
