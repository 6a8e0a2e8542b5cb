// `block-med` by the macroblock schedule: a thread block for each macroblock, a launch a round.
#include "macroblocks.cuh"
#include "quotas.cuh"

extern "C" __global__ void __launch_bounds__(256)
    survey(Block* tops, i16* residuals, int height, int width, const u32* seeds, int top,
           const void* values, int wide, const i16* noise, CellSum* cells) {
  const Values in{values, wide, height, width};
  const Noise thresholds{noise, seeds[blockIdx.y], top};
  sum_cells({tops, residuals, height, width}, cells,
            [&](int y, int x) { return screened(in.tone(blockIdx.y, y, x), thresholds.at(y, x)); });
}

extern "C" __global__ void __launch_bounds__(64)
    divide(Block* tops, i16* residuals, int height, int width, const u32* seeds, int top,
           const CellSum* cells, i16* quotas) {
  const Grid grid{tops, residuals, height, width};
  const QuotaTile tile(width);
  const bool inside = tile.row < grid.rows() && tile.column < grid.columns();
  const i64 index = grid.cell(tile.row, tile.column);
  const int quota = tile.quota(inside ? cells[index] : CellSum{0, 0}, seeds[blockIdx.y], top);
  if (inside) quotas[index] = quota;
}

extern "C" __global__ void __launch_bounds__(256)
    load(Block* tops, i16* residuals, int height, int width, const u32* seeds, int top,
         const void* values, int wide, const i16* noise, int most_lean, const CellSum* cells) {
  const Grid grid{tops, residuals, height, width};
  const Values in{values, wide, height, width};
  const Noise thresholds{noise, seeds[blockIdx.y], top};
  load_cells(grid, [&](int y, int x) {
    const int threshold = thresholds.at(y, x);
    const int tone = screened(in.tone(blockIdx.y, y, x), threshold);
    return guided(tone, threshold, most_lean, cells[grid.cell(y / 8, x / 8)].is_light(),
                  (x + y) % 2);
  });
}

// Takes back a cell's unused tickets, and deals new ones out of `owed` to the blocks that want
// most. Returns what is left.
PORTABLE int deal_tickets(Macroblock& cell, int owed) {
  int sum = cell.open_sum();
  int held = 0;
#pragma unroll
  for (int dealt = 0; dealt < TICKETS; ++dealt) {
    const bool wins = cell.best_block(sum, cell.ties >> 6).sibling(cell.ties >> 6) == cell.block;
    if (wins && dealt < owed) {
      ++held;
      sum -= WHITE;
    }
  }
  cell.own.tickets = held;
  return greater(owed - TICKETS, 0);
}

// One round. Dots land only in the macroblock's central 4x4, so no error leaves it and blocks never
// race. In every fourth round macroblocks are cells, and deal tickets out to their blocks.
extern "C" __global__ void __launch_bounds__(32)
    place(Block* tops, i16* residuals, int height, int width, int across, u32 reciprocal, int shift,
          const u32* seeds, int top, int round, i16* quotas) {
  const Grid grid{tops, residuals, height, width};
  Macroblock macroblock = Divisor{across, reciprocal, shift}.macroblock(grid, round, blockIdx.x);
  const bool dealing = (round & 3) == 0;
  int owed = sum_lanes<8, 32>(macroblock.own.tickets);
  if (dealing && macroblock.is_cell()) owed += quotas[grid.cell(macroblock.row, macroblock.column)];
  if (owed == 0) return;

  macroblock.open(seeds[blockIdx.y], round, top);
  if (dealing) {
    owed = deal_tickets(macroblock, owed);
    __syncwarp();
    if (threadIdx.x == 0) quotas[grid.cell(macroblock.row, macroblock.column)] = owed;
  }
  // A block may act only if the quad that it wants most is at the macroblock's centre.
  const bool ready = macroblock.best_quad() == 3 - macroblock.block && macroblock.own.tickets > 0;
  const Key best = macroblock.best_block(ready ? macroblock.open_sum() : CLOSED, macroblock.ties);
  const bool placing = best.sum() > CLOSED;
  if (placing) {
    const int chosen = best.sibling(macroblock.ties);
    macroblock.place(macroblock.best_pixel(4 * chosen + 3 - chosen));
    macroblock.own.tickets -= macroblock.block == chosen;
  }
  if (placing || dealing) macroblock.store();
}

// Meets what is left of each quota, with each cell on its own.
extern "C" __global__ void __launch_bounds__(32)
    finish(Block* tops, i16* residuals, int height, int width, int across, u32 reciprocal,
           int shift, const u32* seeds, int top, int round, const i16* quotas) {
  const Grid grid{tops, residuals, height, width};
  Macroblock cell = Divisor{across, reciprocal, shift}.macroblock(grid, round, blockIdx.x);
  if (!cell.is_cell()) return;
  int owed = sum_lanes<8, 32>(cell.own.tickets) + quotas[grid.cell(cell.row, cell.column)];
  if (owed == 0) return;
  cell.open(seeds[blockIdx.y], round, top);
  for (; owed > 0; --owed) cell.place(cell.most_wanted(), true);
  cell.store();
}
