// Causal diffusion: four rules for the error that reaches a pixel, on the schedule of
// wavefront.cuh.
#include "wavefront.cuh"

#define WAVEFRONT_PARAMETERS                                                                  \
  const void *values, int wide, int height, int width, u8 *dots, int packed, const int *taps, \
      int tap_count, int lag, i16 *carry, int *progress
#define WAVEFRONT_ARGUMENTS                                                                  \
  {values, wide, height, width}, {dots, packed, height, width}, taps, tap_count, lag, carry, \
      progress

struct Weighted : Rule {
  PORTABLE int incoming(const Site& site) const { return site.weighted_sum(); }
};

extern "C" __global__ void diffuse_weighted(WAVEFRONT_PARAMETERS) {
  wavefront(WAVEFRONT_ARGUMENTS, Weighted{});
}

// Lee's weights: a random number plus each of the 2x2 mask values at the pixel, normalised. The
// first tap takes what the others' rounding leaves.
struct Perturbed : Rule {
  int top;
  const u32* seeds;
  const i16* masks;

  PORTABLE int incoming(const Site& site) const {
    const int y = top + site.y, random = (mix16(mix(seeds[site.plane], y), site.x) & 7) + 1;
    int weights[4], total = 0;
#pragma unroll
    for (int i = 0; i < 4; ++i) {
      const int row = (y + i / 2) % 4, column = (site.x + i % 2) % 4;
      total += weights[i] = random + masks[site.plane * 16 + row * 4 + column];
    }
    const int scale = 32767 / total;
    int sum = share(site.error(0), 32767 - (total - weights[0]) * scale);
#pragma unroll
    for (int i = 1; i < 4; ++i) sum += share(site.error(i), weights[i] * scale);
    return sum;
  }
};

extern "C" __global__ void diffuse_perturbed(WAVEFRONT_PARAMETERS, int top, const u32* seeds,
                                             const i16* masks) {
  wavefront(WAVEFRONT_ARGUMENTS, Perturbed{{}, top, seeds, masks});
}

// Wu's tables. A field is (source, shift, bits, size): those bits of the source's 8-bit code join
// the index, and a size ends a table of that many entries. Source -1 is the pixel.
struct ByTables : Rule {
  const int* fields;
  int field_count;
  const i16* entries;
  int pixel_mask;

  PORTABLE int incoming(const Site& site) const {
    const int pixel = site.tone >> 3;
    int sum = -(pixel & pixel_mask) * 8 * FINE, index = 0;  // the schedule adds the pixel itself
    const i16* table = entries;
    for (const int* field = fields; field < fields + 4 * field_count; field += 4) {
      const int code = field[0] < 0 ? pixel : (site.error(field[0]) + 8192) >> 6;
      index = index << field[2] | (code >> field[1] & ((1 << field[2]) - 1));
      if (field[3]) sum += table[index], table += field[3], index = 0;
    }
    return sum;
  }
};

extern "C" __global__ void diffuse_by_tables(WAVEFRONT_PARAMETERS, const int* fields,
                                             int field_count, const i16* entries, int pixel_mask) {
  wavefront(WAVEFRONT_ARGUMENTS, ByTables{{}, fields, field_count, entries, pixel_mask});
}

// Sharma's rule: the causal taps, plus their mirror images over the errors of the pass before.
struct TwoWay {
  Values in;
  int lag;
  const i16* before;
  i16* now;

  // Errors are stored by band, step and lane, so that those of an anti-diagonal lie together.
  PORTABLE i64 index(int plane, int y, int x) const {
    const i64 band = i64(plane) * ceil_div(in.height, 32) + y / 32;
    return (band * (in.width + 31 * lag) + x + y % 32 * lag) * 32 + y % 32;
  }

  PORTABLE int incoming(const Site& site) const {
    int sum = site.weighted_sum();
    for (const Tap* tap = site.taps; tap < site.taps + site.tap_count; ++tap) {
      const int y = site.y + tap->down, x = site.x + tap->right;
      if (in.inside(y, x)) sum += share(before[index(site.plane, y, x)], tap->weight);
    }
    return sum;
  }

  PORTABLE void keep(const Site& site, int error) const {
    now[index(site.plane, site.y, site.x)] = error;
  }
};

extern "C" __global__ void diffuse_two_way(WAVEFRONT_PARAMETERS, const i16* before, i16* now) {
  wavefront(WAVEFRONT_ARGUMENTS, TwoWay{{values, wide, height, width}, lag, before, now});
}
