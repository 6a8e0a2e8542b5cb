// Colour conversion: 3-D tables, luma, and the limit on ink. A thread owns a column of 8 pixels, in
// all their planes.
#include "device.cuh"
#include "preparing.h"

extern "C" __global__ void __launch_bounds__(256)
    map_colours(const void* values, int wide, int height, int width, void* out, int out_wide,
                int planes, const u16* nodes, int exact_count, const i64* exact_colours,
                const u16* exact_values, int greys_on_black, int photo_count,
                const Area* photo_areas, int top) {
  const Values in{values, wide, height, width};
  for_pixels(height, width, [&](int y, int x) {
    const int red = in.in_16_bits(0, y, x);
    const int green = in.in_16_bits(1, y, x);
    const int blue = in.in_16_bits(2, y, x);
    bool on_black = greys_on_black && red == green && green == blue;
    for (int i = 0; on_black && i < photo_count; ++i) on_black = !photo_areas[i].holds(top + y, x);
    const Tetrahedron cell(red, green, blue);
    int exact = -1;
    for (int i = 0; i < exact_count; ++i)
      if (exact_colours[i] == colour_key(red, green, blue)) exact = i;
    for (int plane = 0; plane < planes; ++plane) {
      int sum = 1 << (FRACTION_BITS - 1);
#pragma unroll
      for (int i = 0; i < 4; ++i) sum += nodes[cell.nodes[i] * planes + plane] * cell.weights[i];
      int value = exact < 0 ? sum >> FRACTION_BITS : exact_values[exact * planes + plane];
      if (on_black) value = plane == K_OF_CMYK ? red : 65535;
      Results{out, out_wide}.put_16_bits(in.index(plane, y, x), value);
    }
  });
}

extern "C" __global__ void __launch_bounds__(256)
    luma(const void* values, int wide, int height, int width, void* out) {
  const Values in{values, wide, height, width};
  for_pixels(height, width, [&](int y, int x) {
    Results{out, wide}.put(in.index(0, y, x),
                           to_luma(in.at(0, y, x), in.at(1, y, x), in.at(2, y, x)));
  });
}

extern "C" __global__ void __launch_bounds__(256)
    limit_ink(const void* values, int wide, int height, int width, void* out, int planes, int limit,
              int black_plane) {
  const Values in{values, wide, height, width};
  for_pixels(height, width, [&](int y, int x) {
    auto ink = [&](int plane) { return in.full_scale() - in.at(plane, y, x); };
    const int black = black_plane < 0 ? 0 : ink(black_plane);
    const int room = greater(limit - black, 0);
    int total = -black;
    for (int plane = 0; plane < planes; ++plane) total += ink(plane);
    for (int plane = 0; plane < planes; ++plane) {
      const int kept = plane == black_plane ? black : limited_ink(ink(plane), total, room);
      Results{out, wide}.put(in.index(plane, y, x), in.full_scale() - kept);
    }
  });
}
