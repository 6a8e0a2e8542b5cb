// Lee's diffusion, on the schedule of wavefront.cuh. The weights are a random number plus each of
// the 2x2 mask values at the pixel, normalised. The first tap takes what the others' rounding
// leaves.
#include "wavefront.cuh"

struct Perturbed : Rule {
  int top;
  const u32* seeds;
  const i16* masks;

  PORTABLE int incoming(const Site& site) const {
    const int y = top + site.y;
    const int random = (mix16(mix(seeds[site.plane], y), site.x) & 7) + 1;
    int weights[4], total = 0;
#pragma unroll
    for (int i = 0; i < 4; ++i) {
      const int row = (y + i / 2) & 3;
      const int column = (site.x + i % 2) & 3;
      total += weights[i] = random + masks[site.plane * 16 + row * 4 + column];
    }
    const int scale = 32767 / total;
    int sum = share(site.errors[0], 32767 - (total - weights[0]) * scale);
#pragma unroll
    for (int i = 1; i < 4; ++i) sum += share(site.errors[i], weights[i] * scale);
    return sum;
  }
};

extern "C" __global__ void __launch_bounds__(32)
    diffuse_perturbed(const void* values, int wide, int height, int width, u8* dots, int packed,
                      int steps, int* tickets, u64* slots, int top, const u32* seeds,
                      const i16* masks) {
  wavefront({values, wide, height, width}, {dots, packed, height, width}, steps, tickets, slots,
            Perturbed{{}, top, seeds, masks});
}
