// How kernels read values and write results. Arrays are contiguous, planes x rows x columns, and
// blockIdx.y is the plane wherever a kernel does not say otherwise.
//
// The host reads each kernel's thread count and the names of its parameters from its declaration.
#pragma once

#include "portable.h"

constexpr u32 ALL_LANES = 0xFFFFFFFFu;

PORTABLE int ceil_div(int value, int divisor) { return (value + divisor - 1) / divisor; }

struct alignas(8) EightBytes {
  u32 words[2];
};

struct Values {
  const void* data;
  int wide;  // 16-bit values
  int height, width;

  PORTABLE bool inside(int y, int x) const { return u32(y) < u32(height) && u32(x) < u32(width); }
  PORTABLE i64 index(int plane, int y, int x) const {
    return (i64(plane) * height + y) * width + x;
  }
  PORTABLE int full_scale() const { return wide ? 65535 : 255; }

  PORTABLE int at(int plane, int y, int x) const {
    const i64 i = index(plane, y, x);
    return wide ? static_cast<const u16*>(data)[i] : static_cast<const u8*>(data)[i];
  }

  PORTABLE int in_16_bits(int plane, int y, int x) const {
    return at(plane, y, x) * (wide ? 1 : 257);
  }

  // 0 outside the plane.
  PORTABLE int tone(int plane, int y, int x) const {
    if (!inside(y, x)) return 0;
    const i64 i = index(plane, y, x);
    return wide ? to_tone(static_cast<const u16*>(data)[i])
                : to_tone(static_cast<const u8*>(data)[i]);
  }

  // The tones of 8 pixels from `x` on. Where it can, it takes them in one load.
  PORTABLE void eight_tones(int plane, int y, int x, int (&tones)[8]) const {
    const i64 i = index(plane, y, x);
    const bool whole = inside(y, x) && x + 8 <= width;
    const u8* bytes = static_cast<const u8*>(data) + i;
    if (whole && wide) {
#pragma unroll
      for (int k = 0; k < 8; ++k) tones[k] = to_tone(static_cast<const u16*>(data)[i + k]);
    } else if (whole && reinterpret_cast<u64>(bytes) % 8 == 0) {
      const EightBytes eight = *reinterpret_cast<const EightBytes*>(bytes);
#pragma unroll
      for (int k = 0; k < 8; ++k) tones[k] = to_tone(u8(eight.words[k / 4] >> k % 4 * 8));
    } else if (whole) {
#pragma unroll
      for (int k = 0; k < 8; ++k) tones[k] = to_tone(bytes[k]);
    } else {
#pragma unroll
      for (int k = 0; k < 8; ++k) tones[k] = tone(plane, y, x + k);
    }
  }
};

// Values on their way out.
struct Results {
  void* data;
  int wide;

  PORTABLE void put(i64 index, int value) const {
    if (wide)
      static_cast<u16*>(data)[index] = value;
    else
      static_cast<u8*>(data)[index] = value;
  }

  PORTABLE void put_16_bits(i64 index, int value) const {
    put(index, wide ? value : to_8_bits(value));
  }
};

struct Dots {
  u8* data;
  int packed;
  int height, width;

  PORTABLE u8* byte(int plane, int y, int x) const {
    const i64 row = i64(plane) * height + y;
    return data + (packed ? row * ceil_div(width, 8) + (x >> 3) : row * width + x);
  }

  PORTABLE bool get(int plane, int y, int x) const { return *byte(plane, y, x) << x % 8 & 128; }

  // A whole warp writes 32 pixels of one row, starting on a multiple of 8.
  PORTABLE void put(int plane, int y, int x, bool white) const {
    const bool inside = y < height && x < width;
    if (packed) {
      const u32 bits = __brev(__ballot_sync(ALL_LANES, white && inside));
      if (inside && x % 8 == 0) *byte(plane, y, x) = bits >> (24 - threadIdx.x % 32);
    } else if (inside) {
      *byte(plane, y, x) = white ? 255 : 0;
    }
  }
};

// For kernels with no schedule of their own: a block of 256 threads owns a patch of 8 rows by 256
// columns, and a thread one column of it. Calls `body(y, x)`, for places outside the plane too.
template <class Body>
PORTABLE void for_patch(int width, Body body) {
  const int across = ceil_div(width, 256);
  const int x = blockIdx.x % across * 256 + threadIdx.x;
  const int y = blockIdx.x / across * 8;
  if (x / 32 * 32 >= width) return;
#pragma unroll
  for (int row = 0; row < 8; ++row) body(y + row, x);
}

// The same, for places inside the plane only.
template <class Body>
PORTABLE void for_pixels(int height, int width, Body body) {
  const int across = ceil_div(width, 256);
  const int x = blockIdx.x % across * 256 + threadIdx.x;
  const int top = blockIdx.x / across * 8;
  for (int y = top; x < width && y < lesser(top + 8, height); ++y) body(y, x);
}

// Whether any thread of a block of WARPS warps says yes. It is also a barrier, and may be called
// once in a kernel.
template <int WARPS>
PORTABLE bool any_in_block(bool vote) {
  __shared__ u32 votes[WARPS];
  const u32 of_warp = __ballot_sync(ALL_LANES, vote);
  if (threadIdx.x % 32 == 0) votes[threadIdx.x / 32] = of_warp;
  __syncthreads();
  return __ballot_sync(ALL_LANES, votes[threadIdx.x % WARPS]);
}

// The sum over an aligned group of lanes, of which groups of FIRST are already summed.
template <int FIRST, int GROUP>
PORTABLE int sum_lanes(int value) {
#pragma unroll
  for (int step = FIRST; step < GROUP; step *= 2) value += __shfl_xor_sync(ALL_LANES, value, step);
  return value;
}

// The same, for the greatest.
template <int FIRST, int GROUP>
PORTABLE int greatest_of_lanes(int value) {
#pragma unroll
  for (int step = FIRST; step < GROUP; step *= 2)
    value = greater(value, __shfl_xor_sync(ALL_LANES, value, step));
  return value;
}
