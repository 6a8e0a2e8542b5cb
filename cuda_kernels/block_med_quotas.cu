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

extern "C" __global__ void survey(Block* blocks, i16* residuals, int height, int width,
                                  const u32* seeds, int top, const void* values, int wide,
                                  const i16* noise, CellSum* cells) {
  sum_cells({blocks, residuals, height, width}, cells,
            Screened{{values, wide, height, width}, noise, seeds[blockIdx.y], top});
}

// Reduces a tile of 8x8 cells up its quadtree, rounds the root to whole dots, and hands those down
// again. A thread block owns a tile, and a thread one cell.
extern "C" __global__ void divide(Block* blocks, i16* residuals, int height, int width,
                                  const u32* seeds, int top, const CellSum* cells, i16* quotas) {
  __shared__ int sums[85];  // the children of node i are 4i + 1 to 4i + 4
  const Grid grid{blocks, residuals, height, width};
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
extern "C" __global__ void load(Block* blocks, i16* residuals, int height, int width,
                                const u32* seeds, int top, const void* values, int wide,
                                const i16* noise, const CellSum* cells) {
  const Grid grid{blocks, residuals, height, width};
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

// One round. Dots land only in the macroblock's central 4x4, so no error leaves it and blocks never
// race. In every fourth round macroblocks are cells, and deal tickets out to their blocks.
extern "C" __global__ void place(Block* blocks, i16* residuals, int height, int width,
                                 const u32* seeds, int top, int round, i16* quotas) {
  __shared__ Pyramids pyramids;
  const Grid grid{blocks, residuals, height, width};
  Macroblock macroblock(grid, round, seeds[blockIdx.y], top, blockIdx.x);
  if (!macroblock.exists()) return;
  const bool dealing = round % 4 == 0;
  i16* quota = dealing ? quotas + grid.cell(macroblock.row, macroblock.column) : nullptr;
  int tickets[4], owed = dealing ? *quota : 0, sums[4];
#pragma unroll
  for (int b = 0; b < 4; ++b) owed += tickets[b] = macroblock.block(b).tickets;
  if (owed == 0) return;

  macroblock.load();
  macroblock.build(pyramids);
  if (dealing) {
#pragma unroll
    for (int b = 0; b < 4; ++b) tickets[b] = 0, sums[b] = pyramids.blocks[b];
    for (int dealt = 0; dealt < TICKETS && owed > 0; ++dealt, --owed) {
      const int best = greatest_of_four(sums, macroblock.ties >> 6);
#pragma unroll
      for (int b = 0; b < 4; ++b) tickets[b] += b == best, sums[b] -= (b == best) * WHITE;
    }
    if (threadIdx.x == 0) *quota = owed;
  }
#pragma unroll
  for (int b = 0; b < 4; ++b) {
    const bool ready = tickets[b] > 0 && macroblock.best_quad(pyramids, b) % 4 == 3 - b;
    sums[b] = ready ? pyramids.blocks[b] : CLOSED;
  }
  const int chosen = greatest_of_four(sums, macroblock.ties);
  const bool placing = greater(greater(sums[0], sums[1]), greater(sums[2], sums[3])) > CLOSED;
  if (placing) macroblock.place(pyramids, macroblock.best_pixel(pyramids, 4 * chosen + 3 - chosen));
  int held = 0;
#pragma unroll
  for (int b = 0; b < 4; ++b)
    if (b == int(threadIdx.x / 16)) held = tickets[b] - (placing && b == chosen);
  if (placing || dealing) macroblock.store(held);
}

// Meets what is left of each quota, with each cell on its own.
extern "C" __global__ void finish(Block* blocks, i16* residuals, int height, int width,
                                  const u32* seeds, int top, int round, const i16* quotas) {
  __shared__ Pyramids pyramids;
  const Grid grid{blocks, residuals, height, width};
  Macroblock cell(grid, round, seeds[blockIdx.y], top, blockIdx.x);
  if (!cell.exists()) return;
  int owed = quotas[grid.cell(cell.row, cell.column)];
  for (int b = 0; b < 4; ++b) owed += cell.block(b).tickets;
  if (owed == 0) return;
  cell.load();
  for (; owed > 0; --owed) {
    cell.build(pyramids);
    cell.place(pyramids, cell.most_wanted(pyramids), true);
    __syncthreads();
  }
  cell.store();
}
