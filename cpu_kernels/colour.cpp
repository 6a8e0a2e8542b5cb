// Colour conversion: luma, 3-D tables, and the limit on ink. Flat runs are converted once.
#include "kernels.h"
#include "simd.h"

namespace {

using Four = Vector<int, 4>;
constexpr int RUN = Planes::RUN;

// Four planes of two nodes, each by its half of `weights`. Values are centred on zero meanwhile, so
// that every product is of two signed 16-bit numbers.
INLINE Four weigh_nodes(const u16* one, const u16* other, int weights) {
  const Eight a = Eight(Vector<u64, 2>{load<u64>(one), 0});
  const Eight b = Eight(Vector<u64, 2>{load<u64>(other), 0});
  const Eight pairs = shuffle<0, 8, 1, 9, 2, 10, 3, 11>(a, b) ^ i16(-32768);
  return multiply_four_pairs(pairs, Eight(Four{} + weights));
}

// Up to RUN pixels on their way through a table. Each step is a loop that can be vectorised.
struct Run {
  int length;
  u16 rgb[3][RUN], found[4][RUN];
  int nodes[4][RUN], weights[2][RUN];  // two weights to an int

  template <class In>
  void read(const Planes& in, int y, int x) {
    in.for_values<In, 3>(y, x, length,
                         [&](int plane, i64 i, In value) { rgb[plane][i] = to_16_bits(value); });
  }

  u16 colour(int i) const { return (rgb[0][i] ^ rgb[1][i]) | (rgb[0][i] ^ rgb[2][i]); }

  bool is_grey() const {
    u16 any = 0;
    for (int i = 0; i < length; ++i) any |= colour(i);
    return !any;
  }

  void locate(int pitch) {
    for (int i = 0, end = length; i < end; ++i) {
      const Tetrahedron cell(rgb[0][i], rgb[1][i], rgb[2][i]);
      UNROLL for (int k = 0; k < 4; ++k)
        nodes[k][i] = cell.nodes[k] * pitch;
      weights[0][i] = cell.weights[0] | cell.weights[1] << 16;
      weights[1][i] = cell.weights[2] | cell.weights[3] << 16;
    }
  }

  // Finds planes `first` to `first + 3`.
  void look_up(const ColourTable& table, int pitch, int first) {
    constexpr int OFFSET = (32768 << FRACTION_BITS) + (1 << (FRACTION_BITS - 1));
    const u16* values = table.nodes + first;
    const int end = length;
    int sums[RUN][4];
    for (int i = 0; i < end; ++i)
      store(sums[i], weigh_nodes(values + nodes[0][i], values + nodes[1][i], weights[0][i]) +
                         weigh_nodes(values + nodes[2][i], values + nodes[3][i], weights[1][i]));
    for (int i = 0; i < end; ++i)
      for (int k = 0; k < 4; ++k) found[k][i] = (sums[i][k] + OFFSET) >> FRACTION_BITS;
    for (int exact = 0; exact < table.exact_count; ++exact)
      for (int i = 0; i < end; ++i)
        if (table.exact_colours[exact] == colour_key(rgb[0][i], rgb[1][i], rgb[2][i]))
          for (int k = 0; k < 4; ++k) found[k][i] = table.exact_values[exact * pitch + first + k];
  }

  template <class Out>
  void write_greys(int plane, Out* __restrict to) const {
    const u16 paper = plane == K_OF_CMYK ? 0 : 65535;
    for (int i = 0, end = length; i < end; ++i)
      to[i] = sizeof(Out) == 1 ? to_8_bits(rgb[0][i] | paper) : rgb[0][i] | paper;
  }

