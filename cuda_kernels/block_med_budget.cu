// Fung's block MED. The budget lives on the device, so the host can queue rounds without waiting:
// those after the last do nothing. The round that overspends is trimmed afterwards.
//
// Before each cycle of four rounds, `sift` lists the macroblocks that can still take a dot, and
// only those get a thread block. The host sizes its launches by an earlier list. If this one is
// longer, the plane sits the cycle out.
#include "macroblocks.cuh"

// One plane in one cycle. `backends/cuda/block_med.py` has the same layout.
struct Ledger {
  i64 owed[5];    // [0] as the cycle opens, and then before each round
  u64 placed[5];  // by each round, from [1] on
  int round;      // the cycle's first
  int settling;   // whether macroblocks with under half a dot join in
  int listed, launched;

  PORTABLE bool runs() const { return listed <= launched; }
};

extern "C" __global__ void __launch_bounds__(256)
    survey(Block* tops, i16* residuals, int height, int width, const void* values, int wide,
           CellSum* cells) {
  const Values in{values, wide, height, width};
  sum_cells({tops, residuals, height, width}, cells,
            [&](int y, int x) { return in.tone(blockIdx.y, y, x); });
}

// Reduces the cells to each plane's residual and undecided pixels. A warp owns 1024 cells.
extern "C" __global__ void __launch_bounds__(32)
    total(const CellSum* cells, int count, u64* totals) {
  CellSum sum{0, 0};
  for (int i = blockIdx.x * 1024 + threadIdx.x; i < lesser(count, int(blockIdx.x + 1) * 1024);
       i += 32) {
    const CellSum cell = cells[i64(blockIdx.y) * count + i];
    sum.residual += cell.residual;
    sum.undecided += cell.undecided;
  }
  sum = {sum_lanes<1, 32>(sum.residual), sum_lanes<1, 32>(sum.undecided)};
  if (threadIdx.x < 2)
    atomicAdd(totals + 2 * blockIdx.y + threadIdx.x,
              u64(threadIdx.x ? sum.undecided : sum.residual));
}

// Makes the minority colour the colour of the dots. `ledgers` become those of a cycle that did not
// run, and owes the whole budget.
extern "C" __global__ void __launch_bounds__(256)
    load(Block* tops, i16* residuals, int height, int width, const void* values, int wide,
         const u64* totals, Ledger* ledgers) {
  const int plane = blockIdx.y;
  const i64 residual = totals[2 * plane];
  const i64 undecided = totals[2 * plane + 1];
  const bool light = 2 * residual > undecided * WHITE;
  if (blockIdx.x == 0 && threadIdx.x == 0) {
    const i64 whites = (residual + WHITE / 2) / WHITE;
    ledgers[plane].owed[4] = light ? undecided - whites : whites;
    ledgers[plane].launched = -1;
  }
  load_cells({tops, residuals, height, width}, [&](int y, int x) {
    const int tone = Values{values, wide, height, width}.tone(plane, y, x);
    return Start{light ? WHITE - tone : tone, !is_solid(tone), light ? tone > 0 : tone == WHITE};
  });
}

