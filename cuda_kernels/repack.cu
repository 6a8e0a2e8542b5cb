// Turns packed dots into bytes, or bytes into packed dots. A thread owns a column of 8 pixels.
#include "device.cuh"

extern "C" __global__ void repack(u8* from, int from_packed, u8* to, int height, int width) {
  const Dots in{from, from_packed, height, width}, out{to, !from_packed, height, width};
  for_patch(width, [&](int y, int x) {
    out.put(blockIdx.y, y, x, y < height && x < width && in.get(blockIdx.y, y, x));
  });
}
