// What both forms of block MED share. A vector lane owns one 8x8 macroblock. Each field of a row of
// 4x4 blocks is stored as its even blocks and then its odd ones, so that in every grouping the same
// pixel of neighbouring macroblocks is one load.
#pragma once

#include "buffer.h"
#include "kernels.h"
#include "simd.h"

namespace macroblocks {

// Fields 0 to 15 of a block are its residuals, row by row. Masks have the first pixel in bit 15.
enum Field { UNDECIDED = 16, WHITE_MASK, TICKETS_HELD, FIELDS };

constexpr i16 CLOSED = -32767;  // the sum that the search sees where it may not go

// The grouping of a round: whether macroblocks start one block up, and one block to the left.
struct Grouping {
  int up, left;
  explicit Grouping(int round) : up(round >> 1 & 1), left((round ^ round >> 1) & 1) {}
};

// One of four siblings, as masks.
struct Choice {
  Vec lower, right, sum;

  INLINE Vec is(int index) const {
    return (index & 2 ? lower : ~lower) & (index & 1 ? right : ~right);
  }
  INLINE Vec of(Vec a, Vec b, Vec c, Vec d) const {
    return select(lower, select(right, d, c), select(right, b, a));
  }
  template <class Get>
  INLINE Vec of(Get get) const {
    return of(get(0), get(1), get(2), get(3));
  }
};

// `greatest_of_four` of portable.h, in every lane.
INLINE Choice choose(const Vec (&sums)[4], Vec tie) {
  const Vec favour_right = (tie & 1) - 1;
  const Vec favour_lower = (tie >> 1 & 1) - 1;
  const Vec top = greater(sums[0], sums[1]);
  const Vec bottom = greater(sums[2], sums[3]);
  const Vec lower = bottom > top + favour_lower;
  const Vec right =
      select(lower, sums[3] > sums[2] + favour_right, sums[1] > sums[0] + favour_right);
  return {lower, right, greater(top, bottom)};
}

// The last row and column of the page, and the first, as a macroblock counts them.
struct Bounds {
  Vec first_y, last_y, first_x, last_x;

  INLINE Vec span_y(Vec y) const { return 2 - (y > first_y) - (y < last_y); }
  INLINE Vec span_x(Vec x) const { return 2 - (x > first_x) - (x < last_x); }
};

// LANES macroblocks side by side. Their blocks, quads and pixels count as 2 * row + column.
class Strip {
 public:
  struct Pixel {
    Choice block;
    Vec y, x, bit, residual;
  };

  i16* blocks[4];
  i64 pitch;
  Vec ties;
  Bounds page;
  Vec block_sums[4], quad_sums[4][4];  // the pyramids; quads with nothing undecided are CLOSED

  INLINE Vec get(int block, int field) const { return load(blocks[block] + field * pitch); }
  INLINE void set(int block, int field, Vec value) const {
    store(blocks[block] + field * pitch, value);
  }

  template <class Get>
  INLINE static bool any_block(Get get) {
    return any(get(0) | get(1) | get(2) | get(3));
  }

  INLINE void build_pyramids() {
    UNROLL for (int b = 0; b < 4; ++b) {
      const Vec undecided = get(b, UNDECIDED);
      block_sums[b] = Vec{};
      UNROLL for (int q = 0; q < 4; ++q) {
        const Vec sum =
            residual(b, q, 0) + residual(b, q, 1) + residual(b, q, 2) + residual(b, q, 3);
        block_sums[b] += sum;
        quad_sums[b][q] = select((undecided & quad_mask(q)) == 0, splat(CLOSED), sum);
      }
    }
  }

  INLINE Vec open_sum(int block) const {
    return select(get(block, UNDECIDED) == 0, splat(CLOSED), block_sums[block]);
  }

  INLINE Choice best_quad(int block) const { return choose(quad_sums[block], ties >> 2); }

  // Maximum intensity guidance from the top.
  INLINE Pixel most_wanted() const {
    const Choice block = choose({open_sum(0), open_sum(1), open_sum(2), open_sum(3)}, ties);
    Vec quads[4];
    UNROLL for (int q = 0; q < 4; ++q)
      quads[q] = block.of([&](int b) { return quad_sums[b][q]; });
    const Choice quad = choose(quads, ties >> 2);
    return best_pixel(block, quad, [&](int b, int p) {
      return quad.of([&](int q) { return residual(b, q, p); });
    });
  }

  // The best pixel of the quad that `block` has at the centre of the macroblock.
  INLINE Pixel most_wanted_central(const Choice& block) const {
    return best_pixel(block, Choice{~block.lower, ~block.right, Vec{}},
                      [&](int b, int p) { return residual(b, 3 - b, p); });
  }

