// The arithmetic of refinement through a printer's table, which the CPU and CUDA kernels share.
//
// A pixel's code has a bit for each inked pixel of its 3x3 neighbourhood, and the table gives its
// printed lightness. `seen` is the printed error filtered by the eye. A swap changes the printed
// pixels of a patch, and the visual error by those changes times `seen` before and `seen` after.
#pragma once

#include "portable.h"

constexpr int CODES = 512;
constexpr int OWN_BIT = 1 << 4;
constexpr int PRINT_RADIUS = 6;  // of the eye
constexpr int PRINT_SIDE = 2 * PRINT_RADIUS + 1;

// A patch runs from one row above a swap's first pixel, and from two columns to its left.
constexpr int PATCH_ROWS = 4;
constexpr int PATCH_COLUMNS = 5;
constexpr int PATCH_UP = 1;
constexpr int PATCH_LEFT = 2;

// A pixel may swap to the right and with the three below it, so that each pair is tried once.
constexpr int WAYS = 4;
PORTABLE constexpr int way_dy(int way) { return way > 0; }
PORTABLE constexpr int way_dx(int way) { return way ? way - 2 : 1; }

// The bit of a code that stands for the pixel at an offset, or 0 if that is no neighbour.
PORTABLE constexpr int code_bit(int dy, int dx) {
  return dy * dy <= 1 && dx * dx <= 1 ? 1 << (3 * dy + dx + 4) : 0;
}

// What a swap flips in the code at a place of its patch.
PORTABLE constexpr int flipped_bits(int way, int row, int column) {
  const int dy = PATCH_UP - row;
  const int dx = PATCH_LEFT - column;
  return code_bit(dy, dx) | code_bit(dy + way_dy(way), dx + way_dx(way));
}

// Most swaps are dropped on their linear term alone: they are weighed in full only under this.
PORTABLE constexpr int linear_limit(int way, int least_gain) {
  return way % 2 ? -2 * least_gain : -least_gain;
}

PORTABLE int printed_error(int lightness, int tone) { return lightness * (WHITE / 255) - tone; }

// From a filtered error in tones, and from a filtered change in grey levels, to the unit of `seen`.
template <class T>
PORTABLE T seen_of_error(T sum) {
  return (sum + (1 << 15)) >> 16;
}

template <class T>
PORTABLE T seen_of_change(T sum) {
  return (sum + (1 << 12)) >> 13;
}
