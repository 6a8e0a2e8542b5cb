// Swap-only direct binary search. A task owns a row of 16x16 tiles, and in each it makes the best
// swap, again and again. Tiles go in four phases; those of one phase cannot feel each other.
#include "buffer.h"
#include "kernels.h"
#include "simd.h"

namespace {

constexpr int SPAN = LANES < TILE ? LANES : TILE;  // lanes that a tile's row can fill
using Row = Vector<i16, SPAN>;

constexpr int MARGIN = 32;        // pixels round the seen error
constexpr int LONGEST_RUN = 256;  // of pixels that are filtered together
constexpr int TILE_MARGIN = 3;    // tiles round the map of greys

class Refiner {
 public:
  Refiner(const Plane& plane, const u8* dots, const i16* eye)
      : plane_(plane),
        start_(dots),
        pitch_((ceil_div(plane.width, 64) * 2 + 3) * 32),  // an odd number of cache lines
        seen_((plane.height + 2 * MARGIN) * pitch_, UNCLEARED),
        dots_(i64(plane.height) * plane.row_bytes()),
        tiles_across_(ceil_div(plane.width, TILE) + 2 * TILE_MARGIN),
        grey_tiles_((ceil_div(plane.height, TILE) + 2 * TILE_MARGIN) * tiles_across_) {
    for (int y = plane.height + 1; y <= plane.height + TILE; ++y) clear_row(y);
    auto weight = [&](int y, int x) {
      const bool inside = greater(magnitude(y), magnitude(x)) <= EYE_RADIUS;
      return inside ? eye[(y + EYE_RADIUS) * EYE_SIDE + x + EYE_RADIUS] : 0;
    };
    for (int dx = 0; dx <= EYE_RADIUS; ++dx)
      for (int i = 0; i < 4; ++i)
        weight_pairs_[dx][i] = Vec(Pairs{} + (weight(2 * i, dx) | weight(2 * i + 1, dx) << 16));
    auto lifted = [&](int y, int x) { return weight(y, x) + (y || x ? 0 : 2 * LIFT); };
    for (int way = 0; way < 9; ++way) {
      const int dy = way / 3 - 1;
      const int dx = way % 3 - 1;
      costs_[way] = weight(0, 0) - weight(dy, dx);
      for (int i = 0; i < TILE * TILE; ++i) {
        const int y = i / TILE + lesser(dy, 0) - EYE_RADIUS;
        const int x = i % TILE + lesser(dx, 0) - EYE_RADIUS;
        changes_[way][i] = lifted(y - dy, x - dx) - lifted(y, x);
      }
    }
  }

  // Copies the dots of a row of tiles, and marks those that hold a grey. No other has a swap.
  void survey(int first, int end) {
    std::copy(start_ + first * i64(plane_.row_bytes()), start_ + end * i64(plane_.row_bytes()),
              bits(first));
    if (plane_.pack_if_solid(first, end, [](int, const u8*) {})) return;
    std::vector<i16> tones(ceil_div(plane_.width, 2 * TILE) * 2 * TILE), greys(tones.size());
    for (int y = first; y < end; ++y) {
      plane_.read_tones(y, 0, tones.size(), tones.data());
      for (size_t x = 0; x < tones.size(); x += LANES)
        store(&greys[x], load(&greys[x]) | ((load(&tones[x]) > 0) & (load(&tones[x]) < WHITE)));
    }
    for (int x = 0; x < plane_.width; x += TILE)
      grey_tile(first, x) = *std::min_element(&greys[x], &greys[x] + TILE);
  }

  // Filters the error by the eye where the searches of rows [first, end) will look.
  void load_rows(int first, int end) {
    first -= first == 0;
    end += end == plane_.height;
    const i64 pitch = pitch_ + 4 * MARGIN;
    const Buffer<i16> errors(EYE_SIDE * pitch), lifts(EYE_SIDE * pitch);
    const Buffer<u8> spare(8 * plane_.row_bytes());
    auto ring = [&](const Buffer<i16>& rows, int y) {
      return &rows[(y + 2 * EYE_SIDE) % EYE_SIDE * pitch + 2 * MARGIN];
    };
    std::vector<Run> wanted;
    for (int y = first, unread = first - EYE_RADIUS; y < end; ++y) {
      if (y == first || (y + 1) % TILE < 3) wanted = runs_near_grey(y);
      if (wanted.empty()) continue;
      for (unread = greater(unread, y - EYE_RADIUS); unread <= y + EYE_RADIUS; ++unread)
        read_errors(unread, ring(errors, unread), ring(lifts, unread), &spare[0]);
      const i16* rows[EYE_SIDE];
      for (int i = 0; i < EYE_SIDE; ++i) rows[i] = ring(errors, y - EYE_RADIUS + i);
      clear_row(y);
      for (const Run& run : wanted) filter(rows + EYE_RADIUS, run, ring(lifts, y), seen(y, 0));
    }
  }

