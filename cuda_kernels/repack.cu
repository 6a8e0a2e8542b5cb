// Turns packed dots into bytes, or bytes into packed dots. A thread owns a column of 8 pixels.
#include "device.cuh"

extern "C" __global__ void __launch_bounds__(256)
    repack(u8* dots, int packed, u8* out, int height, int width) {
  const Dots from{dots, packed, height, width}, to{out, !packed, height, width};
  for_patch(width, [&](int y, int x) {
    to.put(blockIdx.y, y, x, y < height && x < width && from.get(blockIdx.y, y, x));
  });
}
