// Fung's block MED: rounds over the whole page until one budget of dots is spent. The round that
// overspends is trimmed afterwards, which needs no ranking in any other round.
#include "macroblocks.h"

using namespace macroblocks;

namespace {

// Takes tones in, makes the minority colour the colour of the dots, and returns the budget.
i64 load(const Grid& grid, Workers& workers) {
  const Plane& plane = grid.plane;
  std::atomic<i64> residual{0}, undecided{0};
  workers.run(grid.rows, [&](int row) {
    std::vector<i16> tones(8 * grid.padded);
    for (int y = 8 * row; y < 8 * row + 8; ++y) {
      plane.read_tones(y, 0, tones.size(), tones.data());
      grid.store_row(y, tones.data());
    }
    grid.settle_solids(row);
    i64 sum = 0;
    i64 count = 0;
    grid.for_strips(0, row, [&](Strip& strip, int) {
      const CellSums cells(strip);
      for (int i = 0; i < LANES; ++i) {
        sum += cells.residual[i];
        count += cells.undecided[i];
      }
    });
    residual += sum;
    undecided += count;
  });
  const i64 whites = (residual + WHITE / 2) / WHITE;
  if (2 * residual <= undecided * WHITE) return whites;
  workers.run(grid.rows, [&](int row) {
    grid.for_strips(0, row, [](Strip& strip, int) { invert(strip, splat(-1)); });
  });
  return undecided - whites;
}

// Runs a round on one row of macroblocks, and counts its dots. Each macroblock records its dot as
// (its residual, 8 hashed bits, row, column), which is also the order of merit.
int run_round(const Grid& grid, int round, int row, bool settling, int* records) {
  int count = 0;
  std::fill_n(records, grid.padded, NO_DOT);
  grid.for_strips(round, row, [&](Strip& strip, int column) {
    if (!Strip::any_block([&](int b) { return strip.get(b, UNDECIDED); })) return;
    strip.build_pyramids();
    // The residual needs 18 bits, so it is summed as quarters and what those leave.
    Vec quarters{};
    Vec rest{};
    for (Vec sum : strip.block_sums) {
      quarters += sum >> 2;
      rest += sum & 3;
    }
    quarters += rest >> 2;
    Vec placing = settling ? splat(-1) : quarters >= WHITE / 8;
    if (!any(placing)) return;

    const Strip::Pixel dot = strip.most_wanted();
    const Bounds& page = strip.page;
    const Vec leaks = ((dot.y == 0) & (page.first_y < 0)) | ((dot.y == 7) & (page.last_y > 7)) |
                      ((dot.x == 0) & (page.first_x < 0)) | ((dot.x == 7) & (page.last_x > 7));
    placing &= ~leaks & (dot.residual > 0);
    if (!any(placing)) return;
    strip.place<0>(dot, placing, page);

    const Bits low = Bits(rest) << 14 | Bits(strip.ties) >> 8 << 6 | Bits(dot.y << 3 | dot.x);
    const Vec high = select(placing, quarters, splat(NO_DOT >> 16));
    store(records + column, __builtin_convertvector(high, Vector<int>) * 65536 |
                                __builtin_convertvector(low & Bits(placing), Vector<int>));
    for (int i = 0; i < LANES; ++i) count -= placing[i];
  });
  return count;
}

// Takes back the `excess` dots of least merit from the last round.
void withdraw(const Grid& grid, int round, const std::vector<int>& records, i64 excess) {
  std::vector<std::pair<int, i64>> dots;
  for (size_t i = 0; i < records.size(); ++i)
    if (records[i] != NO_DOT) dots.push_back({records[i], i});
  std::nth_element(dots.begin(), dots.begin() + excess, dots.end());
  dots.resize(excess);
  const Grouping grouping(round);
  for (const auto& [record, index] : dots) {
    const int y = index / grid.padded * 8 - 4 * grouping.up + (record >> 3 & 7);
    const int x = index % grid.padded * 8 - 4 * grouping.left + (record & 7);
    grid.field(y / 8, y % 8 / 4 * 2 + x % 8 / 4, WHITE_MASK)[x / 8] ^=
        0x8000 >> (y % 4 * 4 + x % 4);
  }
}

}  // namespace

void block_med_budget(const Plane& plane, Workers& workers) {
  const Grid grid(plane);
  i64 owed = load(grid, workers);
  i64 owed_before_cycle = owed;
  std::vector<int> records((grid.rows + 1) * i64(grid.padded));
  bool settling = false;
  for (int round = 0; owed > 0;) {
    // A whole cycle runs while its rows are in cache, unless it could overspend.
    const int rounds = round % 4 == 0 && owed > 4 * i64(records.size()) ? 4 : 1;
    std::atomic<i64> placed{0};
    auto step = [&](int stage, int row) {
      placed += run_round(grid, round + stage, row, settling, &records[row * i64(grid.padded)]);
    };
    if (rounds > 1)
      workers.pipeline(rounds, grid.rows + 1, step);
    else
      workers.run(grid.rows + 1, [&](int row) { step(0, row); });
    owed -= placed;
    if (owed < 0) withdraw(grid, round, records, -owed);
    round += rounds;
    if (round % 4 == 0) settling |= std::exchange(owed_before_cycle, owed) == owed;
  }
  workers.run(grid.rows, [&](int row) { grid.write(row); });
}
