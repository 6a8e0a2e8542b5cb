// Diffusion and refinement to a palette. The planes of `values` are running totals of shares.
#include "device.cuh"
#include "palette.h"

struct Shares {
  Values totals;
  int entries;

  PORTABLE int of(int entry, int y, int x) const {
    const int total = entry < entries - 1 ? totals.tone(entry, y, x) : WHITE;
    return total - (entry > 0 ? totals.tone(entry - 1, y, x) : 0);
  }
};

// One thread block owns the band, and takes it an anti-diagonal at a time, from `first_step` to
// `end_step`. `errors` are rows x columns x entries, after REACH rows that the band above left.
extern "C" __global__ void __launch_bounds__(256)
    diffuse_to_palette(const void* values, int wide, int height, int width, int entries,
                       const int* taps, int tap_count, int lag, int first_step, int end_step,
                       i16* errors, u8* indices) {
  const Shares shares{{values, wide, height, width}, entries};
  auto errors_at = [&](int y, int x) { return errors + (i64(y + REACH) * width + x) * entries; };
  for (int step = first_step; step < end_step; ++step) {
    const int first = greater(step - width + lag, 0) / lag;
    const int end = lesser(height, step / lag + 1);
    for (int y = first + threadIdx.x; y < end; y += 256) {
      const int x = step - lag * y;
      int claim = 0;
      for (int entry = 0; entry < entries; ++entry) {
        int incoming = 0;
        for (const int* tap = taps; tap < taps + 3 * tap_count; tap += 3) {
          const int down = tap[0];
          const int right = tap[1];
          const int weight = tap[2];
          if (u32(x - right) < u32(width))
            incoming += share(errors_at(y - down, x - right)[entry], weight);
        }
        const int own = shares.of(entry, y, x);
        const int owed = owed_to_entry(own, incoming);
        errors_at(y, x)[entry] = owed;
        claim = greater(claim, claim_of_entry(entry, own, owed));
      }
      errors_at(y, x)[entry_of_claim(claim)] -= 2 * HALF;
      indices[i64(y) * width + x] = entry_of_claim(claim);
    }
    __syncthreads();
  }
}

// Finds each channel's error, and pins the pixels that are all one entry. A thread owns a column of
// 8 pixels.
extern "C" __global__ void __launch_bounds__(256)
    find_errors(const void* values, int wide, int height, int width, int entries,
                const int* colours, int coloured, u8* indices, int* errors) {
  const Shares shares{{values, wide, height, width}, entries};
  for_pixels(height, width, [&](int y, int x) {
    u8& own = indices[i64(y) * width + x];
    for (int channel = 0; channel < CHANNELS; ++channel) {
      int mixed = WHITE / 2;
      for (int entry = 0; entry < entries; ++entry)
        mixed += shares.of(entry, y, x) * colours[entry * CHANNELS + channel];
      errors[shares.totals.index(channel, y, x)] =
          colours[own * CHANNELS + channel] - mixed / WHITE;
    }
    int coloured_share = 0;
    for (int entry = 0; entry < entries; ++entry)
      coloured_share += shares.of(entry, y, x) * (coloured >> entry & 1);
    if (shares.of(own, y, x) == WHITE)
      own |= PINNED;
    else if (stays_neutral(own, coloured, coloured_share, y, x))
      own |= NEUTRAL;
  });
}

// One axis of the eye. blockIdx.y is the channel, and a thread owns a column of 8 pixels.
extern "C" __global__ void __launch_bounds__(256)
    blur(const int* errors, int height, int width, int down, const int* eyes, int* out) {
  const Values layout{errors, false, height, width};
  for_pixels(height, width, [&](int y, int x) {
    int sum = 0;
    for (int tap = -EYE_RADIUS; tap <= EYE_RADIUS; ++tap) {
      const int v = y + (down ? tap : 0);
      const int u = x + (down ? 0 : tap);
      if (layout.inside(v, u))
        sum +=
            errors[layout.index(blockIdx.y, v, u)] * eyes[blockIdx.y * EYE_SIDE + EYE_RADIUS + tap];
    }
    out[layout.index(blockIdx.y, y, x)] = sum;
  });
}

constexpr int MARGIN = EYE_RADIUS + 1, WINDOW = TILE + 2 * MARGIN;

// A tile and all that its moves can reach. Places outside the page are pinned.
struct Window {
  int seen[CHANNELS][WINDOW][WINDOW + 1];
  u8 indices[WINDOW][WINDOW];
};

struct Search {
  Window& window;
  const int *colours, *eyes;
  int coloured;

  PORTABLE int step(int from, int to, int channel) const {
    return colours[to * CHANNELS + channel] - colours[from * CHANNELS + channel];
  }

