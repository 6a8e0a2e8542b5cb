// Fung's block MED. The budget lives on the device, so the host can queue rounds without waiting:
// those after the last do nothing. The round that overspends is trimmed afterwards.
#include "macroblocks.cuh"

// The state of one plane at the start of a round, and the dots that the round placed.
struct Ledger {
  i64 owed, owed_before_cycle, settling;
  u64 placed;
};

extern "C" __global__ void survey(Block* blocks, i16* residuals, int height, int width,
                                  const void* values, int wide, CellSum* cells) {
  const Values in{values, wide, height, width};
  sum_cells({blocks, residuals, height, width}, cells,
            [&](int y, int x) { return in.tone(blockIdx.y, y, x); });
}

// Reduces the cells to each plane's residual and undecided pixels. A warp owns 1024 cells.
extern "C" __global__ void total(const CellSum* cells, int count, u64* totals) {
  CellSum sum{0, 0};
  for (int i = blockIdx.x * 1024 + threadIdx.x; i < lesser(count, int(blockIdx.x + 1) * 1024);
       i += 32) {
    const CellSum cell = cells[i64(blockIdx.y) * count + i];
    sum.residual += cell.residual, sum.undecided += cell.undecided;
  }
  sum = {sum_lanes<1, 32>(sum.residual), sum_lanes<1, 32>(sum.undecided)};
  if (threadIdx.x < 2)
    atomicAdd(totals + 2 * blockIdx.y + threadIdx.x,
              u64(threadIdx.x ? sum.undecided : sum.residual));
}

// Makes the minority colour the colour of the dots, and opens the ledger.
extern "C" __global__ void load(Block* blocks, i16* residuals, int height, int width,
                                const void* values, int wide, const u64* totals, Ledger* ledger) {
  const int plane = blockIdx.y;
  const i64 residual = totals[2 * plane], undecided = totals[2 * plane + 1];
  const i64 whites = (residual + WHITE / 2) / WHITE;
  const bool light = 2 * residual > undecided * WHITE;
  if (blockIdx.x == 0 && threadIdx.x == 0)
    ledger[plane] = {light ? undecided - whites : whites, -1, 0, 0};
  load_cells({blocks, residuals, height, width}, [&](int y, int x) {
    const int tone = Values{values, wide, height, width}.tone(plane, y, x);
    return Start{light ? WHITE - tone : tone, !is_solid(tone), light ? tone > 0 : tone == WHITE};
  });
}

// One round. Dots land only where their error stays in the macroblock, so blocks never race. Each
// records (its residual, 8 hashed bits, the dot's row and column, its index): the order of merit.
extern "C" __global__ void spend(Block* blocks, i16* residuals, int height, int width,
                                 const u32* seeds, int round, const Ledger* before, Ledger* now,
                                 i64* records) {
  __shared__ Pyramids pyramids;
  const int plane = blockIdx.y;
  Ledger state = before[plane];
  state.owed -= state.placed;
  if (round % 4 == 0) {
    state.settling |= state.owed == state.owed_before_cycle;
    state.owed_before_cycle = state.owed;
  }
  if (blockIdx.x == 0 && threadIdx.x == 0) {
    now[plane].owed = state.owed;
    now[plane].owed_before_cycle = state.owed_before_cycle;
    now[plane].settling = state.settling;
  }
  if (state.owed <= 0) return;

  auto record = [&](int merit) {
    if (threadIdx.x == 0)
      records[i64(plane) * gridDim.x + blockIdx.x] = i64(merit) * (1LL << 32) + blockIdx.x;
  };
  Macroblock macroblock({blocks, residuals, height, width}, round, seeds[plane], 0, blockIdx.x);
  if (!macroblock.exists()) return record(NO_DOT);
  int residual = 0;
  for (int b = 0; b < 4; ++b) residual += macroblock.block(b).sum;
  if (!state.settling && residual < WHITE / 2) return record(NO_DOT);

  macroblock.load();
  macroblock.build(pyramids);
  const int dot = macroblock.most_wanted(pyramids), y = path_y(dot), x = path_x(dot);
  const bool leaks = (y == 0 && macroblock.top > 0) || (y == 7 && macroblock.top + 8 < height) ||
                     (x == 0 && macroblock.left > 0) || (x == 7 && macroblock.left + 8 < width);
  if (leaks || pyramids.pixels[dot] <= 0) return record(NO_DOT);
  macroblock.place(pyramids, dot);
  macroblock.store();
  record(residual * 16384 + int(macroblock.ties >> 8 << 6) + 8 * y + x);
  if (threadIdx.x == 0) atomicAdd(&now[plane].placed, u64(1));
}

// Takes back recorded dots of one plane's last round. A thread owns a record.
extern "C" __global__ void withdraw(Block* blocks, i16* residuals, int height, int width, int round,
                                    const i64* records, int count) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i >= count) return;
  const Grid grid{blocks, residuals, height, width};
  const Macroblock macroblock(grid, round, 0, 0, int(records[i]));
  const int y = macroblock.top + (records[i] >> 35 & 7),
            x = macroblock.left + (records[i] >> 32 & 7);
  blocks[grid.block(y, x)].white ^= 1 << block_path(y, x);
}
