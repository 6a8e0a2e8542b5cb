// Causal diffusion by a filter's own weights, on the schedule of wavefront.cuh.
#include "wavefront.cuh"

struct Weighted : Rule {
  PORTABLE int incoming(const Site& site) const { return site.weighted_sum(); }
};

extern "C" __global__ void __launch_bounds__(32)
    diffuse_weighted(const void* values, int wide, int height, int width, u8* dots, int packed,
                     int steps, int* tickets, u64* slots) {
  wavefront({values, wide, height, width}, {dots, packed, height, width}, steps, tickets, slots,
            Weighted{});
}
