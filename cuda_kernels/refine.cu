// Swap-only direct binary search, on packed dots in place.
#include "device.cuh"

constexpr int MARGIN = EYE_RADIUS + 1;  // how far past its tile a swap is felt

// The error as the eye sees it, from -MARGIN on, in whole squares of 32x32. A tile and its margin
// are then 32 aligned runs of 64 bytes.
struct Seen {
  i16* data;
  int rows, columns;

  PORTABLE i16& at(int y, int x) const {
    return data[(i64(blockIdx.y) * rows + y + MARGIN) * columns + x + MARGIN];
  }
};

// Filters the error by the eye. A block of 256 threads owns a square of 32x32, a thread 4 pixels.
extern "C" __global__ void __launch_bounds__(256)
    see(i16* seen, int rows, int columns, u8* dots, int height, int width, const i16* eye,
        const void* values, int wide) {
  constexpr int SIDE = 32 + 2 * EYE_RADIUS;
  __shared__ i16 errors[SIDE][SIDE], weights[EYE_SIDE * EYE_SIDE];
  __shared__ int warps_with_errors[8];
  const Values in{values, wide, height, width};
  const Dots start{dots, true, height, width};
  const int plane = blockIdx.y, t = threadIdx.x;
  const int top = blockIdx.x / (columns / 32) * 32 - MARGIN,
            left = blockIdx.x % (columns / 32) * 32 - MARGIN;
  auto white = [&](int y, int x) { return in.inside(y, x) && start.get(plane, y, x); };
  bool has_error = false;
  for (int i = t; i < SIDE * SIDE; i += 256) {
    const int y = top + i / SIDE - EYE_RADIUS, x = left + i % SIDE - EYE_RADIUS;
    const int error = white(y, x) * WHITE - in.tone(plane, y, x);
    errors[i / SIDE][i % SIDE] = error, has_error |= error != 0;
  }
  has_error = __ballot_sync(ALL_LANES, has_error);
  if (t % 32 == 0) warps_with_errors[t / 32] = has_error;
  if (t < EYE_SIDE * EYE_SIDE) weights[t] = eye[t];
  __syncthreads();

  // A thread's pixels stand one above another, so each error that it reads serves all four.
  const int first = t / 32 * 4, column = t % 32;
  int sums[4] = {};
  has_error = __ballot_sync(ALL_LANES, warps_with_errors[t % 8]);  // paper and solids have none
  for (int dx = 0; has_error && dx < EYE_SIDE; ++dx) {
#pragma unroll
    for (int dy = 0; dy < EYE_SIDE + 3; ++dy) {
#pragma unroll
      for (int i = 0; i < 4; ++i)
        if (0 <= dy - i && dy - i < EYE_SIDE)
          sums[i] += errors[first + dy][column + dx] * weights[(dy - i) * EYE_SIDE + dx];
    }
  }
#pragma unroll
  for (int i = 0; i < 4; ++i) {
    const int y = top + first + i, x = left + column;
    const int lift = is_solid(in.tone(plane, y, x)) ? 0 : white(y, x) ? LIFT : -LIFT;
    Seen{seen, rows, columns}.at(y, x) = to_dots(sums[i]) + lift;
  }
}

constexpr int WINDOW = TILE + 2 * MARGIN;
constexpr int PITCH = WINDOW + 2;     // rows 8 apart then lie in the other 16 banks
constexpr int RIMMED = EYE_SIDE + 2;  // the eye, with a rim of zeros
constexpr int OWN_ROWS = TILE / 2;

// The white pixel that gains most by a swap, as its gain above its place. Of equals, the first.
// `own` is the lane's first pixel; it owns OWN_ROWS down from there, which share their neighbours.
PORTABLE int best_swap(const int* own, int first, int edge_cost, int corner_cost) {
  auto beside = [&](int row) { return lesser(own[row * PITCH - 1], own[row * PITCH + 1]); };
  int above = own[-PITCH], here = own[0], beside_above = beside(-1), beside_here = beside(0);
  int best = 0;
#pragma unroll
  for (int row = 0; row < OWN_ROWS; ++row) {
    const int below = own[(row + 1) * PITCH], beside_below = beside(row + 1);
    const int least = lesser(lesser(beside_here, lesser(above, below)),
                             lesser(beside_above, beside_below) + (corner_cost - edge_cost));
    best = greater(best, (here - least) * (TILE * TILE) - row * TILE);
    above = here, here = below, beside_above = beside_here, beside_here = beside_below;
  }
  return greatest_of_lanes<1, 32>(best + (TILE * TILE - 1 - first - edge_cost * (TILE * TILE)));
}

