// Refinement through a printer's table. A task owns a row of 16x16 tiles, and makes the best swap
// at each pixel in turn. Tiles go in four phases; those of one phase cannot feel each other.
//
// The linear terms of a pixel's four swaps are found together, with a vector lane for each way.
#include "printer.h"

#include "kernels.h"
#include "simd.h"

namespace {

using Four = Vector<int, 4>;

constexpr int MARGIN = 32;       // pixels of paper round the page
constexpr int PAIRS_IN_ROW = 3;  // a patch's places go in pairs, with a spare one to end each row
constexpr int PAIRS = PATCH_ROWS * PAIRS_IN_ROW;
constexpr int PADDED_PAIRS = 16;

// Two pixels may swap if their states have every bit between them.
enum State : u8 { FIXED, INKED, BARE, MAY_SWAP };

// What each of a pixel's swaps would change: for each pair of places, a lane for each way.
struct Changes {
  Four pairs[PAIRS];

  int at(int way, int row, int column) const {
    return i16(pairs[row * PAIRS_IN_ROW + column / 2][way] >> column % 2 * 16);
  }
};

// All that follows from the printer and the eye, and not from the page.
class Model {
 public:
  Model(const u8* table, const int* eye) : eye_(eye), changes_(PATCH_ROWS * PATCH_COLUMNS * CODES) {
    for (int place = 0; place < PATCH_ROWS * PATCH_COLUMNS; ++place)
      for (int code = 0; code < CODES; ++code)
        for (int way = 0; way < WAYS; ++way) {
          const int flips = flipped_bits(way, place / PATCH_COLUMNS, place % PATCH_COLUMNS);
          changes_[place * CODES + code][way] = table[code ^ flips] - table[code];
        }
    for (int from = 0; from < 2 * PAIRS; ++from)
      for (int to = 0; to < 2 * PAIRS; ++to) {
        constexpr int ROW = 2 * PAIRS_IN_ROW;
        weights_[from / 2][to % 2][to / 2 * 2 + from % 2] =
            weight(from / ROW - to / ROW) * weight(from % ROW - to % ROW);
      }
    for (int column = 0; column < PATCH_COLUMNS; ++column)
      for (int x = 0; x < REACHED_COLUMNS; ++x)
        across_[column][x] = weight(x - PRINT_RADIUS - column);
  }

  // Half of each way's linear term. `codes` and `seen` point to the patch's corner.
  INLINE Four linear_terms(const u16* codes, const i16* seen, i64 pitch, Changes& changes) const {
    Four sums{};
    UNROLL for (int pair = 0; pair < PAIRS; ++pair) {
      const int row = pair / PAIRS_IN_ROW;
      const int column = pair % PAIRS_IN_ROW * 2;
      const Eight left = changes_at(codes, pitch, row, column);
      const Eight right =
          column + 1 < PATCH_COLUMNS ? changes_at(codes, pitch, row, column + 1) : Eight{};
      const Eight both = shuffle<0, 8, 1, 9, 2, 10, 3, 11>(left, right);
      changes.pairs[pair] = Four(both);
      sums += multiply_four_pairs(both, Eight(Four{} + load<int>(seen + row * pitch + column)));
    }
    return sums;
  }

  // The changes times what they would themselves add to `seen`. A lane owns a pair of places.
  INLINE int quadratic_term(const Changes& changes, int way) const {
    constexpr int STEP = LANES / 2;
    alignas(64) int own[PADDED_PAIRS] = {};
    UNROLL for (int pair = 0; pair < PAIRS; ++pair)
      own[pair] = changes.pairs[pair][way];
    Pairs products{};
    UNROLL for (int first = 0; first < PAIRS; first += STEP) {
      Pairs left{};
      Pairs right{};
      UNROLL for (int pair = 0; pair < PAIRS; ++pair) {
        const Vec change = Vec(Pairs{} + changes.pairs[pair][way]);
        left += multiply_pairs(change, load(&weights_[pair][0][2 * first]));
        right += multiply_pairs(change, load(&weights_[pair][1][2 * first]));
      }
      const Vec felt = Vec((seen_of_change(left) & 0xFFFF) | seen_of_change(right) << 16);
      products += multiply_pairs(felt, load(own + first));
    }
    int sum = 0;
    for (int lane = 0; lane < STEP; ++lane) sum += products[lane];
    return sum;
  }

