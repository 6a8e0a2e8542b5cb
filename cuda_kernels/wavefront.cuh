// The schedule of causal diffusion, in one launch for all planes. A thread block is one warp and
// owns a band of 32 rows, a lane one row. Each row runs `lag` columns behind the row above, so a
// step decides an anti-diagonal. Tones and dots pass through shared memory in unskewed runs of 32,
// which keeps global access coalesced.
//
// A block claims its band with a ticket and waits only for the band above, whose ticket is lower.
// That block is already running, so the wait ends however few blocks are resident.
#pragma once

#include <cuda/atomic>

#include "device.cuh"

constexpr int MAX_TAPS = 2 * REACH * (REACH + 1), MAX_LAG = REACH + 1;

struct Tap {
  int down, right, weight;
};

// What a rule knows of the pixel that it works on.
struct Site {
  int plane, y, x, tone;
  const Tap* taps;
  int tap_count;
  const i16* errors;  // this row's ring of recent errors; the rows above lie `pitch` before it
  int pitch;

  PORTABLE int error(int tap) const {
    return errors[((x - taps[tap].right) & 63) - taps[tap].down * pitch];
  }

  PORTABLE int weighted_sum() const {
    int sum = 0;
    for (int tap = 0; tap < tap_count; ++tap) sum += share(error(tap), taps[tap].weight);
    return sum;
  }
};

// A rule gives `int incoming(const Site&)`, and may keep the results.
struct Rule {
  PORTABLE void keep(const Site&, int) const {}
};

// `carry` holds REACH rows of errors for each plane, nearest first. `progress` starts as zeros: the
// next ticket, and then the columns that each ticket has finished.
template <class AnyRule>
PORTABLE void wavefront(Values in, Dots out, const int* tap_rows, int tap_count, int lag,
                        i16* carry, int* progress, AnyRule rule) {
  // The pitches put the 32 lanes of an anti-diagonal in 32 different banks.
  __shared__ i16 pixels[32 * (258 + MAX_LAG)], errors[(REACH + 32) * (66 + MAX_LAG)];
  __shared__ Tap taps[MAX_TAPS];
  const int pixel_pitch = 258 + lag, error_pitch = 66 + lag, lane = threadIdx.x;
  const int ticket = __shfl_sync(ALL_LANES, lane == 0 ? atomicAdd(progress, 1) : 0, 0);
  const int planes = gridDim.y, plane = ticket % planes, first_row = ticket / planes * 32;
  auto finished = [&](int of) {
    return cuda::atomic_ref<int, cuda::thread_scope_device>(progress[1 + of]);
  };
  auto carried = [&](int up, int x) {
    return carry + (i64(plane) * REACH + up - 1) * in.width + x;
  };
  auto error_row = [&](int row) { return errors + (REACH + row) * error_pitch; };

  for (int i = lane; i < tap_count; i += 32)
    taps[i] = {tap_rows[3 * i], tap_rows[3 * i + 1], tap_rows[3 * i + 2]};
  for (int i = lane; i < (REACH + 32) * error_pitch; i += 32) errors[i] = 0;
  __syncwarp();
  const int depth = taps[tap_count - 1].down, skew = 31 * lag, delay = ceil_div(skew, 32) * 32;

  for (int start = -32; start - delay < in.width; start += 32) {
    if (lane == 0 && first_row > 0)
      while (finished(ticket - planes).load(cuda::memory_order_acquire) <
             lesser(in.width, start + 32 + REACH))
        __nanosleep(64);
    __syncwarp();
    for (int up = 1, x = start + REACH + lane; up <= depth; ++up)
      error_row(-up)[x & 63] = u32(x) < u32(in.width) ? *carried(up, x) : 0;
    if (start < 0) continue;
#pragma unroll 8
    for (int row = 0; row < 32; ++row)
      pixels[row * pixel_pitch + ((start + lane) & 255)] =
          in.tone(plane, first_row + row, start + lane);
    __syncwarp();

    for (int step = start; step < start + 32; ++step) {
      const int y = first_row + lane, x = step - lag * lane;
      i16& pixel = pixels[lane * pixel_pitch + (x & 255)];
      Decision decision{false, 0};
      if (in.inside(y, x)) {
        const Site site{plane, y, x, pixel, taps, tap_count, error_row(lane), error_pitch};
        decision = decide(pixel, rule.incoming(site));
        rule.keep(site, decision.error);
      }
      pixel = decision.white;
      error_row(lane)[x & 63] = decision.error;
      __syncwarp();
    }

    for (int up = 1; up <= depth; ++up) {
      const int x = start + lane - lag * (32 - up);
      if (u32(x) < u32(in.width)) *carried(up, x) = error_row(32 - up)[x & 63];
    }
    __syncwarp();
    if (lane == 0) finished(ticket).store(start + 32 - skew, cuda::memory_order_release);
    if (start < delay) continue;
    for (int row = 0, x = start - delay + lane; row < 32; ++row)
      out.put(plane, first_row + row, x, pixels[row * pixel_pitch + (x & 255)]);
  }
}