  // Places a dot in the lanes of `placing`, and spreads its error inside `bounds`. The outer
  // MARGIN pixels of the macroblock are known to lose nothing.
  template <int MARGIN>
  INLINE void place(const Pixel& dot, Vec placing, const Bounds& bounds) const {
    const Vec weights = bounds.span_y(dot.y) * bounds.span_x(dot.x) - 4;
    const Vec unit = divide((WHITE - dot.residual) & placing, greater(weights, splat(1)));
    // The separable part takes 4 units from the dot itself, and this takes the rest.
    const Vec rest = (WHITE - unit * (weights + 4)) & placing;
    auto filter = [](int at, Vec centre, Vec first, Vec last) {
      const Vec here = splat(at);
      const Vec distance = greater(here - centre, centre - here);
      return greater(2 - distance, Vec{}) & ~((first > here) | (here > last));
    };
    Vec across[8];
    UNROLL for (int x = MARGIN; x < 8 - MARGIN; ++x)
      across[x] = filter(x, dot.x, bounds.first_x, bounds.last_x);
    UNROLL for (int y = MARGIN; y < 8 - MARGIN; ++y) {
      const Vec down = filter(y, dot.y, bounds.first_y, bounds.last_y) * unit;
      const Vec rest_in_row = rest & (dot.y == splat(y));
      UNROLL for (int x = MARGIN; x < 8 - MARGIN; ++x) {
        Vec loss = down * across[x];
        if (!MARGIN || (MARGIN < y && y < 7 - MARGIN && MARGIN < x && x < 7 - MARGIN))
          loss += rest_in_row & (dot.x == splat(x));
        const int block = y / 4 * 2 + x / 4;
        const int field = y % 4 * 4 + x % 4;
        set(block, field, get(block, field) - loss);
      }
    }
    UNROLL for (int b = 0; b < 4; ++b) {
      const Vec bit = dot.bit & placing & dot.block.is(b);
      set(b, UNDECIDED, get(b, UNDECIDED) ^ bit);
      set(b, WHITE_MASK, get(b, WHITE_MASK) ^ bit);
    }
  }

 private:
  static constexpr i16 quad_mask(int q) { return i16(0xCC00 >> (q / 2 * 8 + q % 2 * 2)); }
  static constexpr i16 pixel_mask(int p) { return i16(0xA0A0 >> (p / 2 * 4 + p % 2)); }

  INLINE Vec residual(int b, int q, int p) const {
    return get(b, (q / 2 * 2 + p / 2) * 4 + q % 2 * 2 + p % 2);
  }

  template <class Residual>
  INLINE Pixel best_pixel(const Choice& block, const Choice& quad, Residual residual) const {
    const Vec undecided = block.of([&](int b) { return get(b, UNDECIDED); }) &
                          quad.of([](int q) { return splat(quad_mask(q)); });
    Vec pixels[4];
    UNROLL for (int p = 0; p < 4; ++p)
      pixels[p] = select((undecided & pixel_mask(p)) == 0, splat(CLOSED),
                         block.of([&](int b) { return residual(b, p); }));
    const Choice pixel = choose(pixels, ties >> 4);
    return {block, (block.lower & 4) | (quad.lower & 2) | (pixel.lower & 1),
            (block.right & 4) | (quad.right & 2) | (pixel.right & 1),
            undecided & pixel.of([](int p) { return splat(pixel_mask(p)); }), pixel.sum};
  }
};

// The blocks of a plane, with a border of empty ones for the shifted groupings. A cell is a
// macroblock of the first grouping.
class Grid {
 public:
  const Plane& plane;
  const int rows, columns;  // of cells
  const int padded;         // columns of macroblocks in any grouping, in whole vectors

  // If it is UNCLEARED, each row of cells must be given to `clear` before it is touched.
  explicit Grid(const Plane& plane, Clearing clearing = CLEARED)
      : plane(plane),
        rows(ceil_div(plane.height, 8)),
        columns(ceil_div(plane.width, 8)),
        padded(ceil_div(columns + 1, LANES) * LANES),
        pitch_((padded / 32 + 2) / 2 * 64 + 32),  // an odd number of cache lines
        fields_((2 * i64(rows) + 2) * 2 * FIELDS * pitch_ + LEAD, clearing) {
    std::fill(&fields_[0], field(0, 0, 0) - LEAD, 0);
    std::fill(field(rows, 0, 0) - LEAD, field(rows, 2, 0), 0);
  }

  void clear(int row) const { std::fill(field(row, 0, 0) - LEAD, field(row + 1, 0, 0) - LEAD, 0); }

  // One field of block `block` of a row of cells.
  i16* field(int cell_row, int block, int field) const {
    const i64 block_row = 2 * i64(cell_row) + block / 2 + 1;
    return &fields_[LEAD + ((block_row * 2 + block % 2) * FIELDS + field) * pitch_];
  }

