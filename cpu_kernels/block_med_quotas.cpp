// Block MED with a quota of dots for each 8x8 cell. docs/block-med.md gives the reasons.
#include "macroblocks.h"

using namespace macroblocks;

namespace {

// Row `y` of the blue noise, repeated across the page from a place that the seed chooses.
void read_noise(const Plane& plane, const i16* noise, int y, std::vector<i16>& out) {
  const i16* row = noise + (plane.top + y + (plane.seed >> 16)) % NOISE_SIDE * NOISE_SIDE;
  for (size_t x = 0, from = plane.seed % NOISE_SIDE; x < out.size(); from = 0) {
    const size_t count = lesser(NOISE_SIDE - from, out.size() - x);
    std::copy_n(row + from, count, &out[x]);
    x += count;
  }
}

class QuotaMed {
 public:
  QuotaMed(const Plane& plane, const i16* noise, int most_lean)
      : plane_(plane),
        noise_(noise),
        most_lean_(most_lean),
        grid_(plane, UNCLEARED),
        quotas_(grid_.rows * i64(grid_.padded)),
        solid_(grid_.rows) {}

  const Grid& grid() const { return grid_; }

  // Loads cell rows [first, end), which are one row of 64x64 tiles.
  void load_tiles(int first, int end) {
    const int pitch = grid_.padded;
    std::vector<int> sums(8 * pitch);
    std::vector<i16> undecided(8 * pitch);
    for (int row = first; row < end; ++row) {
      solid_[row] = plane_.pack_if_solid(
          8 * row, 8 * row + 8, [&](int y, const u8* bits) { plane_.write_bits(y, bits); });
      if (!solid_[row])
        load_cells(row, &sums[(row - first) * pitch], &undecided[(row - first) * pitch]);
    }
    for (int column = 0; column < grid_.columns; column += 8) {
      u64 open = 0;
      for (int i = 0; i < 16; ++i)
        open |= load<u64>(&undecided[i / 2 * pitch + column + i % 2 * 4]);
      if (!open) continue;
      int whites[8][8];
      divide_tile(&sums[column], mix(mix(~plane_.seed, (plane_.top / 8 + first) / 8), column / 8),
                  whites);
      for (int y = 0; y < end - first; ++y)
        for (int x = 0; x < 8; ++x) {
          const int at = y * pitch + column + x;
          const bool light = 2 * sums[at] > undecided[at] * WHITE;
          *quota(first + y, column + x) = light ? undecided[at] - whites[y][x] : whites[y][x];
        }
    }
  }

  // A row of cells that is all black and white is written as it is loaded, and never touched again.
  bool is_solid(int row) const { return row < 0 || row >= grid_.rows || solid_[row]; }

  // The shifted groupings reach into the solid rows that lie next to others.
  void clear_solid_neighbours() {
    for (int row = 0; row < grid_.rows; ++row)
      if (is_solid(row) && !(is_solid(row - 1) && is_solid(row + 1))) grid_.clear(row);
  }

  void run_round(int round, int row) {
    if (is_solid(row) && is_solid(row - Grouping(round).up)) return;
    grid_.for_strips(round, row, [&](Strip& strip, int column) {
      const bool dealing = round % 4 == 0;
      if (!(dealing && any(load(quota(row, column)))) &&
          !Strip::any_block([&](int b) { return strip.get(b, TICKETS_HELD); }))
        return;
      strip.build_pyramids();
      if (dealing) deal_tickets(strip, quota(row, column));
      Vec sums[4];
      UNROLL for (int b = 0; b < 4; ++b) {
        const Vec ready = (strip.get(b, TICKETS_HELD) > 0) & strip.best_quad(b).is(3 - b);
        sums[b] = select(ready, strip.open_sum(b), splat(CLOSED));
      }
      const Choice block = choose(sums, strip.ties);
      const Vec placing = block.sum > CLOSED;
      strip.place<1>(strip.most_wanted_central(block), placing, strip.page);
      UNROLL for (int b = 0; b < 4; ++b)
        strip.set(b, TICKETS_HELD, strip.get(b, TICKETS_HELD) + (placing & block.is(b)));
    });
  }

  // Meets what is left of each quota, with each cell on its own.
  void close(int round, int row) {
    grid_.for_strips(round, row, [&](Strip& strip, int column) {
      const Bounds cell{Vec{}, lesser(strip.page.last_y, splat(7)), Vec{},
                        lesser(strip.page.last_x, splat(7))};
      for (Vec owed = collect(strip, quota(row, column)); any(owed > 0); owed -= 1) {
        strip.build_pyramids();
        strip.place<0>(strip.most_wanted(), owed > 0, cell);
      }
    });
  }

 private:
  i16* quota(int row, int column) const { return &quotas_[row * i64(grid_.padded) + column]; }