  // Two tiles take turns, so that one computes while the other waits for its stores.
  void descend_row(int y, int swaps) {
    for (int phase = 0; phase < 2; ++phase) {
      struct Tile {
        int x, swaps_left;
      } tiles[2] = {};
      for (int next = phase * TILE;
           next < plane_.width || tiles[0].swaps_left || tiles[1].swaps_left;) {
        Swap found[2];
        UNROLL for (int i = 0; i < 2; ++i) {
          while (next < plane_.width && !grey_tile(y, next)) next += 2 * TILE;
          if (!tiles[i].swaps_left && next < plane_.width) {
            tiles[i] = {next, swaps};
            next += 2 * TILE;
            prefetch_tile(y, lesser(next + 2 * TILE, plane_.width));
          }
          if (tiles[i].swaps_left) found[i] = best_swap(y, tiles[i].x);
        }
        UNROLL for (int i = 0; i < 2; ++i) {
          if (found[i].gain > 0) apply(found[i]);
          tiles[i].swaps_left = found[i].gain > 0 ? tiles[i].swaps_left - 1 : 0;
        }
      }
    }
  }

  u8* bits(int y) const { return &dots_[i64(y) * plane_.row_bytes()]; }

 private:
  struct Run {
    int first, end;  // columns
  };

  struct Swap {
    int gain = 0, y, x;  // of the white pixel
  };

  i16* seen(int y, int x) const { return &seen_[(y + MARGIN) * pitch_ + MARGIN + x]; }

  // Only the rows that a search reads are cleared. Swaps add to others too, which does no harm.
  void clear_row(int y) const { std::fill_n(seen(y, -MARGIN), pitch_, 0); }

  // Swaps in a tile reach more rows than the processor's own fetching can follow.
  void prefetch_tile(int y, int x) const {
    for (int dy = -EYE_RADIUS - 1; dy <= TILE + EYE_RADIUS; ++dy) prefetch_line(seen(y + dy, x));
  }

  bool& grey_tile(int y, int x) const {
    return grey_tiles_[(y + TILE_MARGIN * TILE) / TILE * tiles_across_ +
                       (x + TILE_MARGIN * TILE) / TILE];
  }

  // Both ends count.
  bool has_grey(int top, int bottom, int left, int right) const {
    for (int y = top & -TILE; y <= bottom; y += TILE)
      for (int x = left & -TILE; x <= right; x += TILE)
        if (grey_tile(y, x)) return true;
    return false;
  }

  // The stretches of a row that lie in a grey tile, or next to one.
  std::vector<Run> runs_near_grey(int y) const {
    std::vector<Run> runs;
    for (int x = -LANES; x <= plane_.width; x += LANES) {
      if (!has_grey(y - 1, y + 1, x - 1, x + LANES)) continue;
      const bool goes_on =
          !runs.empty() && runs.back().end == x && x - runs.back().first < LONGEST_RUN;
      if (!goes_on) runs.push_back({x, x});
      runs.back().end += LANES;
    }
    return runs;
  }

  void read_errors(int y, i16* __restrict errors, i16* __restrict lifts,
                   u8* __restrict white) const {
    const int width = plane_.width;
    plane_.read_tones(y, 0, width, errors);
    if (y < 0 || y >= plane_.height) return void(std::fill_n(lifts, width, 0));
    spread_bits(start_ + i64(y) * plane_.row_bytes(), plane_.row_bytes(), white);
    for (int x = 0; x < width; ++x) {
      const i16 tone = errors[x];
      const i16 lift = white[x] ? LIFT : -LIFT;
      lifts[x] = tone == 0 || tone == WHITE ? 0 : lift;
      errors[x] = (white[x] ? WHITE : 0) - tone;
    }
  }

  // Filters down first, once for each distance across, and then adds those sums, shifted. The eye
  // is symmetric, so rows are added in pairs, and a 32-bit lane takes two such pairs at once. Even
  // and odd columns are kept apart, so that no value changes its lane.
  void filter(const i16* const* rows, Run run, const i16* lifts, i16* out) const {
    using Words = Vector<u32, LANES / 2>;
    alignas(64) int down[2][EYE_RADIUS + 1][(LONGEST_RUN + 32) / 2];
    const int count = run.end - run.first;
    for (int x = 0; x < count + 16; x += LANES) {
      auto folded = [&](int dy) {
        const int at = run.first + x - 8;
        return Words(load(rows[-dy] + at) + (dy ? load(rows[dy] + at) : Vec{}));
      };
      Vec pairs[2][4];
      UNROLL for (int i = 0; i < 4; ++i) {
        const Words near = folded(2 * i), far = folded(2 * i + 1);
        pairs[0][i] = Vec((near & 0xFFFF) | far << 16);
        pairs[1][i] = Vec(near >> 16 | (far & 0xFFFF0000));
      }
      UNROLL for (int dx = 0; dx <= EYE_RADIUS; ++dx) UNROLL
        for (int is_odd = 0; is_odd < 2; ++is_odd) {
          Pairs sum{};
          UNROLL for (int i = 0; i < 4; ++i)
            sum += multiply_pairs(pairs[is_odd][i], weight_pairs_[dx][i]);
          store(&down[is_odd][dx][x / 2], sum);
        }
    }
    for (int x = 0; x < count; x += LANES) {
      auto across = [&](int is_odd) {
        Pairs sum = Pairs{} + (WHITE / 2 + 16384 * WHITE);
        UNROLL for (int dx = -EYE_RADIUS; dx <= EYE_RADIUS; ++dx) {
          const int at = 8 + is_odd + dx;
          sum += load<Pairs>(&down[at % 2][magnitude(dx)][x / 2 + at / 2]);
        }
        return Words(sum) / WHITE;  // this is `to_dots` of portable.h
      };
      const Vec dots = Vec(across(0) | across(1) << 16) - 16384;
      store(out + run.first + x, dots + load(lifts + run.first + x));
    }
  }

