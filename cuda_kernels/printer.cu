// Refinement through a printer's table.
//
// It is compiled for one eye: EYE_HALF lists its weights for offsets of 0 to 6.
#include "device.cuh"
#include "printer.h"

constexpr int MARGIN = 8;  // how far past its tile a swap is felt
constexpr int WINDOW = TILE + 2 * MARGIN;
constexpr int MOVABLE = CODES;  // above a pixel's code: it is not solid

PORTABLE int eye(int offset) {
  constexpr int weights[] = {EYE_HALF};
  return magnitude(offset) <= PRINT_RADIUS ? weights[magnitude(offset)] : 0;
}

// A word for each pixel from -MARGIN on, in whole windows: `seen` in the high half, and its code.
struct Cells {
  int* data;
  int rows, columns;

  PORTABLE int& at(int y, int x) const {
    return data[(i64(blockIdx.y) * rows + y + MARGIN) * columns + x + MARGIN];
  }
};

// Finds each pixel's code, and filters the printed error. A block owns a square of 32x32.
extern "C" __global__ void __launch_bounds__(256)
    see_print(int* cells, int rows, int columns, u8* dots, const void* values, int wide, int height,
              int width, const u8* tables) {
  constexpr int READ = WINDOW + 2 * PRINT_RADIUS;
  __shared__ int inked[READ + 2][READ + 2], errors[READ][READ], blurred[READ][WINDOW];
  __shared__ u16 codes[READ][READ];
  const Values in{values, wide, height, width};
  const Dots start{dots, true, height, width};
  const int plane = blockIdx.y;
  const int top = blockIdx.x / (columns / WINDOW) * WINDOW - MARGIN - PRINT_RADIUS;
  const int left = blockIdx.x % (columns / WINDOW) * WINDOW - MARGIN - PRINT_RADIUS;
  auto for_places = [&](int count, int across, auto body) {
    for (u32 i = threadIdx.x; i < u32(count * across); i += 256) body(i / across, i % across);
    __syncthreads();
  };
  for_places(READ + 2, READ + 2, [&](int y, int x) {
    inked[y][x] =
        in.inside(top + y - 1, left + x - 1) && !start.get(plane, top + y - 1, left + x - 1);
  });
  for_places(READ, READ, [&](int y, int x) {
    int code = 0;
#pragma unroll
    for (int bit = 0; bit < 9; ++bit) code |= inked[y + bit / 3][x + bit % 3] << bit;
    const int tone = in.inside(top + y, left + x) ? in.tone(plane, top + y, left + x) : WHITE;
    errors[y][x] = printed_error(tables[plane * CODES + code], tone);
    codes[y][x] = code | (is_solid(tone) ? 0 : MOVABLE);
  });
  for_places(READ, WINDOW, [&](int y, int x) {
    int sum = 0;
#pragma unroll
    for (int tap = 0; tap < PRINT_SIDE; ++tap) sum += errors[y][x + tap] * eye(tap - PRINT_RADIUS);
    blurred[y][x] = sum;
  });
  for_places(WINDOW, WINDOW, [&](int y, int x) {
    int sum = 0;
#pragma unroll
    for (int tap = 0; tap < PRINT_SIDE; ++tap) sum += blurred[y + tap][x] * eye(tap - PRINT_RADIUS);
    Cells{cells, rows, columns}.at(top + PRINT_RADIUS + y, left + PRINT_RADIUS + x) =
        seen_of_error(sum) * 65536 + codes[y + PRINT_RADIUS][x + PRINT_RADIUS];
  });
}

constexpr int PITCH = WINDOW + 16;  // the two rows that a warp tries at once lie in different banks

struct Patch {
  int changes[PATCH_ROWS][PATCH_COLUMNS];

  // The changes times what they would themselves add to `seen`.
  PORTABLE int quadratic_term(int way) const {
    int sum = 0;
#pragma unroll
    for (int column = 0; column < PATCH_COLUMNS; ++column) {
      int rows[PATCH_ROWS] = {};
#pragma unroll
      for (int i = 0; i < PATCH_ROWS * PATCH_COLUMNS; ++i)
        rows[i / PATCH_COLUMNS] +=
            changes[i / PATCH_COLUMNS][i % PATCH_COLUMNS] * eye(i % PATCH_COLUMNS - column);
#pragma unroll
      for (int row = 0; row < PATCH_ROWS; ++row) {
        int felt = 0;
#pragma unroll
        for (int from = 0; from < PATCH_ROWS; ++from) felt += rows[from] * eye(from - row);
        if (flipped_bits(way, row, column)) sum += changes[row][column] * seen_of_change(felt);
      }
    }
    return sum;
  }
};

