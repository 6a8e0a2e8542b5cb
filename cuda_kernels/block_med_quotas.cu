// Block MED with a quota of dots for each 8x8 cell. docs/block-med.md gives the reasons.
#include "macroblocks.cuh"

// The tones of a plane, with those near a solid screened by blue noise.
struct Screened {
  Values in;
  const i16* noise;
  u32 seed;
  int top;

  PORTABLE int threshold(int y, int x) const {
    return noise[(top + y + (seed >> 16)) % NOISE_SIDE * NOISE_SIDE + (x + seed) % NOISE_SIDE];
  }

  PORTABLE int operator()(int y, int x) const {
    const int tone = in.tone(blockIdx.y, y, x);
    if (tone <= SPARSE) return tone > threshold(y, x) ? WHITE : 0;
    if (tone >= WHITE - SPARSE) return WHITE - tone > threshold(y, x) ? 0 : WHITE;
    return tone;
  }
};

extern "C" __global__ void __launch_bounds__(256)
    survey(Block* tops, i16* residuals, int height, int width, const u32* seeds, int top,
           const void* values, int wide, const i16* noise, CellSum* cells) {
  sum_cells({tops, residuals, height, width}, cells,
            Screened{{values, wide, height, width}, noise, seeds[blockIdx.y], top});
}

// Reduces a tile of 8x8 cells up its quadtree, rounds the root to whole dots, and hands those down
// again. A thread block owns a tile, and a thread one cell.
extern "C" __global__ void __launch_bounds__(64)
    divide(Block* tops, i16* residuals, int height, int width, const u32* seeds, int top,
           const CellSum* cells, i16* quotas) {
  __shared__ int sums[85];  // the children of node i are 4i + 1 to 4i + 4
  const Grid grid{tops, residuals, height, width};
  const int across = ceil_div(grid.columns(), 8), t = threadIdx.x;
  const int tile_y = blockIdx.x / across, tile_x = blockIdx.x % across;
  const int row = 8 * tile_y + path_y(t), column = 8 * tile_x + path_x(t);
  const bool inside = row < grid.rows() && column < grid.columns();
  const CellSum cell = inside ? cells[grid.cell(row, column)] : CellSum{0, 0};
  const int of_four = sum_lanes<1, 4>(cell.residual), of_sixteen = sum_lanes<4, 16>(of_four);
  sums[21 + t] = cell.residual;
  if (t % 4 == 0) sums[5 + t / 4] = of_four;
  if (t % 16 == 0) sums[1 + t / 16] = of_sixteen;
  __syncthreads();

  const u32 key = mix(mix(~seeds[blockIdx.y], top / 64 + tile_y), tile_x);
  int whites = (sums[1] + sums[2] + sums[3] + sums[4] + WHITE / 2) / WHITE;
  for (int node = 0, shift = 4; shift >= 0; node = 4 * node + 1 + (t >> shift & 3), shift -= 2)
    whites = inherit_quota(whites, sums + 4 * node + 1, t >> shift & 3, mix(key, node));
  if (inside) quotas[grid.cell(row, column)] = cell.is_light() ? cell.undecided - whites : whites;
}

// Gives each cell its minority colour, and tilts the search towards blue noise and, near 50%, a
// checkerboard.
extern "C" __global__ void __launch_bounds__(256)
    load(Block* tops, i16* residuals, int height, int width, const u32* seeds, int top,
         const void* values, int wide, const i16* noise, const CellSum* cells) {
  const Grid grid{tops, residuals, height, width};
  const Screened tones{{values, wide, height, width}, noise, seeds[blockIdx.y], top};
  load_cells(grid, [&](int y, int x) {
    const bool light = cells[grid.cell(y / 8, x / 8)].is_light();
    const int tone = tones(y, x),
              lean = clamp(MID_TONES - magnitude(tone - WHITE / 2), 0, MOST_LEAN);
    const int leaning = (x + y) % 2 ? tone + lean : tone - lean;
    const int guided =
        (light ? WHITE - leaning : leaning) + ((WHITE / 2 - tones.threshold(y, x)) >> 2);
    return Start{lesser(guided, WHITE), !is_solid(tone), light ? tone > 0 : tone == WHITE};
  });
}

// Takes back a cell's unused tickets, and deals new ones out of `owed` to the blocks that want
// most. Returns what is left.
PORTABLE int deal_tickets(Macroblock& cell, int owed) {
  int sum = cell.open_sum(), held = 0;
#pragma unroll
  for (int dealt = 0; dealt < TICKETS; ++dealt) {
    const bool wins = cell.best_block(sum, cell.ties >> 6).sibling(cell.ties >> 6) == cell.block;
    if (wins && dealt < owed) ++held, sum -= WHITE;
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