  PORTABLE int eye(int channel, int dy, int dx) const {
    const int* middle = eyes + channel * EYE_SIDE + EYE_RADIUS;
    return middle[dy] * middle[dx];
  }

  // 0 for a move that cannot be made.
  PORTABLE i64 cost(int y, int x, int move, int entries) const {
    const bool swaps = move < NEIGHBOURS;
    const int dy = swaps ? neighbour_dy(move) : 0;
    const int dx = swaps ? neighbour_dx(move) : 0;
    const int own = window.indices[y][x];
    const int other = swaps ? window.indices[y + dy][x + dx] : move - NEIGHBOURS;
    const int entry = other & ~NEUTRAL;
    const bool allowed =
        entry < entries && may_take(own, entry, coloured) && may_take(other, own & ENTRY, coloured);
    i64 sum = 0;
    for (int channel = 0; allowed && channel < CHANNELS; ++channel) {
      i64 slope = window.seen[channel][y][x];
      int curvature = eye(channel, 0, 0);
      if (swaps) {
        slope -= window.seen[channel][y + dy][x + dx];
        curvature = 2 * (curvature - eye(channel, dy, dx));
      }
      sum += move_cost(step(own & ENTRY, entry, channel), slope, curvature);
    }
    return sum;
  }

  // The whole warp changes one pixel.
  PORTABLE void change(int y, int x, int from, int to) const {
    __syncwarp();
    for (int i = threadIdx.x; i < EYE_SIDE * EYE_SIDE; i += 32) {
      const int dy = i / EYE_SIDE - EYE_RADIUS;
      const int dx = i % EYE_SIDE - EYE_RADIUS;
#pragma unroll
      for (int channel = 0; channel < CHANNELS; ++channel)
        window.seen[channel][y + dy][x + dx] += step(from, to, channel) * eye(channel, dy, dx);
    }
    if (threadIdx.x == 0) window.indices[y][x] = (window.indices[y][x] & NEUTRAL) | to;
    __syncwarp();
  }

  // A lane owns a move. Of equals, the first wins.
  PORTABLE void improve(int y, int x, int entries) const {
    if (window.indices[y][x] >= PINNED) return;
    const int own = window.indices[y][x] & ENTRY;
    const i64 gain = -cost(y, x, threadIdx.x, entries);
    if (!__ballot_sync(ALL_LANES, gain > 0)) return;
    const int high = gain >> 26, highest = greatest_of_lanes<1, 32>(high);
    const int low = (gain & 0x3FFFFFF) * MOVES + MOVES - 1 - threadIdx.x;
    const int move = ~greatest_of_lanes<1, 32>(high == highest ? low : -1) & (MOVES - 1);
    if (move >= NEIGHBOURS) return change(y, x, own, move - NEIGHBOURS);
    const int v = y + neighbour_dy(move);
    const int u = x + neighbour_dx(move);
    const int other = window.indices[v][u] & ENTRY;
    change(y, x, own, other);
    change(v, u, other, own);
  }
};

// One phase of a pass. A warp owns a 16x16 tile, and makes the best move at each pixel in turn.
// Tiles of one phase stand two margins apart, so blocks never race.
extern "C" __global__ void __launch_bounds__(32)
    descend_to_palette(int* seen, u8* indices, int height, int width, int entries,
                       const int* colours, int coloured, const int* eyes, int first_y,
                       int first_x) {
  __shared__ Window window;
  const Values layout{seen, false, height, width};
  const int across = ceil_div(width - first_x, WINDOW);
  const int lane = threadIdx.x;
  const int top = first_y + blockIdx.x / across * WINDOW - MARGIN;
  const int x = first_x + blockIdx.x % across * WINDOW - MARGIN + lane;
  for (int row = 0; row < WINDOW; ++row) {
    const bool inside = layout.inside(top + row, x);
    window.indices[row][lane] = inside ? indices[layout.index(0, top + row, x)] : PINNED;
    for (int channel = 0; channel < CHANNELS; ++channel)
      window.seen[channel][row][lane] = inside ? seen[layout.index(channel, top + row, x)] : 0;
  }
  __syncwarp();
  for (int i = 0; i < TILE * TILE; ++i)
    Search{window, colours, eyes, coloured}.improve(MARGIN + i / TILE, MARGIN + i % TILE, entries);
  for (int row = 0; row < WINDOW; ++row) {
    if (!layout.inside(top + row, x)) continue;
    indices[layout.index(0, top + row, x)] = window.indices[row][lane];
    for (int channel = 0; channel < CHANNELS; ++channel)
      seen[layout.index(channel, top + row, x)] = window.seen[channel][row][lane];
  }
}