  template <class Out>
  void write(int plane, bool greys_on_black, Out* __restrict to) const {
    const u16 paper = plane == K_OF_CMYK ? 0 : 65535;
    const u16 always = !greys_on_black;
    const u16* by_table = found[plane % 4];
    for (int i = 0, end = length; i < end; ++i) {
      const u16 coloured = by_table[i];
      const u16 grey = rgb[0][i] | paper;
      const u16 value = u16(colour(i) | always) ? coloured : grey;
      to[i] = sizeof(Out) == 1 ? to_8_bits(value) : value;
    }
  }
};

// `in` and `out` are one row.
template <class In, class Out>
void map_part(const Planes& in, const Planes& out, const ColourTable& table, bool greys_on_black) {
  const int pitch = ceil_div(out.count, 4) * 4;
  Run run;
  in.convert_row<In, Out>(0, out, [&](int x, int length) {
    run.length = length;
    run.read<In>(in, 0, x);
    if (greys_on_black && run.is_grey()) {
      for (int plane = 0; plane < out.count; ++plane)
        run.write_greys(plane, out.row<Out>(plane, 0) + x);
      return;
    }
    run.locate(pitch);
    for (int plane = 0; plane < out.count; ++plane) {
      if (plane % 4 == 0) run.look_up(table, pitch, plane);
      run.write(plane, greys_on_black, out.row<Out>(plane, 0) + x);
    }
  });
}

template <class T>
void limit_row(const Planes& in, const Planes& out, int limit, int black, int y) {
  constexpr int FULL = T(-1);
  in.convert_row<T, T>(y, out, [&](int x, int length) {
    int totals[RUN] = {}, rooms[RUN];
    for (int& room : rooms) room = limit;
    for (int plane = 0; plane < in.count; ++plane) {
      const T* light = in.row<T>(plane, y) + x * in.column_step;
      for (int i = 0; i < length; ++i) {
        const int ink = FULL - light[i * in.column_step];
        if (plane == black)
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
        to[i] = FULL - (plane == black ? ink : limited_ink(ink, totals[i], rooms[i]));
      }
    }
  });
}

}  // namespace

// The row is cut wherever it enters or leaves a photograph.
void map_colours_in_row(const Planes& in, const Planes& out, const ColourTable& table, int y) {
  const auto map = in.wide ? map_part<u16, u16> : out.wide ? map_part<u8, u16> : map_part<u8, u8>;
  for (int x = 0; x < in.width;) {
    int end = in.width;
    bool in_photo = false;
    for (int i = 0; i < table.photo_count; ++i) {
      const Area& area = table.photo_areas[i];
      if (!area.has_row(in.top + y) || area.right <= in.left + x) continue;
      const bool has_begun = area.left <= in.left + x;
      in_photo |= has_begun;
      end = lesser(end, (has_begun ? area.right : area.left) - in.left);
    }
    map(in.part(y, x, end - x), out.part(y, x, end - x), table, table.greys_on_black && !in_photo);
    x = end;
  }
}

void map_colours(const Planes& in, Workers& workers, const Planes& out, const ColourTable* table) {
  workers.share_rows(in.height, [&](int first, int end) {
    for (int y = first; y < end; ++y) map_colours_in_row(in, out, *table, y);
  });
}

void luma(const Planes& in, Workers& workers, const Planes& out) {
  in.with_type([&](auto type) {
    using T = decltype(type);
    workers.share_rows(in.height, [&](int first, int end) {
      const i64 width = in.width;
      const i64 step = in.column_step;
      const i64 apart = in.plane_step;
      for (int y = first; y < end; ++y) {
        const T* __restrict red = in.row<T>(0, y);
        T* __restrict to = out.row<T>(0, y);
        if (step == 3 && apart == 1)  // the usual layout, which the compiler can vectorise
          for (i64 x = 0; x < width; ++x)
            to[x] = to_luma(red[3 * x], red[3 * x + 1], red[3 * x + 2]);
        else
          for (i64 x = 0; x < width; ++x)
            to[x] = to_luma(red[x * step], red[x * step + apart], red[x * step + 2 * apart]);
      }
    });
  });
}

void limit_ink(const Planes& in, Workers& workers, const Planes& out, int limit, int black) {
  workers.share_rows(in.height, [&](int first, int end) {
    for (int y = first; y < end; ++y)
      (in.wide ? limit_row<u16> : limit_row<u8>)(in, out, limit, black, y);
  });
}
