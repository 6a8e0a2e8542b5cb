// A 3x3 unsharp mask, with the edge pixels repeated outwards. A thread owns a column of 8 pixels.
#include "device.cuh"

extern "C" __global__ void __launch_bounds__(256)
    sharpen(const void* values, int wide, int height, int width, int amount, u16* out) {
  const Values in{values, wide, height, width};
  auto value = [&](int y, int x) {
    return in.in_16_bits(blockIdx.y, clamp(y, 0, height - 1), clamp(x, 0, width - 1));
  };
  auto across = [&](int y, int x) { return value(y, x - 1) + 2 * value(y, x) + value(y, x + 1); };
  for_pixels(height, width, [&](int y, int x) {
    const int blurred = across(y - 1, x) + 2 * across(y, x) + across(y + 1, x);
    out[in.index(blockIdx.y, y, x)] = sharpened(value(y, x), blurred, amount);
  });
}