// One phase of a pass. A warp owns a 16x16 tile, and makes the best swap in it again and again. A
// swap changes the seen error over most of the tile, so no part of a search can be kept. Tiles of
// one phase stand two margins apart, so blocks never race.
extern "C" __global__ void __launch_bounds__(32)
    descend(i16* seen, int rows, int columns, u8* dots, int height, int width, const i16* eye,
            int first_y, int first_x, int swaps) {
  __shared__ int near[WINDOW * PITCH], weights[RIMMED * PITCH];
  const int across = ceil_div(width - first_x, WINDOW), lane = threadIdx.x;
  const int top = first_y + blockIdx.x / across * WINDOW - MARGIN;
  const int left = first_x + blockIdx.x % across * WINDOW - MARGIN;
  i16* const column = &Seen{seen, rows, columns}.at(top, left + lane);
#pragma unroll
  for (int row = 0; row < WINDOW; ++row) near[row * PITCH + lane] = column[i64(row) * columns];
#pragma unroll
  for (int row = 0; row < RIMMED; ++row) {
    const bool inside = 0 < row && row <= EYE_SIDE && 0 < lane && lane <= EYE_SIDE;
    const int lift = row == MARGIN && lane == MARGIN ? 2 * LIFT : 0;
    weights[row * PITCH + lane] = inside ? eye[(row - 1) * EYE_SIDE + lane - 1] + lift : 0;
  }
  __syncwarp();

  // For finding a swap's direction, each of nine lanes owns one way. Going nowhere costs most.
  const int* centre = weights + MARGIN * PITCH + MARGIN;
  const int own_way = lesser(lane % 16, 8), own_step = (own_way / 3 - 1) * PITCH + own_way % 3 - 1;
  const int own_cost = *centre - (own_step ? centre[own_step] : 0);
  const int edge_cost = *centre - centre[1], corner_cost = *centre - centre[PITCH + 1];
  const int own_y = lane / TILE * OWN_ROWS, own_x = lane % TILE, own = own_y * PITCH + own_x;
  int* const tile = near + MARGIN * PITCH + MARGIN;
  u32 flips = 0;  // of the window's row that has this lane's number
  int made = 0;
  for (; made < swaps; ++made) {
    const int best = best_swap(tile + own, own_y * TILE + own_x, edge_cost, corner_cost);
    if (best < TILE * TILE) break;
    const int y = ~best >> 4 & 15, x = ~best & 15;
    int* const white = tile + y * PITCH + x;
    const int way = ~greatest_of_lanes<1, 16>(~((white[own_step] + own_cost) * 16 + own_way)) & 15;
    const int dy = u32(way) / 3 - 1, dx = way - 3 * dy - 4;
    const int corner = (lesser(dy, 0) - EYE_RADIUS) * PITCH + lesser(dx, 0) - EYE_RADIUS;
    __syncwarp();
#pragma unroll
    for (int row = 0, at = corner + own; row < OWN_ROWS; ++row, at += PITCH)
      white[at] += centre[at - dy * PITCH - dx] - centre[at];
    if (lane == MARGIN + y) flips ^= 1u << (31 - MARGIN - x);
    if (lane == MARGIN + y + dy) flips ^= 1u << (31 - MARGIN - x - dx);
    __syncwarp();
  }
  if (made == 0) return;
#pragma unroll
  for (int row = 0; row < WINDOW; ++row) column[i64(row) * columns] = near[row * PITCH + lane];
#pragma unroll
  for (int x = 0; x < WINDOW; x += 8)
    if (const u8 flipped = flips >> (24 - x))
      *Dots{dots, true, height, width}.byte(blockIdx.y, top + lane, left + x) ^= flipped;
}