  // Adds a swap's changes, filtered by the eye, to `seen`, which points to the patch's corner.
  void spread(const Changes& changes, int way, i16* seen, i64 pitch) const {
    int rows[PATCH_ROWS][REACHED_COLUMNS] = {};
    for (int row = 0; row < PATCH_ROWS; ++row)
      for (int column = 0; column < PATCH_COLUMNS; ++column) {
        const int change = changes.at(way, row, column);
        for (int x = 0; x < REACHED_COLUMNS; ++x) rows[row][x] += change * across_[column][x];
      }
    for (int y = -PRINT_RADIUS; y < PATCH_ROWS + PRINT_RADIUS; ++y) {
      int sums[REACHED_COLUMNS] = {};
      UNROLL for (int row = 0; row < PATCH_ROWS; ++row) {
        const int down = weight(y - row);
        for (int x = 0; x < REACHED_COLUMNS; ++x) sums[x] += down * rows[row][x];
      }
      i16* __restrict to = seen + y * pitch - PRINT_RADIUS;
      for (int x = 0; x < REACHED_COLUMNS; ++x) to[x] += seen_of_change(sums[x]);
    }
  }

  int weight(int offset) const {
    return magnitude(offset) <= PRINT_RADIUS ? eye_[PRINT_RADIUS + offset] : 0;
  }

 private:
  static constexpr int REACHED_COLUMNS = 24;  // 17, in whole vectors
  using ByWay = Vector<i16, WAYS>;

  INLINE Eight changes_at(const u16* codes, i64 pitch, int row, int column) const {
    const int place = row * PATCH_COLUMNS + column;
    return Eight(
        Vector<u64, 2>{load<u64>(&changes_[place * CODES + codes[row * pitch + column]]), 0});
  }

  const int* eye_;
  Buffer<ByWay> changes_;  // by place and code
  // The eye between each pair of places and the left or the right place of every pair.
  alignas(64) i16 weights_[PAIRS][2][2 * PADDED_PAIRS] = {};
  alignas(64) int across_[PATCH_COLUMNS][REACHED_COLUMNS];
};

class Refiner {
 public:
  Refiner(const Plane& plane, const u8* dots, const u8* table, const int* eye, int least_gain)
      : plane_(plane),
        start_(dots),
        table_(table),
        model_(table, eye),
        pitch_((ceil_div(plane.width, 64) * 2 + 3) * 32),  // an odd number of cache lines
        codes_((plane.height + 2 * MARGIN) * pitch_),
        seen_((plane.height + 2 * MARGIN) * pitch_),
        states_((plane.height + 2 * MARGIN) * pitch_),
        has_grey_(plane.height + 2 * MARGIN) {
    for (int way = 0; way < WAYS; ++way) limits_[way] = linear_limit(way, least_gain);
  }

  // Marks the pixels that may move, which are those that are not solid.
  void survey(int first, int end) {
    std::vector<i16> tones(plane_.width);
    std::vector<u8> white(8 * plane_.row_bytes());
    for (int y = first; y < end; ++y) {
      if (plane_.pack_if_solid(y, y + 1, [](int, const u8*) {})) continue;
      has_grey_[MARGIN + y] = true;
      plane_.read_tones(y, 0, plane_.width, tones.data());
      spread_bits(start_ + i64(y) * plane_.row_bytes(), plane_.row_bytes(), white.data());
      u8* __restrict states = &states_[place(y, 0)];
      for (int x = 0, width = plane_.width; x < width; ++x)
        states[x] = is_solid(tones[x]) ? FIXED : white[x] ? BARE : INKED;
    }
  }

