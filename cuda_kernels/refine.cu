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
extern "C" __global__ void see(i16* seen, int rows, int columns, u8* dots, int height, int width,
                               const i16* eye, const void* values, int wide) {
  constexpr int SIDE = 32 + 2 * EYE_RADIUS;
  __shared__ i16 errors[SIDE][SIDE], weights[EYE_SIDE * EYE_SIDE];
  const Values in{values, wide, height, width};
  const Dots start{dots, true, height, width};
  const int plane = blockIdx.y, t = threadIdx.x;
  const int top = blockIdx.x / (columns / 32) * 32 - MARGIN,
            left = blockIdx.x % (columns / 32) * 32 - MARGIN;
  auto white = [&](int y, int x) { return in.inside(y, x) && start.get(plane, y, x); };
  for (int i = t; i < SIDE * SIDE; i += 256) {
    const int y = top + i / SIDE - EYE_RADIUS, x = left + i % SIDE - EYE_RADIUS;
    errors[i / SIDE][i % SIDE] = white(y, x) * WHITE - in.tone(plane, y, x);
  }
  if (t < EYE_SIDE * EYE_SIDE) weights[t] = eye[t];
  __syncthreads();

  // A thread's pixels stand one above another, so each error that it reads serves all four.
  const int first = t / 32 * 4, column = t % 32;
  int sums[4] = {};
  for (int dx = 0; dx < EYE_SIDE; ++dx) {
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

// One phase of a pass. A block of 64 threads owns a 16x16 tile, and makes the best swap in it again
// and again. Tiles of one phase stand two margins apart, so blocks never race.
extern "C" __global__ void descend(i16* seen, int rows, int columns, u8* dots, int height,
                                   int width, const i16* eye, int first_y, int first_x, int swaps) {
  __shared__ int near[32][48], weights[EYE_SIDE * EYE_SIDE], best_of_warp[2];
  const Seen field{seen, rows, columns};
  const int across = ceil_div(width - first_x, 2 * TILE), t = threadIdx.x;
  const int top = first_y + blockIdx.x / across * 2 * TILE - MARGIN;
  const int left = first_x + blockIdx.x % across * 2 * TILE - MARGIN;
  for (int i = t; i < 32 * 32; i += 64)
    near[i / 32][i % 32] = field.at(top + i / 32, left + i % 32);
  for (int i = t; i < EYE_SIDE * EYE_SIDE; i += 64) weights[i] = eye[i];
  __syncthreads();
  auto weight = [&](int y, int x) {
    const bool inside = greater(magnitude(y), magnitude(x)) <= EYE_RADIUS;
    return inside ? weights[(y + EYE_RADIUS) * EYE_SIDE + x + EYE_RADIUS] + (y || x ? 0 : 2 * LIFT)
                  : 0;
  };
  const int edge_cost = weight(0, 0) - weight(0, 1), corner_cost = weight(0, 0) - weight(1, 1);

  int made = 0;
  for (; made < swaps; ++made) {
    int best = 0;  // gain, then the first pixel, then the first direction
    for (int pixel = t; pixel < TILE * TILE; pixel += 64) {
      const int y = MARGIN + pixel / TILE, x = MARGIN + pixel % TILE;
#pragma unroll
      for (int way = 0; way < 9; ++way) {
        const int gain = near[y][x] - near[y + way / 3 - 1][x + way % 3 - 1] -
                         (way % 2 ? edge_cost : corner_cost);
        if (way != 4) best = greater(best, gain * 4096 + 4095 - 16 * pixel - way);
      }
    }
    for (int step = 1; step < 32; step *= 2)
      best = greater(best, __shfl_xor_sync(ALL_LANES, best, step));
    if (t % 32 == 0) best_of_warp[t / 32] = best;
    __syncthreads();
    best = greater(best_of_warp[0], best_of_warp[1]);
    if (best < 4096) break;

    const int pixel = (~best & 4095) / 16, way = ~best & 15, dy = way / 3 - 1, dx = way % 3 - 1;
    const int y = MARGIN + pixel / TILE, x = MARGIN + pixel % TILE;
    for (int i = t; i < TILE * TILE; i += 64) {
      const int v = i / TILE + lesser(dy, 0) - EYE_RADIUS,
                u = i % TILE + lesser(dx, 0) - EYE_RADIUS;
      near[y + v][x + u] += weight(v - dy, u - dx) - weight(v, u);
    }
    if (t == 0) {
      const Dots out{dots, true, height, width};
      *out.byte(blockIdx.y, top + y, left + x) ^= 128 >> (left + x) % 8;
      *out.byte(blockIdx.y, top + y + dy, left + x + dx) ^= 128 >> (left + x + dx) % 8;
    }
    __syncthreads();
  }
  if (made == 0) return;
  for (int i = t; i < 32 * 32; i += 64)
    field.at(top + i / 32, left + i % 32) = near[i / 32][i % 32];
}
