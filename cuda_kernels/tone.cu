// Tables with an entry for every 16-bit value: tone curves, and the end of halftoning to more
// levels. A thread owns a column of 8 pixels.
#include "device.cuh"

// A single plane of values feeds every table.
extern "C" __global__ void __launch_bounds__(256)
    map_tones(const void* values, int wide, int height, int width, int planes, void* out,
              int out_wide, const u16* tables) {
  const Values in{values, wide, height, width};
  const int plane = blockIdx.y;
  for_pixels(height, width, [&](int y, int x) {
    const int value = in.in_16_bits(planes > 1 ? plane : 0, y, x);
    Results{out, out_wide}.put_16_bits(in.index(plane, y, x), tables[plane * 65536 + value]);
  });
}

// `level_pairs` has the level below each value in its low byte, and the one above in the high.
extern "C" __global__ void __launch_bounds__(256)
    join_levels(const void* values, int wide, int height, int width, u8* dots, u8* out,
                const u16* level_pairs) {
  const Values in{values, wide, height, width};
  const int plane = blockIdx.y;
  for_pixels(height, width, [&](int y, int x) {
    const bool up = Dots{dots, true, height, width}.get(plane, y, x);
    out[in.index(plane, y, x)] = level_pairs[in.in_16_bits(plane, y, x)] >> 8 * up;
  });
}

// Floats from 0 to 1 become 16-bit values, rounded twice as NumPy does it. NaN becomes 0.
extern "C" __global__ void __launch_bounds__(256)
    from_floats(const void* values, int height, int width, u16* out) {
  const Values in{values, false, height, width};
  for_pixels(height, width, [&](int y, int x) {
    const i64 at = in.index(blockIdx.y, y, x);
    const float value = lesser(greater(static_cast<const float*>(values)[at], 0.0f), 1.0f);
    out[at] = u16(__fadd_rn(__fmul_rn(value, 65535.0f), 0.5f));
  });
}
