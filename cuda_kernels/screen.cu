// Thresholding with a matrix that tiles the page. A thread owns a column of 8 pixels.
#include "device.cuh"

extern "C" __global__ void __launch_bounds__(256)
    screen(const void* values, int wide, int height, int width, u8* dots, int packed, int top,
           const i16* thresholds, int matrices, int rows, int columns) {
  const Values in{values, wide, height, width};
  const Dots out{dots, packed, height, width};
  const int plane = blockIdx.y;
  const i16* matrix = thresholds + i64(plane % matrices) * rows * columns;
  for_patch(width, [&](int y, int x) {
    out.put(plane, y, x,
            in.tone(plane, y, x) > matrix[i64((top + y) % rows) * columns + x % columns]);
  });
}
