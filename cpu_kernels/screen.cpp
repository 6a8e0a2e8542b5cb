// Thresholding with a matrix that tiles the page. Values are compared as they are, so that 8-bit
// ones fill twice as many lanes. `screen_through` does a page's colour and tone on the way.
#include "kernels.h"

namespace {

constexpr int CHUNK = Matrices::CHUNK;
constexpr int BYTES_AHEAD = 4096;  // the processor's own fetching stops at the end of each page

// Compares and packs in one step. The first value meets column `at` of the matrix's row.
template <class T>
void screen_to_bits(const T* __restrict values, int width, const T* __restrict limits, int period,
                    int at, u8* __restrict bits) {
  u8 dots[CHUNK];
  for (int chunks = width / CHUNK; chunks > 0;) {
    const int count = lesser(chunks, ceil_div(period - at, CHUNK));  // before the matrix repeats
    const T* limit = limits + at;
    for (const T* end = values + count * CHUNK; values < end; values += CHUNK) {
      prefetch_line(reinterpret_cast<const char*>(values) + BYTES_AHEAD);
      for (i64 i = 0; i < CHUNK; ++i) dots[i] = -(values[i] > limit[i]);
      pack_bits(dots, CHUNK, bits, 1);
      limit += CHUNK;
      bits += CHUNK / 8;
    }
    at += count * CHUNK;
    at -= at < period ? 0 : period;
    chunks -= count;
  }
  for (int i = 0; i < width % CHUNK; ++i) dots[i] = -(values[i] > limits[at + i]);
  pack_bits(dots, width % CHUNK, bits, 1);
}

// Takes stretches of a row through the tables and the screen, while they are in the nearest cache.
class Stretches {
 public:
  static constexpr int LONGEST = 4 * Planes::RUN;

  Stretches(const Planes& dots, const ColourTable* colours, const ToneTables* tones,
            Matrices matrices)
      : dots_(dots),
        colours_(colours),
        tones_(tones),
        matrices_(matrices),
        memory_(2 * dots.count * LONGEST) {}

  void screen(const Planes& in, int y, int x, int length) const {
    const Planes values = prepared(in.part(y, x, length));
    values.with_type([&](auto type) {
      using T = decltype(type);
      for (int plane = 0; plane < dots_.count; ++plane)
        screen_to_bits(values.row<T>(plane, 0), length, matrices_.row<T>(plane, in.top + y),
                       matrices_.period(), x % matrices_.period(), dots_.row<u8>(plane, y) + x / 8);
    });
  }

  // Fills a stretch of one colour, if that comes out as paper or solid in every plane.
  bool fill_if_solid(const Planes& in, int y, int x, int length) const {
    const Planes values = prepared(in.part(y, x, 1));
    const int full = values.wide ? 65535 : 255;
    for (int plane = 0; plane < dots_.count; ++plane) {
      const int value = values.wide ? *values.row<u16>(plane, 0) : *values.row<u8>(plane, 0);
      if (value != 0 && value != full) return false;
      std::memset(dots_.row<u8>(plane, y) + x / 8, value & 255, length / 8);
    }
    return true;
  }

 private:
  Planes prepared(Planes values) const {
    if (colours_) {
      const Planes out = buffer(0, values.width, values.wide);
      map_colours_in_row(values, out, *colours_, 0);
      values = out;
    }
    if (!tones_) return values;
    if (values.count < dots_.count) {  // one grey plane feeds every table
      values.count = dots_.count;
      values.plane_step = 0;
    }
    const Planes out = buffer(1, values.width, tones_->wide);
    map_tones_in_row(values, out, *tones_, 0);
    return out;
  }

  Planes buffer(int which, int length, bool wide) const {
    return {dots_.count, 1, length, &memory_[which * dots_.count * LONGEST], wide, LONGEST, 0, 1};
  }

  const Planes& dots_;
  const ColourTable* colours_;
  const ToneTables* tones_;
  Matrices matrices_;
  Buffer<u16> memory_;
};

// How many pixels from `x` on are one colour, in whole runs.
template <class T>
int flat_length(const Planes& in, int y, int x) {
  constexpr int RUN = Planes::RUN;
  if (x + RUN > in.width || !in.is_flat<T>(y, x, RUN)) return 0;
  int length = RUN;
  for (const int step : {8 * RUN, RUN})
    while (x + length + step <= in.width && in.is_flat<T>(y, x + length - 1, step + 1))
      length += step;
  return length;
}

}  // namespace

void screen_through(const Planes& in, Workers& workers, const Planes& dots,
                    const ColourTable* colours, const ToneTables* tones, Matrices matrices) {
  workers.share_rows(in.height, [&](int first, int end) {
    const Stretches stretches(dots, colours, tones, matrices);
    for (int y = first; y < end; ++y)
      for (int x = 0; x < in.width;) {
        const int flat = in.wide ? flat_length<u16>(in, y, x) : flat_length<u8>(in, y, x);
        const int stop = lesser(x + (flat ? flat : Planes::RUN), in.width);
        const bool may_differ = colours && colours->differs_along(in.top + y, x, stop);
        if (flat && !may_differ && stretches.fill_if_solid(in, y, x, flat)) x = stop;
        for (; x < stop; x = lesser(x + Stretches::LONGEST, stop))
          stretches.screen(in, y, x, lesser(Stretches::LONGEST, stop - x));
      }
  });
}

void screen(const Plane& plane, Workers& workers, Matrices matrix) {
  const int period = matrix.period();
  const int strip = plane.packed ? 16 : plane.strip_rows();
  workers.strips(plane.height, strip, [&](int first, int end) {
    const int width = plane.width;
    const bool in_place = !plane.packed && plane.dots_column_step == 1;
    const bool at_once = plane.packed && !plane.wide && plane.column_step == 1;
    std::vector<u8> spare(in_place || at_once ? 0 : width);
    for (int y = first; y < end; ++y) {
      if (at_once) {
        screen_to_bits(static_cast<const u8*>(plane.values) + y * plane.row_step, width,
                       matrix.row<u8>(0, plane.top + y), period, 0,
                       plane.dots + y * plane.dots_row_step);
        continue;
      }
      u8* row = in_place ? plane.dots + y * plane.dots_row_step : spare.data();
      plane.with_row(y, [&](auto* __restrict values) {
        auto* __restrict limits = matrix.row<std::decay_t<decltype(*values)>>(0, plane.top + y);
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