  // Finds the codes of rows that a search can reach. Rows count from -2.
  void find_codes(int first, int end) {
    std::vector<u8> white(8 * plane_.row_bytes() + 8);
    for (int y = first; y < end; ++y) {
      if (!has_grey(y - 2 - PRINT_RADIUS, y + 1 + PRINT_RADIUS)) continue;
      u16* __restrict codes = &codes_[place(y, -1)];
      for (int dy = greater(-1, -y); dy <= 1 && y + dy < plane_.height; ++dy) {
        u8* __restrict row = white.data();
        spread_bits(start_ + i64(y + dy) * plane_.row_bytes(), plane_.row_bytes(), row + 2);
        std::fill_n(row, 2, 255);
        std::fill_n(row + 2 + plane_.width, 2, 255);
        for (int x = 0, width = plane_.width + 2; x < width; ++x)
          codes[x] |= ((~row[x] & 1) | (~row[x + 1] & 2) | (~row[x + 2] & 4)) << 3 * (dy + 1);
      }
    }
  }

  // Filters the printed error by the eye: across into a ring of rows, and then down.
  void see(int first, int end) {
    if (!has_grey(first - 2, end)) return;
    const int width = plane_.width + 2 * PATCH_LEFT;
    std::vector<int> ring(PRINT_SIDE * i64(width));
    std::vector<i16> errors(width + 2 * PRINT_RADIUS);
    auto blurred = [&](int y) { return &ring[(y + 2 * PRINT_SIDE) % PRINT_SIDE * i64(width)]; };
    for (int y = first - 2 * PRINT_RADIUS; y < end; ++y) {
      find_errors(y + PRINT_RADIUS, &errors[PRINT_RADIUS + PATCH_LEFT]);
      filter([&](int tap) { return &errors[PRINT_RADIUS + tap]; }, width, blurred(y + PRINT_RADIUS),
             [](int sum) { return sum; });
      if (y >= first)
        filter([&](int tap) { return blurred(y + tap); }, width, &seen_[place(y, -PATCH_LEFT)],
               seen_of_error<int>);
    }
  }

  void descend_row(int top) {
    const int bottom = lesser(top + TILE, plane_.height);
    if (!has_grey(top, bottom - 1)) return;
    for (int phase = 0; phase < 2; ++phase)
      for (int left = phase * TILE; left < plane_.width; left += 2 * TILE)
        for (int y = top; y < bottom; ++y)
          for (i64 at = place(y, left), end = at + TILE; at < end; ++at)
            if (states_[at] != FIXED) improve(at);
  }

  void write(int first, int end) const {
    std::vector<u8> white(8 * plane_.row_bytes());
    for (int y = first; y < end; ++y) {
      if (!has_grey(y, y)) {
        plane_.write_bits(y, start_ + i64(y) * plane_.row_bytes());
        continue;
      }
      const u16* __restrict codes = &codes_[place(y, 0)];
      u8* __restrict row = white.data();
      for (int x = 0, width = plane_.width; x < width; ++x) row[x] = codes[x] & OWN_BIT ? 0 : 255;
      plane_.write_bytes(y, row);
    }
  }

 private:
  i64 place(int y, int x) const { return (y + MARGIN) * pitch_ + MARGIN + x; }

  // Both ends count.
  bool has_grey(int top, int bottom) const {
    const bool* rows = &has_grey_[MARGIN];
    return std::find(rows + top, rows + bottom + 1, true) <= rows + bottom;
  }

  // From column -1 to the width, since ink spreads onto the paper round the page.
  void find_errors(int y, i16* __restrict errors) const {
    const int width = plane_.width;
    plane_.read_tones(y, 0, width, errors);
    if (y < 0 || y >= plane_.height) std::fill_n(errors, width, WHITE);
    errors[-1] = WHITE;
    errors[width] = WHITE;
    const u16* __restrict codes = &codes_[place(y, 0)];
    for (int x = -1; x <= width; ++x) errors[x] = printed_error(table_[codes[x]], errors[x]);
  }