// Opens a cycle. A thread owns one number, and lists it if its macroblock is live in any grouping.
// Residuals only fall, so one that is left out cannot come to life within the cycle.
extern "C" __global__ void __launch_bounds__(256)
    sift(Block* tops, i16* residuals, int height, int width, const Ledger* before, Ledger* ledgers,
         int launched, int* lists) {
  const Grid grid{tops, residuals, height, width};
  const Ledger& last = before[blockIdx.y];
  Ledger& ledger = ledgers[blockIdx.y];
  const i64 owed = last.owed[4] - i64(last.placed[4]);
  const bool settling = last.settling || (last.runs() && owed == last.owed[0]);
  const int number = blockIdx.x * 256 + threadIdx.x;
  const int across = grid.columns() + 1;
  const int count = (grid.rows() + 1) * across;
  const int lane = threadIdx.x % 32;
  if (number == 0) {
    ledger.owed[0] = owed;
    ledger.round = last.round + 4 * last.runs();
    ledger.settling = settling;
    ledger.launched = launched;
  }
  bool live = false;
  if (owed > 0 && number < count) {
#pragma unroll
    for (int grouping = 0; grouping < 4; ++grouping) {
      int sum = 0;
      int undecided = 0;
#pragma unroll
      for (int b = 0; b < 4; ++b) {
        const Block block = tops[grid.block(number / across * 2 - shift_up(grouping) + b / 2,
                                            number % across * 2 - shift_left(grouping) + b % 2)];
        sum += block.sum;
        undecided |= block.undecided;
      }
      live |= undecided && (settling || sum >= WHITE / 2);
    }
  }
  const u32 votes = __ballot_sync(ALL_LANES, live);
  const int start = lane == 0 && votes ? atomicAdd(&ledger.listed, __popc(votes)) : 0;
  const int place = __shfl_sync(ALL_LANES, start, 0) + __popc(votes & ((1u << lane) - 1));
  if (live) lists[i64(blockIdx.y) * count + place] = number;
}

// Round `turn` of a cycle, from 1. Dots land only where their error stays in the macroblock, so
// blocks never race. Each dot is recorded by merit: the macroblock's residual, 8 hashed bits, the
// dot's row and column, and then the macroblock's number.
extern "C" __global__ void __launch_bounds__(32)
    spend(Block* tops, i16* residuals, int height, int width, int across, u32 reciprocal, int shift,
          const u32* seeds, int turn, Ledger* ledgers, int count, const int* lists, i64* records) {
  Ledger& ledger = ledgers[blockIdx.y];
  const i64 owed = ledger.owed[turn - 1] - i64(ledger.placed[turn - 1]);
  if (blockIdx.x + threadIdx.x == 0) ledger.owed[turn] = owed;
  if (owed <= 0 || !ledger.runs() || int(blockIdx.x) >= ledger.listed) return;

  const i64 first = i64(blockIdx.y) * count;
  const int number = lists[first + blockIdx.x];
  Macroblock macroblock = Divisor{across, reciprocal, shift}.macroblock(
      {tops, residuals, height, width}, turn - 1, number);
  const int residual = sum_lanes<8, 32>(macroblock.own.sum);
  if (residual < WHITE / 2 && !ledger.settling) return;

  macroblock.open(seeds[blockIdx.y], ledger.round + turn - 1, 0);
  const Dot dot = macroblock.most_wanted();
  const int y = path_y(dot.path);
  const int x = path_x(dot.path);
  const bool leaks = (y == 0 && macroblock.top > 0) | (y == 7 && macroblock.top + 8 < height) |
                     (x == 0 && macroblock.left > 0) | (x == 7 && macroblock.left + 8 < width);
  if (leaks || dot.residual <= 0) return;
  macroblock.place(dot);
  macroblock.store();
  if (threadIdx.x > 0) return;
  const int merit = residual * 16384 + int(macroblock.ties >> 8 << 6) + 8 * y + x;
  records[first + atomicAdd(&ledger.placed[turn], u64(1))] = i64(merit) * (1LL << 32) + number;
}

// Takes back recorded dots of one plane's last round. A thread owns a record.
extern "C" __global__ void __launch_bounds__(64)
    withdraw(Block* tops, i16* residuals, int height, int width, int turn, const i64* records,
             int count) {
  const int i = blockIdx.x * 64 + threadIdx.x;
  if (i >= count) return;
  const Grid grid{tops, residuals, height, width};
  const int number = int(records[i]);
  const int across = grid.columns() + 1;
  const int y = 8 * (number / across) - 4 * shift_up(turn - 1) + (records[i] >> 35 & 7);
  const int x = 8 * (number % across) - 4 * shift_left(turn - 1) + (records[i] >> 32 & 7);
  tops[grid.block(y >> 2, x >> 2)].white ^= 1 << block_path(y, x);
}
