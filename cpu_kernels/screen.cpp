// Thresholding with a matrix that tiles the page.
#include "kernels.h"

void screen(const Plane& plane, Workers& workers, const i16* thresholds, int rows, int columns) {
  workers.strips(plane.height, plane.strip_rows(), [&](int first, int end) {
    const int width = plane.width;
    const bool in_place = !plane.packed && plane.dots_column_step == 1;
    std::vector<i16> tones(columns);
    std::vector<u8> spare(in_place ? 0 : width);
    for (int y = first; y < end; ++y) {
      const i16* __restrict limits = thresholds + i64((plane.top + y) % rows) * columns;
      u8* row = in_place ? plane.dots + y * plane.dots_row_step : spare.data();
      for (int x = 0; x < width; x += columns) {
        const int count = lesser(columns, width - x);
        plane.read_tones(y, x, count, tones.data());
        const i16* __restrict tone = tones.data();
        u8* __restrict dots = row + x;
        for (int i = 0; i < count; ++i) dots[i] = -(tone[i] > limits[i]);
      }
      if (!in_place) plane.write_bytes(y, row);
    }
  });
}
