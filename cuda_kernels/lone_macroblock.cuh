// A macroblock that one thread holds in its registers. Nothing here branches on the picture or
// indexes an array by it, so the threads of a warp stay together and nothing spills.
#pragma once

#include "block_search.cuh"

// Two residuals side by side are one word: left + 65536 * right. Words add as the pairs do.
PORTABLE u32 pair_of(int left, int right) { return u32(left) + (u32(right) << 16); }
PORTABLE int left_of(u32 pair) { return i16(pair); }
PORTABLE int right_of(u32 pair) { return int(pair + 0x8000) >> 16; }
PORTABLE int sum_of(u32 pair) { return right_of(pair * 0x10001); }

// The residuals of two quads side by side, as pairs in the order of their paths.
struct alignas(16) HalfBlock {
  u32 pairs[4];
};

// What a block needs even when its residuals no longer matter.
struct alignas(8) BlockHead {
  u32 masks;  // a bit for each pixel's path: undecided in the low half, and white in the high
  u32 owed;   // tickets in the low half; in the high, of a cell's first block, the undealt quota

  PORTABLE int undecided() const { return masks & 0xFFFF; }
  PORTABLE int white() const { return masks >> 16; }
  PORTABLE int tickets() const { return owed & 0xFFFF; }
};

struct LoneBlock {
  HalfBlock halves[2];
  BlockHead head;

  PORTABLE u32& pair(int index) { return halves[index / 4].pairs[index % 4]; }
  PORTABLE u32 pair(int index) const { return halves[index / 4].pairs[index % 4]; }
};

// The rows or columns that a dot's error may reach: `size` of them, from where `origin` is 0.
struct Extent {
  int origin, size;  // `origin` is the place of the macroblock's first row or column

  PORTABLE int span(int at) const { return filter_span(origin + at, size); }

  // The filter 1 2 1 round `at`, laid out so that `weights_of_pair` can take two places at once.
  PORTABLE u32 weights(int at) const {
    const u32 before = origin + at > 0;
    const u32 after = origin + at < size - 1;
    return before << shift_of(at - 1) | 2 << shift_of(at) | after << shift_of(at + 1);
  }

  // Two bits for each place from -1 to 8, with the odd places in the high half.
  PORTABLE static int shift_of(int at) { return (at & 1) * 15 + at + 2; }
  PORTABLE static u32 weight(u32 weights, int at) { return weights >> shift_of(at) & 3; }
  PORTABLE static u32 weights_of_pair(u32 weights, int at) {
    return weights >> shift_of(at) & 0x30003;
  }
};

class LoneMacroblock {
 public:
  LoneBlock blocks[4];

  PORTABLE bool owes_dots() const { return all_owed() != 0; }
  PORTABLE bool has_tickets() const { return (all_owed() & 0xFFFF) != 0; }

  // What a cell still owes: its undealt quota, and the tickets that its blocks have not used.
  PORTABLE int dots_owed() const { return sum_of(all_owed()); }

  // Finds each block's sum and its neediest quad, which every other step reads.
  PORTABLE void survey(u32 ties) {
    ties_ = ties;
#pragma unroll
    for (int b = 0; b < 4; ++b) {
      const LoneBlock& block = blocks[b];
      int total = 0;
      int quads[4];
#pragma unroll
      for (int q = 0; q < 4; ++q) {
        const int sum = sum_of(block.pair(2 * q) + block.pair(2 * q + 1));
        total += sum;
        quads[q] = block.head.masks & 15 << 4 * q ? sum : CLOSED;
      }
      sums_[b] = block.head.undecided() ? total : CLOSED;
      best_quads_[b] = best_of(quads, ties >> 2).sibling(ties >> 2);
    }
  }

  // A cell takes back its unused tickets, and deals new ones to the blocks that want most.
  PORTABLE void deal_tickets() {
    const int owed = dots_owed();
    int sums[4] = {sums_[0], sums_[1], sums_[2], sums_[3]};
    u32 held = 0;  // a byte for each block
#pragma unroll
    for (int dealt = 0; dealt < TICKETS; ++dealt) {
      const int winner = best_of(sums, ties_ >> 6).sibling(ties_ >> 6);
      held += u32(dealt < owed) << 8 * winner;
#pragma unroll
      for (int b = 0; b < 4; ++b) sums[b] -= b == winner ? WHITE : 0;
    }
#pragma unroll
    for (int b = 0; b < 4; ++b) blocks[b].head.owed = held >> 8 * b & 255;
    blocks[0].head.owed += greater(owed - TICKETS, 0) << 16;
  }