  void load_cells(int row, int* sums, i16* undecided) {
    std::vector<i16> tones(8 * grid_.padded), noise(tones.size()), noise_rows(8 * tones.size());
    grid_.clear(row);
    for (int y = 0; y < 8; ++y) {
      plane_.read_tones(8 * row + y, 0, tones.size(), tones.data());
      read_noise(plane_, noise_, 8 * row + y, noise);
      for (size_t x = 0; x < tones.size(); x += LANES) {
        const Vec tone = load(&tones[x]);
        const Vec threshold = load(&noise[x]);
        const Vec dark = (tone > threshold) & WHITE;
        const Vec light = (WHITE - tone <= threshold) & WHITE;
        store(&tones[x], select(tone <= SPARSE, dark, select(tone >= WHITE - SPARSE, light, tone)));
      }
      grid_.store_row(8 * row + y, tones.data());
      std::copy(noise.begin(), noise.end(), &noise_rows[y * noise.size()]);
    }
    grid_.settle_solids(row);
    grid_.for_strips(0, row, [&](Strip& strip, int column) {
      if (!Strip::any_block([&](int b) { return strip.get(b, UNDECIDED); })) return;
      const CellSums cells(strip);
      store(sums + column, cells.residual);
      store(undecided + column, cells.undecided);
      Vec light;
      for (int i = 0; i < LANES; ++i)
        light[i] = -(2 * sums[column + i] > undecided[column + i] * WHITE);
      invert(strip, light);
      for (int y = 0; y < 8; ++y)
        guide(strip, y, light, &noise_rows[y * noise.size() + 8 * column]);
    });
  }

  // Tilts the search in one pixel row towards blue noise and, near 50%, a checkerboard.
  INLINE void guide(const Strip& strip, int y, Vec light, const i16* noise) const {
    Vec thresholds[8];
    load_columns(noise, 8, thresholds);
    UNROLL for (int x = 0; x < 8; ++x) {
      const int block = y / 4 * 2 + x / 4;
      const int field = y % 4 * 4 + x % 4;
      const Vec tone = strip.get(block, field);
      const Vec lean =
          clamp(MID_TONES - greater(tone - WHITE / 2, WHITE / 2 - tone), Vec{}, splat(most_lean_));
      const Vec against = (x + y) % 2 ? light : ~light;
      const Vec guided = tone + select(against, -lean, lean) + ((WHITE / 2 - thresholds[x]) >> 2);
      strip.set(block, field, lesser(guided, splat(WHITE)) & (tone > 0));
    }
  }

  // Rounds a tile's sum to whole dots, and hands them down its quadtree.
  void divide_tile(const int* cell_sums, u32 key, int (&whites)[8][8]) const {
    int sums[85] = {}, quotas[85];  // the children of node i are 4i + 1 to 4i + 4
    auto leaf = [](int y, int x) {
      constexpr int SPACED[] = {0, 1, 4, 5, 16, 17, 20, 21};
      return 21 + 2 * SPACED[y] + SPACED[x];
    };
    for (int i = 0; i < 64; ++i) sums[leaf(i / 8, i % 8)] = cell_sums[i / 8 * grid_.padded + i % 8];
    for (int node = 84; node > 0; --node) sums[(node - 1) / 4] += sums[node];
    quotas[0] = (sums[0] + WHITE / 2) / WHITE;
    for (int node = 0; node < 21; ++node) UNROLL
      for (int i = 0; i < 4; ++i)
        quotas[4 * node + 1 + i] =
            inherit_quota(quotas[node], sums + 4 * node + 1, i, mix(key, node));
    for (int i = 0; i < 64; ++i) whites[i / 8][i % 8] = quotas[leaf(i / 8, i % 8)];
  }

  // What the cells still owe: their quotas, and the tickets that their blocks did not use.
  INLINE static Vec collect(const Strip& strip, const i16* quota) {
    Vec owed = load(quota);
    UNROLL for (int b = 0; b < 4; ++b)
      owed += strip.get(b, TICKETS_HELD);
    return owed;
  }

  INLINE static void deal_tickets(const Strip& strip, i16* quota) {
    Vec owed = collect(strip, quota), held[4] = {}, sums[4];
    UNROLL for (int b = 0; b < 4; ++b)
      sums[b] = strip.open_sum(b);
    UNROLL for (int ticket = 0; ticket < TICKETS; ++ticket) {
      const Choice block = choose(sums, strip.ties >> 6);
      const Vec dealt = owed > 0;
      owed += dealt;
      UNROLL for (int b = 0; b < 4; ++b) {
        held[b] -= dealt & block.is(b);
        sums[b] -= dealt & block.is(b) & WHITE;
      }
    }
    UNROLL for (int b = 0; b < 4; ++b)
      strip.set(b, TICKETS_HELD, held[b]);
    store(quota, owed);
  }

  const Plane& plane_;
  const i16* noise_;
  const int most_lean_;
  Grid grid_;
  Buffer<i16> quotas_;
  Buffer<bool> solid_;
};

}  // namespace

void block_med_quotas(const Plane& plane, Workers& workers, const i16* noise, int most_lean,
                      int rounds) {
  if (write_if_solid(plane, workers)) return;
  QuotaMed med(plane, noise, most_lean);
  const int rows = med.grid().rows;
  workers.strips(rows, 8, [&](int first, int end) { med.load_tiles(first, end); });
  med.clear_solid_neighbours();
  workers.pipeline(rounds, rows + 1, [&](int round, int row) { med.run_round(round, row); });
  workers.run(rows, [&](int row) {
    if (med.is_solid(row)) return;
    med.close(rounds, row);
    med.grid().write(row);
  });
}
