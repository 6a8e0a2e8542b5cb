// Resampling along one axis. A thread owns a column of 8 outputs.
#include "device.cuh"
#include "preparing.h"

extern "C" __global__ void __launch_bounds__(256)
    resample(const void* values, int wide, int height, int width, void* out, int out_height,
             int out_width, int down, const int* firsts, const i16* weights, int taps) {
  const Values in{values, wide, height, width};
  const int plane = blockIdx.y;
  for_pixels(out_height, out_width, [&](int y, int x) {
    const int output = down ? y : x;
    const int first = firsts[output];
    const int last = (down ? height : width) - 1;
    int sum = 0;
#pragma unroll 1  // there are seldom more than four
    for (int tap = 0; tap < taps; ++tap) {
      const int input = lesser(first + tap, last);
      sum += in.at(plane, down ? input : y, down ? x : input) * weights[i64(output) * taps + tap];
    }
    Results{out, wide}.put((i64(plane) * out_height + y) * out_width + x,
                           resampled(sum, in.full_scale()));
  });
}