  // Calls `body(strip, column)` along one row of the macroblocks of a round.
  template <class Body>
  INLINE void for_strips(int round, int row, Body body) const {
    const Grouping grouping(round);
    if (row >= rows + grouping.up) return;
    const u32 key = mix(mix(plane.seed, round), plane.top / 8 + row);
    const int y = 8 * row - 4 * grouping.up;
    Strip strip;
    strip.pitch = pitch_;
    strip.page.first_y = splat(greater(-y, -1));
    strip.page.last_y = splat(lesser(plane.height - 1 - y, 8));
    for (int column = 0; column < columns + grouping.left; column += LANES) {
      UNROLL for (int b = 0; b < 4; ++b) {
        const int down = b / 2 + grouping.up;
        const int across = b % 2 + grouping.left;
        strip.blocks[b] = field(row - grouping.up + down / 2, down % 2 * 2 + across % 2, 0) +
                          column - grouping.left + across / 2;
      }
      const int x = 8 * column - 4 * grouping.left;
      strip.page.first_x = splat(greater(-x, -1)) - lane_numbers() * 8;
      strip.page.last_x = splat(lesser(plane.width - 1 - x, 8 * LANES)) - lane_numbers() * 8;
      strip.ties = mix16(splat(key), splat(key >> 16), splat(column) + lane_numbers());
      body(strip, column);
    }
  }

  // Deals a row of `8 * padded` values out to the residuals of pixel row `y`.
  void store_row(int y, const i16* __restrict values) const {
    i16* __restrict left = field(y / 8, y % 8 / 4 * 2, y % 4 * 4);
    i16* __restrict right = field(y / 8, y % 8 / 4 * 2 + 1, y % 4 * 4);
    for (int column = 0; column < padded; column += LANES) {
      Vec phases[8];
      load_columns(values + 8 * column, 8, phases);
      UNROLL for (int x = 0; x < 4; ++x) {
        store(left + x * pitch_ + column, phases[x]);
        store(right + x * pitch_ + column, phases[x + 4]);
      }
    }
  }

  // With tones in the residuals: settles the solids, and leaves them with no residual.
  void settle_solids(int row) const {
    for_strips(0, row, [](Strip& strip, int) {
      for (int b = 0; b < 4; ++b) {
        Vec undecided{};
        Vec white{};
        UNROLL for (int p = 0; p < 16; ++p) {
          const Vec tone = strip.get(b, p);
          const Vec is_white = tone == WHITE;
          const Vec open = (tone > 0) & ~is_white;
          undecided |= open & i16(0x8000 >> p);
          white |= is_white & i16(0x8000 >> p);
          strip.set(b, p, tone & open);
        }
        strip.set(b, UNDECIDED, undecided);
        strip.set(b, WHITE_MASK, white);
      }
    });
  }

  // Writes the eight pixel rows of a row of cells.
  void write(int row) const {
    std::vector<u8> bits(columns);
    for (int y = 0; y < lesser(8, plane.height - 8 * row); ++y) {
      const i16* __restrict left = field(row, y / 4 * 2, WHITE_MASK);
      const i16* __restrict right = field(row, y / 4 * 2 + 1, WHITE_MASK);
      u8* __restrict out = bits.data();
      for (int i = 0, count = columns, shift = 12 - y % 4 * 4; i < count; ++i)
        out[i] = (left[i] >> shift & 15) << 4 | (right[i] >> shift & 15);
      plane.write_bits(8 * row + y, out);
    }
  }

 private:
  static constexpr int LEAD = 32;  // values before a field, of which the last is its left border
  i64 pitch_;
  Buffer<i16> fields_;
};

// The residual of cells, and how many of their pixels are undecided.
struct CellSums {
  Vector<int> residual{};
  Vec undecided{};

  INLINE explicit CellSums(const Strip& strip) {
    for (int b = 0; b < 4; ++b) {
      Vec sum{};
      UNROLL for (int p = 0; p < 16; ++p) {
        sum += strip.get(b, p);
        undecided -= strip.get(b, p) > 0;
      }
      residual += __builtin_convertvector(sum, Vector<int>);
    }
  }
};

// Where `cells` is set, makes black the colour of the dots: tones are inverted on a white ground.
INLINE void invert(const Strip& strip, Vec cells) {
  for (int b = 0; b < 4; ++b) {
    strip.set(b, WHITE_MASK, strip.get(b, WHITE_MASK) | (strip.get(b, UNDECIDED) & cells));
    UNROLL for (int p = 0; p < 16; ++p) {
      const Vec tone = strip.get(b, p);
      strip.set(b, p, select(cells & (tone > 0), WHITE - tone, tone));
    }
  }
}

}  // namespace macroblocks
