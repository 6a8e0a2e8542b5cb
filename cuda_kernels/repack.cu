// Turns bytes into packed dots, and packed dots into bytes.
#include "device.cuh"

// A thread owns a column of 8 pixels.
extern "C" __global__ void __launch_bounds__(256) pack(u8* dots, u8* out, int height, int width) {
  const Dots from{dots, false, height, width};
  const Dots to{out, true, height, width};
  for_patch(width, [&](int y, int x) {
    to.put(blockIdx.y, y, x, y < height && x < width && from.get(blockIdx.y, y, x));
  });
}

// A thread owns a column of 8 bytes of packed dots, and writes each in one store where it can.
extern "C" __global__ void __launch_bounds__(256) unpack(u8* dots, u8* out, int height, int width) {
  const Dots from{dots, true, height, width};
  const Dots to{out, false, height, width};
  for_pixels(height, ceil_div(width, 8), [&](int y, int byte) {
    const u32 bits = __brev(*from.byte(blockIdx.y, y, 8 * byte)) >> 24;
    u8* const pixels = to.byte(blockIdx.y, y, 8 * byte);
    auto widened = [](u32 four) { return (four * 0x204081 & 0x1010101) * 255; };
    if (width % 8 == 0) {
      *reinterpret_cast<EightBytes*>(pixels) = {{widened(bits & 15), widened(bits >> 4)}};
      return;
    }
#pragma unroll
    for (int x = 0; x < 8; ++x)
      if (8 * byte + x < width) pixels[x] = bits >> x & 1 ? 255 : 0;
  });
}
