// Tables with an entry for every value: tone curves, and the two ends of halftoning to more levels.
#include "kernels.h"
#include "simd.h"

namespace {

template <class In, class Out>
INLINE void look_up(const u16* __restrict table, const In* __restrict in, i64 step, int count,
                    Out* __restrict out) {
  i64 i = 0;
#ifdef __AVX512BW__
  // A table for 8 bits fits in eight registers, and one permute searches two of them.
  if constexpr (sizeof(In) == 1)
    for (; step == 1 && i + LANES <= count; i += LANES) {
      const Vec values = Vec(_mm512_cvtepu8_epi16(load<__m256i>(in + i)));
      auto quarter = [&](int q) {
        return Vec(_mm512_permutex2var_epi16(load<__m512i>(table + 64 * q), __m512i(values),
                                             load<__m512i>(table + 64 * q + 32)));
      };
      const Vec odd = (values & 64) != 0;
      const Vec found =
          values > 127 ? (odd ? quarter(3) : quarter(2)) : (odd ? quarter(1) : quarter(0));
      store(out + i, __builtin_convertvector(found, Vector<Out>));
    }
#endif
#pragma GCC unroll 8
  for (; i < count; ++i) out[i] = table[in[i * step]];
}

template <class In, class Out>
void map_row(const Planes& in, const Planes& out, const u16* tables, int y) {
  in.convert_row<In, Out>(y, out, [&](int x, int length) {
    for (int plane = 0; plane < in.count; ++plane)
      look_up(tables + (i64(plane) << 8 * sizeof(In)), in.row<In>(plane, y) + x * in.column_step,
              in.column_step, length, out.row<Out>(plane, y) + x);
  });
}

// From inks to lightness, which is all that most plates need.
void invert_row(const Planes& in, const Planes& out, int y) {
  in.convert_row<u8, u8>(y, out, [&](int x, int length) {
    if (in.count != 4) {
      for (int plane = 0; plane < in.count; ++plane) {
        const u8* __restrict inks = in.row<u8>(plane, y) + x * in.column_step;
        u8* __restrict to = out.row<u8>(plane, y) + x;
        with_step(in.column_step, [&](auto step) {
          for (i64 i = 0; i < length; ++i) to[i] = ~inks[i * step];
        });
      }
      return;
    }
    u8 light[4][Planes::RUN];
    in.for_values<u8, 4>(y, x, length, [&](int plane, i64 i, u8 ink) { light[plane][i] = ~ink; });
    for (int plane = 0; plane < 4; ++plane) {
      u8* to = out.row<u8>(plane, y) + x;
      if (length == Planes::RUN)
        store(to, light[plane]);
      else
        std::copy_n(light[plane], length, to);
    }
  });
}

// Where levels are a whole number of values apart, as 4 and 16 are.
struct EvenLevels {
  u16 gaps, apart;

  explicit EvenLevels(int levels) : gaps(levels - 1), apart(255 / gaps) {}

  u16 below(u16 value) const {
    const u16 scaled = value * gaps;
    return u16(scaled + 1 + (scaled >> 8)) >> 8;
  }
  u8 fraction(u16 value) const { return value * gaps + below(value); }
  u8 level(u16 value, u8 up) const {
    return below(value) * apart + (fraction(value) ? up & apart : 0);
  }
};

void split_row(const Planes& in, const Planes& out, EvenLevels levels, int y) {
  with_step(in.column_step, [&, width = i64(in.width)](auto step) {
    for (int plane = 0; plane < in.count; ++plane) {
      const u8* __restrict from = in.row<u8>(plane, y);
      u8* __restrict to = out.row<u8>(plane, y);
      for (i64 x = 0; x < width; ++x) to[x] = levels.fraction(from[x * step]);
    }
  });
}

void join_row(EvenLevels levels, const u8* __restrict values, const u8* __restrict up, int width,
              u8* __restrict out) {
  for (int x = 0; x < width; ++x) out[x] = levels.level(values[x], up[x]);
}

}  // namespace

void map_tones_in_row(const Planes& in, const Planes& out, const ToneTables& tones, int y) {
  if (in.wide) return map_row<u16, u16>(in, out, tones.tables, y);
  if (out.wide) return map_row<u8, u16>(in, out, tones.tables, y);
  if (tones.inverts) return invert_row(in, out, y);
  if (tones.even_levels) return split_row(in, out, EvenLevels(tones.even_levels), y);
  map_row<u8, u8>(in, out, tones.tables, y);
}

void map_tones(const Planes& in, Workers& workers, const Planes& out, const ToneTables* tones) {
  workers.share_rows(in.height, [&](int first, int end) {
    for (int y = first; y < end; ++y) map_tones_in_row(in, out, *tones, y);
  });
}

// For each value, `level_pairs` has the level below it in the low byte and the one above in the
// high.
void join_levels(const Plane& plane, Workers& workers, const u8* dots, const u16* level_pairs,
                 int even_levels) {
  const EvenLevels levels(greater(even_levels, 2));
  const bool is_even = even_levels && !plane.wide && plane.column_step == 1;
  workers.strips(plane.height, plane.strip_rows(), [&](int first, int end) {
    const int width = plane.width;
    const bool in_place = plane.dots_column_step == 1;
    std::vector<u16> pair_row(width);
    std::vector<u8> dot_row(8 * plane.row_bytes()), spare(width);
    for (int y = first; y < end; ++y) {
      u8* __restrict up = dot_row.data();
      spread_bits(dots + i64(y) * plane.row_bytes(), plane.row_bytes(), up);
      u8* __restrict out = in_place ? plane.dots + y * plane.dots_row_step : spare.data();
      if (is_even) {
        join_row(levels, static_cast<const u8*>(plane.values) + y * plane.row_step, up, width, out);
      } else {
        u16* __restrict pairs = pair_row.data();
        plane.with_row(
            y, [&](auto* row) { look_up(level_pairs, row, plane.column_step, width, pairs); });
        for (int x = 0; x < width; ++x) out[x] = (pairs[x] >> 8 & up[x]) | (pairs[x] & ~up[x]);
      }
      if (!in_place) plane.write_bytes(y, out);
    }
  });
}