  // The white pixel of a tile with the most to gain; of equals, the first.
  INLINE Swap best_swap(int tile_y, int tile_x) const {
    constexpr int PARTS = TILE / SPAN;
    const Row edge_cost = splat<Row>(costs_[1]);
    const Row corner_cost = splat<Row>(costs_[0]);
    Row best[PARTS], where[PARTS];
    UNROLL for (int part = 0; part < PARTS; ++part) {
      const i16* row = seen(tile_y - 1, tile_x + part * SPAN);
      auto beside = [&] { return lesser(load<Row>(row - 1), load<Row>(row + 1)); };
      Row above = load<Row>(row);
      Row beside_above = beside();
      row += pitch_;
      Row here = load<Row>(row);
      Row beside_here = beside();
      best[part] = splat<Row>(2 * LIFT);
      where[part] = Row{};
      UNROLL for (int y = 0; y < TILE; ++y) {
        row += pitch_;
        const Row below = load<Row>(row);
        const Row beside_below = beside();
        const Row gain = here - lesser(lesser(beside_here, lesser(above, below)) + edge_cost,
                                       lesser(beside_above, beside_below) + corner_cost);
        where[part] = greater(where[part], (gain > best[part]) & i16(y * TILE));
        best[part] = greater(best[part], gain);
        above = here;
        here = below;
        beside_above = beside_here;
        beside_here = beside_below;
      }
    }
    const int most = 32767 - least_lane(32767 - greater(best[0], best[PARTS - 1]));
    Row first = splat<Row>(32767);
    UNROLL for (int part = 0; part < PARTS; ++part)
      first = lesser(first, (where[part] + lane_numbers<Row>() + i16(part * SPAN)) |
                                ((best[part] != i16(most)) & 0x4000));
    const int index = least_lane(first);
    return {most - 2 * LIFT, tile_y + index / TILE, tile_x + index % TILE};
  }

  INLINE void apply(const Swap& swap) {
    const i16* white = seen(swap.y, swap.x);
    int least = 1 << 30;
    UNROLL for (int way = 0; way < 9; ++way)
      least = lesser(least, (white[(way / 3 - 1) * pitch_ + way % 3 - 1] + costs_[way]) * 16 + way);
    const int way = least & 15;
    const int dy = way / 3 - 1;
    const int dx = way % 3 - 1;
    i16* row = seen(swap.y + lesser(dy, 0) - EYE_RADIUS, swap.x + lesser(dx, 0) - EYE_RADIUS);
    const i64 pitch = pitch_;
    UNROLL for (int y = 0; y < TILE; ++y) UNROLL
      for (int x = 0; x < TILE; x += SPAN)
        store(row + y * pitch + x,
              load<Row>(row + y * pitch + x) + load<Row>(&changes_[way][y * TILE + x]));
    bits(swap.y)[swap.x >> 3] ^= 128 >> (swap.x & 7);
    bits(swap.y + dy)[(swap.x + dx) >> 3] ^= 128 >> ((swap.x + dx) & 7);
  }

  const Plane& plane_;
  const u8* start_;
  i64 pitch_;
  Buffer<i16> seen_;
  Buffer<u8> dots_;
  i64 tiles_across_;
  Buffer<bool> grey_tiles_;
  Vec weight_pairs_[8][4];
  int costs_[9];
  alignas(64) i16 changes_[9][TILE * TILE];  // what a swap in each direction adds to `seen_`
};

}  // namespace

void refine(const Plane& plane, Workers& workers, const u8* dots, const i16* eye, int passes,
            int swaps) {
  if (write_if_solid(plane, workers)) return;  // every method has left solids as they are
  Refiner refiner(plane, dots, eye);
  workers.strips(plane.height, TILE, [&](int first, int end) { refiner.survey(first, end); });
  workers.strips(plane.height, 128, [&](int first, int end) { refiner.load_rows(first, end); });
  for (int phase = 0; phase < 2 * passes; ++phase) {
    const int first = phase % 2 * TILE;
    workers.run(ceil_div(greater(plane.height - first, 0), 2 * TILE),
                [&](int row) { refiner.descend_row(first + row * 2 * TILE, swaps); });
  }
  workers.strips(plane.height, 64, [&](int first, int end) {
    for (int y = first; y < end; ++y) plane.write_bits(y, refiner.bits(y));
  });
}
