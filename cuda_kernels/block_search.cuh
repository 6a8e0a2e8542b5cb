// The arithmetic of block MED's search, whichever threads carry it out. A pixel's path in its 8x8
// macroblock is its block, quad and place, each as 2 * row + column.
#pragma once

#include "device.cuh"

constexpr int CLOSED = -32767;  // the sum that the search sees where it may not go

PORTABLE int path_y(int path) { return (path >> 3 & 4) | (path >> 2 & 2) | (path >> 1 & 1); }
PORTABLE int path_x(int path) { return path_y(path << 1); }
PORTABLE int block_path(int y, int x) {
  return (y & 2) << 2 | (x & 2) << 1 | (y & 1) << 1 | (x & 1);
}

// Whether a round's macroblocks lie one block up from the cells, and one block to the left.
PORTABLE int shift_up(int round) { return round >> 1 & 1; }
PORTABLE int shift_left(int round) { return (round ^ round >> 1) & 1; }

// The hashed bits that order equals in one macroblock: two for each level of the search from the
// top, and then two for dealing tickets.
PORTABLE u32 ties_of(u32 seed, int round, int page_top, int row, int column) {
  return mix16(mix(mix(seed, round), (page_top >> 3) + row), column);
}

// A node in a contest of four siblings: its sum, above two hashed bits that order equals.
struct Key {
  int bits;

  PORTABLE static int of(int sum, int sibling, u32 tie) { return sum * 4 + ((sibling ^ tie) & 3); }
  PORTABLE int sum() const { return bits >> 2; }
  PORTABLE int sibling(u32 tie) const { return (bits ^ tie) & 3; }
};

struct Dot {
  int path, residual;
};

struct CellSum {
  int residual, undecided;
  PORTABLE bool is_light() const { return 2 * residual > undecided * WHITE; }
};

// A pixel before the first round.
struct Start {
  int residual;
  bool undecided, white;
};
