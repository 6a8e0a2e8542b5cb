// The arithmetic of preparing a page, which the CPU and CUDA kernels share.
#pragma once

#include "portable.h"

constexpr int TAP_BITS = 14;       // resampling weights are fractions of 2^14
constexpr int GRID_CELLS = 32;     // along each side of a colour table
constexpr int FRACTION_BITS = 12;  // of a colour's place in its cell
constexpr int K_OF_CMYK = 3;       // for tables that separate RGB into process inks

// A rectangle of pixels, which ends before `right` and `bottom`.
struct Area {
  int left, top, right, bottom;

  PORTABLE bool has_row(int y) const { return top <= y && y < bottom; }
  PORTABLE bool holds(int y, int x) const { return has_row(y) && left <= x && x < right; }
};

// Rec. 601, with Pillow's weights. They sum to 2^16, so green's is implied, and a grey keeps its
// value.
PORTABLE int to_luma(int red, int green, int blue) {
  return green + ((19595 * (red - green) + 7471 * (blue - green) + 32768) >> 16);
}

PORTABLE int resampled(int weighted_sum, int full_scale) {
  return clamp((weighted_sum + (1 << (TAP_BITS - 1))) >> TAP_BITS, 0, full_scale);
}

// How a table's list of exact colours names one, from its 16-bit values.
PORTABLE i64 colour_key(int red, int green, int blue) {
  return i64(red) << 32 | i64(green) << 16 | blue;
}

// The four nodes of a colour table that surround a colour, and their weights. The path from a
// cell's darkest corner to its lightest takes the axis with the greatest fraction first.
struct Tetrahedron {
  int nodes[4], weights[4];

  PORTABLE Tetrahedron(int red, int green, int blue) {
    constexpr int SIDE = GRID_CELLS + 1;
    int corner = 0;
    // A fraction above the step between nodes on its axis, so that sorting moves both.
    auto axis = [&](int value, int step) {
      const int place = (value + (value >> 15)) * GRID_CELLS >> (16 - FRACTION_BITS);
      const int cell = lesser(place >> FRACTION_BITS, GRID_CELLS - 1);
      corner += cell * step;
      return (place - (cell << FRACTION_BITS)) << 16 | step;
    };
    const int r = axis(red, SIDE * SIDE);
    const int g = axis(green, SIDE);
    const int b = axis(blue, 1);
    const int first = greater(r, greater(g, b));
    const int last = lesser(r, lesser(g, b));
    const int second = r + g + b - first - last;
    nodes[0] = corner;
    nodes[1] = nodes[0] + (first & 0xFFFF);
    nodes[2] = nodes[1] + (second & 0xFFFF);
    nodes[3] = nodes[2] + (last & 0xFFFF);
    weights[0] = (1 << FRACTION_BITS) - (first >> 16);
    weights[1] = (first >> 16) - (second >> 16);
    weights[2] = (second >> 16) - (last >> 16);
    weights[3] = last >> 16;
  }
};

// One ink's part of the `room` that black leaves, when the other inks add up to `total`.
PORTABLE int limited_ink(int ink, int total, int room) {
  if (total <= room) return ink;
  // A float is within 1 of the quotient, and much quicker than dividing 64 bits.
  const int guess = float(ink) * float(room) / float(total);
  const int rest = u32(ink) * room - u32(guess) * total;
  return guess + (rest >= total) - (rest < 0);
}
