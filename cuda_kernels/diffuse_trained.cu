// Trained diffusion, on the schedule of wavefront.cuh. The table is in shared memory, where the 16
// weights of a row lie in 16 banks, so that lanes of any classes read theirs at once.
#include "trained.h"
#include "wavefront.cuh"

using namespace trained;

struct Trained : Rule {
  const int* table;
  const i16* noise;  // skewed, so that a warp's thresholds lie side by side
  const u32* seeds;
  int top;

  PORTABLE int weighed(int value, int row, int of_class) const {
    return (value * table[row * CLASSES + of_class] + 64) >> 7;
  }
};

PORTABLE Decision decide(const Trained& rule, const Site& site) {
  const int tone = site.tone, from_solid = lesser(tone, WHITE - tone), y = rule.top + site.y;
  const int rim = rim_class(site.errors[LEFT], site.errors[ABOVE], from_solid);
  const int own = from_solid == 0 ? SOLID
                  : rim           ? rim
                                  : rule.table[TABLE_ROWS * CLASSES + (from_solid >> 5)];
  const u32 seed = rule.seeds[site.plane], noise_y = (y + (seed >> 16)) % NOISE_SIDE;
  const int noise =
      rule.noise[(site.x + seed + LAG * noise_y) % NOISE_SIDE * (NOISE_SIDE + 32) + noise_y];
  int incoming = 0;
#pragma unroll
  for (int tap = TAP_COUNT - 1; tap >= 0; --tap)
    incoming += rule.weighed(site.errors[tap], tap, site.errors[tap] & 15);
  incoming = clamp<int>(i16(incoming), -ONE, ONE);  // the sums wrap round, as the CPU's lanes do
  int lean = rule.weighed(4 * tone - ONE, TONE_ROW, own) +
             rule.weighed(over_noise(tone, noise), NOISE_ROW, own) +
             rule.weighed((site.x + y) & 1 ? -CHECKER : CHECKER, CHECKER_ROW, own);
#pragma unroll
  for (int i = 0; i < 4; ++i) lean += rule.weighed(site.errors[near_tap(i)], NEAR_ROW + i, own);
  const bool white = (from_solid ? i16(incoming + lean) : tone) > 0;
  return {white, marked(incoming + 2 * tone - (white ? ONE : 0), own)};
}

extern "C" __global__ void __launch_bounds__(32)
    diffuse_trained(const void* values, int wide, int height, int width, u8* dots, int packed,
                    int steps, int* tickets, u64* slots, int top, const u32* seeds,
                    const int* weights, const i16* noise) {
  __shared__ int table[TABLE_ROWS * CLASSES + 32];  // and then the class of each 32 tones
  for (int i = threadIdx.x; i < TABLE_ROWS * CLASSES; i += 32) table[i] = weights[i];
  table[TABLE_ROWS * CLASSES + threadIdx.x] = tone_class<int>(32 * threadIdx.x);
  __syncwarp();
  wavefront({values, wide, height, width}, {dots, packed, height, width}, steps, tickets, slots,
            Trained{{}, table, noise, seeds, top});
}
