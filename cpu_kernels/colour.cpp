// Colour conversion: luma, 3-D tables, and the limit on ink. Flat runs are converted once.
#include "kernels.h"
#include "preparing.h"
#include "simd.h"

namespace {

using Four = Vector<int, 4>;

INLINE Four widened(const u16* values) {
  const Vector<i16, 8> low = Vector<i16, 8>(Vector<u64, 2>{load<u64>(values), 0});
  return Four(__builtin_shufflevector(low, Vector<i16, 8>{}, 0, 8, 1, 8, 2, 8, 3, 8));
}

// Planes `first` to `first + 3` of a colour, in 16 bits.
INLINE Four look_up(const ColourTable& table, int pitch, int first, int red, int green, int blue) {
  if (table.greys_on_black && red == green && green == blue) return Four{65535, 65535, 65535, red};
  for (int i = 0; i < table.exact_count; ++i)
    if (table.exact_colours[i] == colour_key(red, green, blue))
      return widened(table.exact_values + i * pitch + first);
  const Tetrahedron cell(red, green, blue);
  Four sum = Four{} + (1 << (FRACTION_BITS - 1));
  UNROLL for (int i = 0; i < 4; ++i)
    sum += widened(table.nodes + cell.nodes[i] * pitch + first) * cell.weights[i];
  return sum >> FRACTION_BITS;
}

template <class In, class Out>
void map_row(const Planes& in, const Planes& out, const ColourTable table, int y) {
  const In *red = in.row<In>(0, y), *green = in.row<In>(1, y), *blue = in.row<In>(2, y);
  const int pitch = ceil_div(out.count, 4) * 4;
  const i64 step = in.column_step;
  in.convert_row<In, Out>(y, out, [&](int x, int length) {
    int found[Planes::RUN][4];
    for (int first = 0; first < out.count; first += 4) {
      for (i64 i = 0, at = x * step; i < length; ++i, at += step)
        store(found[i], look_up(table, pitch, first, to_16_bits(red[at]), to_16_bits(green[at]),
                                to_16_bits(blue[at])));
      for (int plane = 0; plane < lesser(4, out.count - first); ++plane) {
        Out* __restrict to = out.row<Out>(first + plane, y) + x;
        for (int i = 0; i < length; ++i)
          to[i] = sizeof(Out) == 1 ? to_8_bits(found[i][plane]) : found[i][plane];
      }
    }
  });
}

template <class T>
void limit_row(const Planes& in, const Planes& out, int limit, int y) {
  constexpr int FULL = T(-1);
  in.convert_row<T, T>(y, out, [&](int x, int length) {
    int totals[Planes::RUN] = {}, rooms[Planes::RUN];
    for (int plane = 0; plane < in.count; ++plane) {
      const T* light = in.row<T>(plane, y) + x * in.column_step;
      for (int i = 0; i < length; ++i) {
        const int ink = FULL - light[i * in.column_step];
        if (plane == BLACK_PLANE)
          rooms[i] = greater(limit - ink, 0);
        else
          totals[i] += ink;
      }
    }
    for (int plane = 0; plane < in.count; ++plane) {
      const T* light = in.row<T>(plane, y) + x * in.column_step;
      T* to = out.row<T>(plane, y) + x;
      for (int i = 0; i < length; ++i) {
        const int ink = FULL - light[i * in.column_step];
        to[i] = FULL - (plane == BLACK_PLANE ? ink : limited_ink(ink, totals[i], rooms[i]));
      }
    }
  });
}

}  // namespace

void map_colours(const Planes& in, Workers& workers, const Planes& out, ColourTable table) {
  workers.share_rows(in.height, [&](int first, int end) {
    const auto map = in.wide ? map_row<u16, u16> : out.wide ? map_row<u8, u16> : map_row<u8, u8>;
    for (int y = first; y < end; ++y) map(in, out, table, y);
  });
}

void luma(const Planes& in, Workers& workers, const Planes& out) {
  in.with_type([&](auto type) {
    using T = decltype(type);
    workers.share_rows(in.height, [&](int first, int end) {
      const i64 width = in.width, step = in.column_step, apart = in.plane_step;
      for (int y = first; y < end; ++y) {
        const T* __restrict red = in.row<T>(0, y);
        T* __restrict to = out.row<T>(0, y);
        if (step == 3 && apart == 1)  // the usual layout, which the compiler can vectorise
          for (i64 x = 0; x < width; ++x)
            to[x] = to_luma(red[3 * x], red[3 * x + 1], red[3 * x + 2]);
        else
          for (i64 x = 0, at = 0; x < width; ++x, at += step)
            to[x] = to_luma(red[at], red[at + apart], red[at + 2 * apart]);
      }
    });
  });
}

void limit_ink(const Planes& in, Workers& workers, const Planes& out, int limit) {
  workers.share_rows(in.height, [&](int first, int end) {
    for (int y = first; y < end; ++y) (in.wide ? limit_row<u16> : limit_row<u8>)(in, out, limit, y);
  });
}