// The way of the best swap at a pixel, or -1. Of equals, the first.
PORTABLE int best_way(const int* own, const u8* table, int least_gain) {
  const int* corner = own - PATCH_UP * PITCH - PATCH_LEFT;
  int least = 0;
  int best = -1;
#pragma unroll
  for (int way = 0; way < WAYS; ++way) {
    const int partner = own[way_dy(way) * PITCH + way_dx(way)];
    if (!(*own & partner & MOVABLE) || !((*own ^ partner) & OWN_BIT)) continue;
    Patch patch{};
    int linear = 0;
#pragma unroll
    for (int i = 0; i < PATCH_ROWS * PATCH_COLUMNS; ++i) {
      const int row = i / PATCH_COLUMNS;
      const int column = i % PATCH_COLUMNS;
      const int flips = flipped_bits(way, row, column);
      if (!flips) continue;
      const int cell = corner[row * PITCH + column];
      const int code = cell & (CODES - 1);
      patch.changes[row][column] = table[code ^ flips] - table[code];
      linear += 2 * patch.changes[row][column] * (cell >> 16);
    }
    if (linear >= linear_limit(way, least_gain)) continue;
    const int cost = linear + patch.quadratic_term(way);
    best = cost < least ? way : best;
    least = lesser(least, cost);
  }
  return best;
}

// The whole warp makes one swap. A lane owns a place of the patch, and then a column that it
// reaches.
PORTABLE void make_swap(int* own, int way, const u8* table, const int* weights) {
  const int lane = threadIdx.x;
  int* const corner = own - PATCH_UP * PITCH - PATCH_LEFT;
  int change = 0;
  __syncwarp();
  if (lane < PATCH_ROWS * PATCH_COLUMNS) {
    int& cell = corner[lane / PATCH_COLUMNS * PITCH + lane % PATCH_COLUMNS];
    const int flips = flipped_bits(way, lane / PATCH_COLUMNS, lane % PATCH_COLUMNS);
    change = table[(cell ^ flips) & (CODES - 1)] - table[cell & (CODES - 1)];
    cell ^= flips;
  }
  __syncwarp();
  int rows[PATCH_ROWS] = {};
#pragma unroll
  for (int i = 0; i < PATCH_ROWS * PATCH_COLUMNS; ++i)
    rows[i / PATCH_COLUMNS] += __shfl_sync(ALL_LANES, change, i) * weights[i % PATCH_COLUMNS];
  if (lane < PATCH_COLUMNS + 2 * PRINT_RADIUS) {
#pragma unroll
    for (int y = -PRINT_RADIUS; y < PATCH_ROWS + PRINT_RADIUS; ++y) {
      int felt = 0;
#pragma unroll
      for (int row = 0; row < PATCH_ROWS; ++row) felt += rows[row] * eye(y - row);
      corner[y * PITCH + lane - PRINT_RADIUS] += seen_of_change(felt) * 65536;
    }
  }
  __syncwarp();
}

// One phase of a pass. A warp owns a 16x16 tile, whose pixels must be taken in turn. Few have a
// swap, so the lanes try the next 32 at once, make the first swap, and go on from there.
extern "C" __global__ void __launch_bounds__(32)
    descend_print(int* cells, int rows, int columns, int width, const u8* tables, int least_gain,
                  int first_y, int first_x) {
  __shared__ int window[WINDOW * PITCH];
  __shared__ u8 table[CODES];
  const int lane = threadIdx.x;
  const int across = ceil_div(width - first_x, WINDOW);
  const int top = first_y + blockIdx.x / across * WINDOW - MARGIN;
  const int left = first_x + blockIdx.x % across * WINDOW - MARGIN;
  int* const column = &Cells{cells, rows, columns}.at(top, left + lane);
  int any_bits = 0;
#pragma unroll 8
  for (int row = 0; row < WINDOW; ++row) {
    window[row * PITCH + lane] = column[row * columns];
    any_bits |= window[row * PITCH + lane];
  }
  if (!__ballot_sync(ALL_LANES, any_bits & MOVABLE)) return;
  for (int code = lane; code < CODES; code += 32) table[code] = tables[blockIdx.y * CODES + code];
  int weights[PATCH_COLUMNS] = {};  // from each column of a patch to this lane's
#pragma unroll
  for (int i = 0; i < PATCH_COLUMNS * PRINT_SIDE; ++i)
    if (lane == i / PRINT_SIDE + i % PRINT_SIDE)
      weights[i / PRINT_SIDE] = eye(i % PRINT_SIDE - PRINT_RADIUS);
  __syncwarp();

  auto pixel = [&](u32 number) {
    return window + (MARGIN + number / TILE) * PITCH + MARGIN + number % TILE;
  };
  for (int next = 0; next < TILE * TILE;) {
    const int way =
        next + lane < TILE * TILE ? best_way(pixel(next + lane), table, least_gain) : -1;
    const int first = __clz(__brev(__ballot_sync(ALL_LANES, way >= 0)));
    if (first < 32)
      make_swap(pixel(next + first), __shfl_sync(ALL_LANES, way, first), table, weights);
    next += lesser(first + 1, 32);
  }
#pragma unroll 8
  for (int row = 0; row < WINDOW; ++row) column[row * columns] = window[row * PITCH + lane];
}

// A thread owns a column of 8 pixels.
extern "C" __global__ void __launch_bounds__(256)
    write_print(int* cells, int rows, int columns, int height, int width, u8* dots, int packed) {
  for_patch(width, [&](int y, int x) {
    const bool white = y < height && x < width && !(Cells{cells, rows, columns}.at(y, x) & OWN_BIT);
    Dots{dots, packed, height, width}.put(blockIdx.y, y, x, white);
  });
}
