// The arithmetic that the CUDA and CPU kernels share. `operations/numbers.py` is the Python twin.
#pragma once

#ifdef __CUDACC__
#define PORTABLE __device__ __forceinline__
#else
#define PORTABLE inline
#endif

// NVRTC has no <cstdint>.
using u8 = unsigned char;
using i16 = short;
using u16 = unsigned short;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

constexpr int WHITE = 2040;  // full scale of a tone
constexpr int FINE = 8;      // causal diffusion carries errors in eighths of a tone step
constexpr int HALF = WHITE * FINE / 2;
constexpr int WEIGHT_BITS = 15;
constexpr int REACH = 4;  // how far a causal filter may reach sideways and down

constexpr int NOISE_SIDE = 512;  // of the blue-noise matrix
constexpr int SPARSE = 160;      // this close to a solid, block-med screens a tone
constexpr int MID_TONES = 512;   // this close to 50%, it leans towards a checkerboard
constexpr int TICKETS = 4;       // dots that a cell deals out to its blocks in each cycle
constexpr int NO_DOT = -2147483647 - 1;

constexpr int EYE_RADIUS = 7, EYE_SIDE = 2 * EYE_RADIUS + 1;
constexpr int TILE = 16;  // side of a refinement tile

// Refinement stores the seen error of a white pixel raised by LIFT, and that of a black one
// lowered. No two neighbours' errors differ by as much, so only a white and a black can show a
// gain, and the search needs no masks. Solids get no lift.
constexpr int LIFT = 8192;

template <class T>
PORTABLE T lesser(T a, T b) {
  return a < b ? a : b;
}

template <class T>
PORTABLE T greater(T a, T b) {
  return a > b ? a : b;
}

template <class T>
PORTABLE T clamp(T value, T low, T high) {
  return lesser(greater(value, low), high);
}

PORTABLE int magnitude(int value) { return greater(value, -value); }

PORTABLE u32 mix(u32 key, u32 value) {
  u32 h = key + (value + 1) * 0x9E3779B9u;
  h = (h ^ h >> 16) * 0x7FEB352Du;
  h = (h ^ h >> 15) * 0x846CA68Bu;
  return h ^ h >> 16;
}

PORTABLE u16 mix16(u32 key, u32 column) {
  u16 h = u16((column + key) * 0x88B5u);
  h = u16((h ^ h >> 8 ^ key >> 16) * 0xDB2Du);
  return h ^ h >> 9;
}

PORTABLE int to_tone(u8 value) { return value * (WHITE / 255); }
PORTABLE int to_tone(u16 value) { return (value * u32(WHITE) + 32767) / 65535; }
PORTABLE int to_16_bits(u8 value) { return value * 257; }
PORTABLE int to_16_bits(u16 value) { return value; }
PORTABLE bool is_solid(int tone) { return tone == 0 || tone == WHITE; }

// Rounds value / 257, with nothing wider than a 16-bit vector lane.
PORTABLE u8 to_8_bits(u16 value) {
  const u16 raised = lesser<u16>(value, 65535 - 128) + 128;
  return u16(raised - (raised >> 8)) >> 8;
}

// The part of `error` that a weight passes on, rounded.
PORTABLE int share(int error, int weight) {
  return (error * weight + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS;
}

struct Decision {
  bool white;
  int error;
};

// Incoming error is held under half scale, so it can never flip a solid.
PORTABLE Decision decide(int tone, int incoming) {
  int value = tone * FINE + clamp(incoming, -HALF, HALF - 1);
  return {value >= HALF, value >= HALF ? value - 2 * HALF : value};
}

// The greatest of four siblings, as 2 * row + column. Two bits of `tie` order the equal ones.
template <class T>
PORTABLE int greatest_of_four(const T* sums, u32 tie) {
  i64 best = i64(sums[0]) * 4 + (tie & 3);
  for (int i = 1; i < 4; ++i) best = greater(best, i64(sums[i]) * 4 + ((i ^ tie) & 3));
  return (best ^ tie) & 3;
}

// Along one axis the MED filter is 1 2 1. This is its sum over the part inside [0, size).
PORTABLE int filter_span(int at, int size) { return 2 + (at > 0) + (at < size - 1); }

// What an MED dot takes from its surroundings: each neighbour loses its weight times `unit`. What
// does not divide stays at the dot, so the sum falls by exactly WHITE.
struct Spread {
  int unit, at_dot;

  PORTABLE Spread(int residual, int span_y, int span_x) {
    const int weights = span_y * span_x - 4;  // 0 only for a lone pixel, which has no neighbours
    unit = (WHITE - residual) / greater(weights, 1);
    at_dot = WHITE - unit * weights;
  }

  // The loss of the pixel at an offset of at most 1 from the dot.
  PORTABLE int loss(int dy, int dx) const { return dy && dx ? unit : dy || dx ? 2 * unit : at_dot; }
};

// How many of its parent's `quota` dots child `i` gets: its whole dots, and one more if its
// remainder is among the largest.
PORTABLE int inherit_quota(int quota, const int* sums, int i, u32 tie) {
  int rank = 0;
  int own = sums[i] % WHITE * 4 + ((i ^ tie) & 3);
  for (int j = 0; j < 4; ++j) {
    quota -= sums[j] / WHITE;
    rank += sums[j] % WHITE * 4 + int((j ^ tie) & 3) > own;
  }
  return sums[i] / WHITE + (rank < quota);
}

// An unsharp mask. `blurred` is the 3x3 binomial sum, and `amount` is in 64ths.
PORTABLE u16 sharpened(int value, int blurred, int amount) {
  return clamp(value + (((16 * value - blurred) * amount + 512) >> 10), 0, 65535);
}

// Rounds a sum of eye weights times errors to whole dots. The bias keeps the dividend positive.
PORTABLE int to_dots(int sum) { return int(u32(sum + WHITE / 2 + 16384 * WHITE) / WHITE) - 16384; }
