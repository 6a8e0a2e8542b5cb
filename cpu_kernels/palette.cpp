// Diffusion and refinement to a palette.
#include "palette.h"

#include "kernels.h"

namespace {

using Entries = std::array<i16, MAX_ENTRIES>;

// Each entry's share of the pixels of a row, in tones.
void read_shares(const Planes& totals, int y, std::vector<Entries>& shares) {
  std::vector<i16> before(totals.width), total(totals.width);
  for (int entry = 0; entry <= totals.count; ++entry) {
    if (entry < totals.count)
      totals.plane(entry).read_tones(y, 0, totals.width, total.data());
    else
      total.assign(totals.width, WHITE);
    for (int x = 0; x < totals.width; ++x) shares[x][entry] = total[x] - before[x];
    before.swap(total);
  }
}

// A task owns a row of 16x16 tiles, and makes the best move at each pixel in turn. Tiles go in four
// phases; those of one phase cannot feel each other.
class Refiner {
 public:
  Refiner(const Planes& totals, u8* indices, const int* colours, const int* eyes, int coloured)
      : totals_(totals),
        indices_(indices),
        colours_(colours),
        eyes_(eyes),
        coloured_(coloured),
        pitch_(totals.width + 2 * MARGIN),
        size_((totals.height + 2 * MARGIN) * pitch_),
        blurred_(CHANNELS * size_),
        seen_(CHANNELS * size_) {
    for (int c = 0; c < CHANNELS; ++c)
      for (int y = 0; y < EYE_SIDE; ++y)
        for (int x = 0; x < EYE_SIDE; ++x) patches_[c][y][x] = eye(c)[y] * eye(c)[x];
  }

  // The eye is separable, so the errors are filtered across and then down.
  void filter_across(int first, int end) {
    std::vector<Entries> shares(totals_.width);
    std::vector<int> errors(CHANNELS * pitch_);
    for (int y = first; y < end; ++y) {
      read_shares(totals_, y, shares);
      for (int x = 0; x < totals_.width; ++x) {
        u8& own = index(y, x);
        for (int c = 0; c < CHANNELS; ++c) {
          int mixed = WHITE / 2;
          for (int e = 0; e <= totals_.count; ++e) mixed += shares[x][e] * colour(e, c);
          errors[c * pitch_ + MARGIN + x] = colour(own, c) - mixed / WHITE;
        }
        int coloured_share = 0;
        for (int e = 0; e <= totals_.count; ++e)
          coloured_share += shares[x][e] * (coloured_ >> e & 1);
        if (shares[x][own] == WHITE)
          own |= PINNED;
        else if (stays_neutral(own, coloured_, coloured_share, y, x))
          own |= NEUTRAL;
      }
      for (int c = 0; c < CHANNELS; ++c)
        filter(c, &errors[c * pitch_ + MARGIN], 1, &blurred_[place(c, y, 0)]);
    }
  }

  void filter_down(int first, int end) {
    for (int y = first; y < end; ++y)
      for (int c = 0; c < CHANNELS; ++c)
        filter(c, &blurred_[place(c, y, 0)], pitch_, &seen_[place(c, y, 0)]);
  }

  void descend_row(int top) {
    for (int phase = 0; phase < 2; ++phase)
      for (int left = phase * TILE; left < totals_.width; left += 2 * TILE)
        for (int y = top; y < lesser(top + TILE, totals_.height); ++y)
          for (int x = left; x < lesser(left + TILE, totals_.width); ++x)
            if (index(y, x) < PINNED) improve(y, x);
  }

 private:
  static constexpr int MARGIN = EYE_RADIUS + 2;

  const int* eye(int c) const { return eyes_ + c * EYE_SIDE; }
  int colour(int entry, int c) const { return colours_[entry * CHANNELS + c]; }
  u8& index(int y, int x) const { return indices_[i64(y) * totals_.width + x]; }
  i64 place(int c, int y, int x) const { return c * size_ + (y + MARGIN) * pitch_ + MARGIN + x; }

  void filter(int c, const int* __restrict in, i64 step, int* __restrict out) const {
    for (int tap = 0, width = totals_.width; tap < EYE_SIDE; ++tap)
      for (int x = 0, weight = eye(c)[tap]; x < width; ++x)
        out[x] += weight * in[x + (tap - EYE_RADIUS) * step];
  }