  // `row(tap)` gives the values at each offset. The eye is symmetric, so pairs are added first.
  template <class Row, class Out, class Finish>
  void filter(Row row, int width, Out* __restrict out, Finish finish) const {
    decltype(row(0)) rows[PRINT_SIDE];
    int weights[PRINT_RADIUS + 1];
    for (int tap = -PRINT_RADIUS; tap <= PRINT_RADIUS; ++tap) rows[PRINT_RADIUS + tap] = row(tap);
    for (int tap = 0; tap <= PRINT_RADIUS; ++tap) weights[tap] = model_.weight(tap);
    for (int x = 0; x < width; ++x) {
      int sum = weights[0] * rows[PRINT_RADIUS][x];
      UNROLL for (int tap = 1; tap <= PRINT_RADIUS; ++tap)
        sum += weights[tap] * (rows[PRINT_RADIUS - tap][x] + rows[PRINT_RADIUS + tap][x]);
      out[x] = finish(sum);
    }
  }

  INLINE void improve(i64 at) {
    const u8* states = &states_[at];
    const u32 partners = states[1] | (load<u32>(states + pitch_ - 1) << 8);  // a byte for each way
    const u32 together = partners | states[0] * 0x01010101u;
    u32 ways = together & together >> 1 & 0x01010101;
    if (!ways) return;

    const i64 corner = at - PATCH_UP * pitch_ - PATCH_LEFT;
    Changes changes;
    const Four linear = 2 * model_.linear_terms(&codes_[corner], &seen_[corner], pitch_, changes);
    ways &= bytes_of(linear < limits_);
    int least = 0;
    int best = -1;
    for (; ways; ways &= ways - 1) {
      const int way = __builtin_ctz(ways) / 8;
      const int cost = linear[way] + model_.quadratic_term(changes, way);
      best = cost < least ? way : best;
      least = lesser(least, cost);
    }
    if (best >= 0) swap(at, best, changes);
  }

  // The lowest byte of each lane.
  INLINE static u32 bytes_of(Four mask) {
#ifdef __SSE2__
    const __m128i halves = _mm_packs_epi32(__m128i(mask), __m128i(mask));
    return _mm_cvtsi128_si32(_mm_packs_epi16(halves, halves));
#else
    return u32(__builtin_convertvector(mask, Vector<u8, 4>));
#endif
  }

  void swap(i64 at, int way, const Changes& changes) {
    model_.spread(changes, way, &seen_[at - PATCH_UP * pitch_ - PATCH_LEFT], pitch_);
    for (const i64 pixel : {at, at + way_dy(way) * pitch_ + way_dx(way)}) {
      states_[pixel] ^= MAY_SWAP;
      for (int dy = -1; dy <= 1; ++dy)
        for (int dx = -1; dx <= 1; ++dx) codes_[pixel - dy * pitch_ - dx] ^= code_bit(dy, dx);
    }
  }

  const Plane& plane_;
  const u8* start_;
  const u8* table_;
  const Model model_;
  const i64 pitch_;
  Buffer<u16> codes_;
  Buffer<i16> seen_;
  Buffer<u8> states_;
  Buffer<bool> has_grey_;  // by row
  Four limits_;
};

}  // namespace

void refine_for_printer(const Plane& plane, Workers& workers, const u8* dots, const u8* table,
                        const int* eye, int passes, int least_gain) {
  if (write_if_solid(plane, workers)) return;  // every method has left solids as they are
  Refiner refiner(plane, dots, table, eye, least_gain);
  const int with_rim = plane.height + 4;
  workers.strips(plane.height, 64, [&](int first, int end) { refiner.survey(first, end); });
  workers.strips(with_rim, 64, [&](int first, int end) { refiner.find_codes(first - 2, end - 2); });
  workers.strips(with_rim, 128, [&](int first, int end) { refiner.see(first - 2, end - 2); });
  for (int phase = 0; phase < 2 * passes; ++phase) {
    const int first = phase % 2 * TILE;
    workers.run(ceil_div(greater(plane.height - first, 0), 2 * TILE),
                [&](int row) { refiner.descend_row(first + row * 2 * TILE); });
  }
  workers.strips(plane.height, 64, [&](int first, int end) { refiner.write(first, end); });
}
