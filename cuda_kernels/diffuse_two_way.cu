// One pass of Sharma's diffusion, on the schedule of wavefront.cuh: the causal taps, plus their
// mirror images over the errors of the pass before.
#include "wavefront.cuh"

struct TwoWay {
  Values in;
  int steps;
  const i16* before;
  i16* now;

  // Errors are stored by band, step and lane, so that those of an anti-diagonal lie together.
  PORTABLE i64 index(int plane, int y, int x) const {
    const i64 band = i64(plane) * ceil_div(in.height, 32) + (y >> 5);
    return (band * steps + x + (y & 31) * LAG) * 32 + (y & 31);
  }

  PORTABLE int incoming(const Site& site) const {
    int sum = site.weighted_sum();
#pragma unroll
    for (int i = 0; i < TAPS; ++i) {
      const int y = site.y + tap(i).down;
      const int x = site.x + tap(i).right;
      if (in.inside(y, x)) sum += share(before[index(site.plane, y, x)], tap(i).weight);
    }
    return sum;
  }

  PORTABLE void keep(const Site& site, int error) const {
    if (in.inside(site.y, site.x)) now[index(site.plane, site.y, site.x)] = error;
  }
};

extern "C" __global__ void __launch_bounds__(32)
    diffuse_two_way(const void* values, int wide, int height, int width, u8* dots, int packed,
                    int steps, int* tickets, u64* slots, const i16* before, i16* now) {
  const Values in{values, wide, height, width};
  wavefront(in, {dots, packed, height, width}, steps, tickets, slots,
            TwoWay{in, steps, before, now});
}
