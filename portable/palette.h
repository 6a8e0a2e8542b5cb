// The arithmetic of halftoning to a palette, which the CPU and CUDA kernels share. A pixel arrives
// as running totals: plane k holds the share of entries 0 to k, and the last entry has the rest.
#pragma once

#include "portable.h"

constexpr int MAX_ENTRIES = 16;
constexpr int CHANNELS = 3;    // luminance, and two opponent colours
constexpr int NEIGHBOURS = 8;  // moves under this are swaps; NEIGHBOURS + e changes to entry e
constexpr int MOVES = 32;      // at most
constexpr int PINNED = 128;    // marks the index of a pixel that is all one entry
constexpr int NEUTRAL = 64;    // marks the index of a pixel that takes no coloured entry
constexpr int ENTRY = MAX_ENTRIES - 1;  // the bits of an index that are not marks

// Whether a pixel is marked NEUTRAL. All are in a grey, and none is where an eighth of the mix is
// coloured. Between, they thin out at random, so that there is no seam. Bands start on multiples
// of 64 rows. `coloured` has a bit for each entry that is not neutral.
PORTABLE bool stays_neutral(int entry, int coloured, int coloured_share, int y, int x) {
  return coloured && !(coloured >> entry & 1) && 8 * coloured_share <= int(mix(y % 64, x) % WHITE);
}

PORTABLE bool may_take(int index, int entry, int coloured) {
  return !(index & NEUTRAL && coloured >> entry & 1);
}

// What an entry is owed at a pixel, in the units of causal diffusion.
PORTABLE int owed_to_entry(int share, int incoming) {
  return share ? share * FINE + clamp(incoming, -2 * HALF, 2 * HALF) : 0;
}

// Greater for the entry that is owed more, or is the first of equals. One with no share never wins.
PORTABLE int claim_of_entry(int entry, int share, int owed) {
  return share ? (owed + 4 * HALF) * MAX_ENTRIES + MAX_ENTRIES - 1 - entry : 0;
}

PORTABLE int entry_of_claim(int claim) { return MAX_ENTRIES - 1 - claim % MAX_ENTRIES; }

PORTABLE int neighbour_dy(int move) { return (move + (move >= 4)) / 3 - 1; }
PORTABLE int neighbour_dx(int move) { return (move + (move >= 4)) % 3 - 1; }

// What one channel's visual error gains when a pixel moves by `step`. For a change, `slope` is the
// seen error there and `curvature` the eye's centre. A swap takes its partner's part from both.
PORTABLE i64 move_cost(int step, i64 slope, int curvature) {
  return step * (2 * slope + i64(step) * curvature);
}