  // A round: a block may act only if it has a ticket, and wants the quad at the centre most.
  PORTABLE void spend_ticket(Extent rows, Extent columns) {
    int sums[4];
#pragma unroll
    for (int b = 0; b < 4; ++b) {
      const bool ready = (best_quads_[b] == 3 - b) & (blocks[b].head.tickets() > 0);
      sums[b] = ready ? sums_[b] : CLOSED;
    }
    const Key best = best_of(sums, ties_);
    const int chosen = best.sibling(ties_);
    const u32 placing = u32(CLOSED - best.sum()) >> 31;
    auto central = [&](int row) {
      return pick(chosen, [&](int b) { return blocks[b].pair(2 * (3 - b) + row); });
    };
    place<1>(best_pixel(chosen, 3 - chosen, central(0), central(1)), placing, rows, columns);
    const u32 spent = placing << chosen;
#pragma unroll
    for (int b = 0; b < 4; ++b) blocks[b].head.owed -= spent >> b & 1;
  }

  // Maximum intensity guidance from the top, with no rule about where the dot may land.
  PORTABLE void place_most_wanted(bool placing, Extent rows, Extent columns) {
    const int chosen = best_of(sums_, ties_).sibling(ties_);
    const int quad = pick(chosen, [&](int b) { return best_quads_[b]; });
    auto pair = [&](int row) {
      return pick(chosen, [&](int b) {
        return pick(quad, [&](int q) { return blocks[b].pair(2 * q + row); });
      });
    };
    place<0>(best_pixel(chosen, quad, pair(0), pair(1)), placing, rows, columns);
  }

 private:
  PORTABLE u32 all_owed() const {
    return blocks[0].head.owed + blocks[1].head.owed + blocks[2].head.owed + blocks[3].head.owed;
  }

  // One of four values, by selects and not by an address.
  template <class Get>
  PORTABLE static u32 pick(int sibling, Get get) {
    const u32 values[4] = {u32(get(0)), u32(get(1)), u32(get(2)), u32(get(3))};
    const u32 upper = sibling & 1 ? values[1] : values[0];
    const u32 lower = sibling & 1 ? values[3] : values[2];
    return sibling & 2 ? lower : upper;
  }

  PORTABLE static Key best_of(const int (&sums)[4], u32 tie) {
    const int upper = greater(Key::of(sums[0], 0, tie), Key::of(sums[1], 1, tie));
    const int lower = greater(Key::of(sums[2], 2, tie), Key::of(sums[3], 3, tie));
    return {greater(upper, lower)};
  }

  // `upper` and `lower` are the pairs of the quad.
  PORTABLE Dot best_pixel(int block, int quad, u32 upper, u32 lower) const {
    const u32 undecided = pick(block, [&](int b) { return blocks[b].head.masks; }) >> 4 * quad;
    int residuals[4] = {left_of(upper), right_of(upper), left_of(lower), right_of(lower)};
#pragma unroll
    for (int p = 0; p < 4; ++p) residuals[p] = undecided & 1 << p ? residuals[p] : CLOSED;
    const Key best = best_of(residuals, ties_ >> 4);
    return {16 * block + 4 * quad + best.sibling(ties_ >> 4), best.sum()};
  }

  // Places a dot and spreads its error. It is known to lie at least 2 * MARGIN pixels inside.
  template <int MARGIN>
  PORTABLE void place(Dot dot, u32 placing, Extent rows, Extent columns) {
    const int dot_y = path_y(dot.path);
    const int dot_x = path_x(dot.path);
    const Spread spread(dot.residual, rows.span(dot_y), columns.span(dot_x));
    const u32 rest = spread.at_dot - 4 * spread.unit;  // the filter itself takes 4 units there
    const u32 acting = 0 - placing;  // a mask, since the compiler makes a branch of a condition
    const u32 down = rows.weights(dot_y) & acting;
    const u32 across = columns.weights(dot_x);
#pragma unroll
    for (int y = MARGIN; y < 8 - MARGIN; ++y) {
      const u32 weight = Extent::weight(down, y);
#pragma unroll
      for (int x = 0; x < 8; x += 2) {
        const u32 weights = Extent::weights_of_pair(across, x);
        u32& pair = blocks[y / 4 * 2 + x / 4].pair(block_path(y, x) / 2);
        pair += weight * (0u - spread.unit) * weights;
        if (lesser(y, x) >= 2 * MARGIN && greater(y, x) < 8 - 2 * MARGIN)
          pair += (weight >> 1) * (0u - rest) * (weights >> 1 & 0x10001);
      }
    }
    const u32 bits = (0x10001 & acting) << (dot.path & 15);
#pragma unroll
    for (int b = 0; b < 4; ++b) blocks[b].head.masks ^= b == dot.path >> 4 ? bits : 0;
  }

  u32 ties_;
  int sums_[4], best_quads_[4];
};