  void improve(int y, int x) {
    const int marked = index(y, x);
    const int own = marked & ENTRY;
    i64 best = 0;  // the cost, above the move
    auto consider = [&](int move, int entry, int dy, int dx) {
      if (!may_take(marked, entry, coloured_)) return;
      i64 cost = 0;
      for (int c = 0; c < CHANNELS; ++c) {
        i64 slope = seen_[place(c, y, x)];
        int curvature = patches_[c][EYE_RADIUS][EYE_RADIUS];
        if (move < NEIGHBOURS) {
          slope -= seen_[place(c, y + dy, x + dx)];
          curvature = 2 * (curvature - patches_[c][EYE_RADIUS + dy][EYE_RADIUS + dx]);
        }
        cost += move_cost(colour(entry, c) - colour(own, c), slope, curvature);
      }
      best = lesser(best, cost * MOVES + move);
    };
#pragma GCC unroll 8
    for (int move = 0; move < NEIGHBOURS; ++move) {
      const int v = y + neighbour_dy(move);
      const int u = x + neighbour_dx(move);
      if (u32(v) < u32(totals_.height) && u32(u) < u32(totals_.width) && index(v, u) < PINNED &&
          may_take(index(v, u), own, coloured_))
        consider(move, index(v, u) & ENTRY, v - y, u - x);
    }
    for (int entry = 0; entry <= totals_.count; ++entry) consider(NEIGHBOURS + entry, entry, 0, 0);
    if (best >= 0) return;
    const int move = best & (MOVES - 1);
    if (move >= NEIGHBOURS) return change(y, x, move - NEIGHBOURS);
    const int v = y + neighbour_dy(move);
    const int u = x + neighbour_dx(move);
    change(y, x, index(v, u) & ENTRY);
    change(v, u, own);
  }

  void change(int y, int x, int entry) {
    for (int c = 0; c < CHANNELS; ++c) {
      const int step = colour(entry, c) - colour(index(y, x) & ENTRY, c);
      for (int v = 0; v < EYE_SIDE; ++v) {
        int* __restrict row = &seen_[place(c, y + v - EYE_RADIUS, x - EYE_RADIUS)];
        for (int u = 0; u <= EYE_SIDE; ++u) row[u] += step * patches_[c][v][u];
      }
    }
    index(y, x) = (index(y, x) & NEUTRAL) | entry;
  }

  const Planes& totals_;
  u8* indices_;
  const int *colours_, *eyes_;
  int coloured_;
  i64 pitch_, size_;
  Buffer<int> blurred_, seen_;
  int patches_[CHANNELS][EYE_SIDE][EYE_SIDE + 1] = {};  // a spare column makes whole vectors
};

}  // namespace

// Pixels go one at a time, and a vector lane owns an entry. `carry` has MAX_ENTRIES errors a pixel.
void palette_diffuse(const Planes& totals, Workers& workers, u8* indices, const Taps& taps,
                     Carry carry) {
  workers.run(1, [&](int) {
    const int width = totals.width;
    std::vector<Entries> shares(width), ring((REACH + 1) * i64(width + 2 * REACH));
    auto errors = [&](int y) {
      return &ring[(y + REACH + 1) % (REACH + 1) * i64(width + 2 * REACH) + REACH];
    };
    auto carried = [&](int up) { return carry + i64(up - 1) * width * MAX_ENTRIES; };
    for (int up = 1; up <= REACH; ++up)
      std::memcpy(errors(-up), carried(up), width * sizeof(Entries));
    std::vector<const Entries*> sources(taps.size());
    for (int y = 0; y < totals.height; ++y) {
      workers.check();
      read_shares(totals, y, shares);
      for (size_t i = 0; i < taps.size(); ++i)
        sources[i] = errors(y - taps[i].down) - taps[i].right;
      Entries* row = errors(y);
      for (int x = 0; x < width; ++x) {
        Entries owed{};
        for (size_t i = 0; i < taps.size(); ++i)
          for (int e = 0; e < MAX_ENTRIES; ++e)
            owed[e] += share(sources[i][x][e], i16(taps[i].weight));
        int claim = 0;
        for (int e = 0; e < MAX_ENTRIES; ++e) {
          owed[e] = owed_to_entry(shares[x][e], owed[e]);
          claim = greater(claim, claim_of_entry(e, shares[x][e], owed[e]));
        }
        const int chosen = indices[i64(y) * width + x] = entry_of_claim(claim);
        for (int e = 0; e < MAX_ENTRIES; ++e) row[x][e] = owed[e] - (e == chosen ? 2 * HALF : 0);
      }
    }
    for (int up = 1; up <= REACH; ++up)
      std::memcpy(carried(up), errors(totals.height - up), width * sizeof(Entries));
  });
}

void palette_refine(const Planes& totals, Workers& workers, u8* indices, const int* colours,
                    const int* eyes, int passes, int coloured) {
  Refiner refiner(totals, indices, colours, eyes, coloured);
  workers.strips(totals.height, 32, [&](int first, int end) { refiner.filter_across(first, end); });
  workers.strips(totals.height, 32, [&](int first, int end) { refiner.filter_down(first, end); });
  for (int phase = 0; phase < 2 * passes; ++phase) {
    const int first = phase % 2 * TILE;
    workers.run(ceil_div(greater(totals.height - first, 0), 2 * TILE),
                [&](int row) { refiner.descend_row(first + row * 2 * TILE); });
  }
  for (i64 i = 0, count = i64(totals.height) * totals.width; i < count; ++i) indices[i] &= ENTRY;
}
