// Thresholding with a matrix that tiles the page. Values are compared as they are, so that 8-bit
// ones fill twice as many lanes.
#include "kernels.h"

namespace {

constexpr int CHUNK = 32;  // each row of the matrix goes on for so many columns past its period

// Compares and packs in one step.
void screen_to_bits(const u8* __restrict values, int width, const u8* __restrict limits, int period,
                    u8* __restrict bits) {
  u8 dots[CHUNK];
  int x = 0, at = 0;
  for (; x + CHUNK <= width; x += CHUNK, at += at + CHUNK < period ? CHUNK : CHUNK - period) {
    for (i64 i = 0; i < CHUNK; ++i) dots[i] = -(values[x + i] > limits[at + i]);
    pack_bits(dots, CHUNK, bits + x / 8, 1);
  }
  for (int i = 0; x + i < width; ++i) dots[i] = -(values[x + i] > limits[at + i]);
  pack_bits(dots, width - x, bits + x / 8, 1);
}

}  // namespace

void screen(const Plane& plane, Workers& workers, const void* thresholds, int rows, int columns) {
  const int period = columns - CHUNK, strip = plane.packed ? 16 : plane.strip_rows();
  workers.strips(plane.height, strip, [&](int first, int end) {
    const int width = plane.width;
    const bool in_place = !plane.packed && plane.dots_column_step == 1;
    const bool at_once = plane.packed && !plane.wide && plane.column_step == 1;
    std::vector<u8> spare(in_place || at_once ? 0 : width);
    for (int y = first; y < end; ++y) {
      const i64 start = i64((plane.top + y) % rows) * columns;
      if (at_once) {
        screen_to_bits(static_cast<const u8*>(plane.values) + y * plane.row_step, width,
                       static_cast<const u8*>(thresholds) + start, period,
                       plane.dots + y * plane.dots_row_step);
        continue;
      }
      u8* row = in_place ? plane.dots + y * plane.dots_row_step : spare.data();
      plane.with_row(y, [&](auto* __restrict values) {
        auto* __restrict limits = static_cast<decltype(+values)>(thresholds) + start;
        with_step(plane.column_step, [&](auto step) {
          for (i64 x = 0; x < width; x += period) {
            u8* __restrict dots = row + x;
            for (i64 i = 0, count = lesser<i64>(period, width - x); i < count; ++i)
              dots[i] = -(values[(x + i) * step] > limits[i]);
          }
        });
      });
      if (!in_place) plane.write_bytes(y, row);
    }
  });
}
