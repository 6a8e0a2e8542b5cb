// Thresholding with a matrix that tiles the page. Values are compared as they are, so that 8-bit
// ones fill twice as many lanes.
#include "kernels.h"

void screen(const Plane& plane, Workers& workers, const void* thresholds, int rows, int columns) {
  const int strip = plane.packed ? 16 : plane.strip_rows();
  workers.strips(plane.height, strip, [&](int first, int end) {
    const int width = plane.width;
    const bool in_place = !plane.packed && plane.dots_column_step == 1;
    std::vector<u8> spare(in_place ? 0 : width);
    for (int y = first; y < end; ++y) {
      u8* row = in_place ? plane.dots + y * plane.dots_row_step : spare.data();
      plane.with_row(y, [&](auto* __restrict values) {
        auto* __restrict limits =
            static_cast<decltype(+values)>(thresholds) + i64((plane.top + y) % rows) * columns;
        with_step(plane.column_step, [&](auto step) {
          for (i64 x = 0; x < width; x += columns) {
            u8* __restrict dots = row + x;
            for (i64 i = 0, count = lesser<i64>(columns, width - x); i < count; ++i)
              dots[i] = -(values[(x + i) * step] > limits[i]);
          }
        });
      });
      if (!in_place) plane.write_bytes(y, row);
    }
  });
}
