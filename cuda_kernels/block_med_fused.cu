// `block-med` by the fused schedule. A thread owns a macroblock, and a launch does a cycle of four
// rounds. Between rounds, a thread hands two of its blocks to a neighbour through shared memory.
//
// A thread block loads 16x12 cells. Those at its rim lack neighbours and go wrong, so it stores
// only the 14x11 macroblocks of the last round that are still right, and to a second buffer.
#include "lone_macroblock.cuh"
#include "quotas.cuh"

constexpr int LOADED_COLUMNS = 16, LOADED_ROWS = 12, THREADS = LOADED_COLUMNS * LOADED_ROWS;
constexpr int STORED_COLUMNS = LOADED_COLUMNS - 2, STORED_ROWS = LOADED_ROWS - 1;

// Planes x blocks of a cell x rows x columns, so that a warp's accesses are whole lines. `halves`
// has two such arrays for each block.
struct Cells {
  BlockHead* heads;
  HalfBlock* halves;
  int rows, columns;

  PORTABLE bool has(int row, int column) const {
    return u32(row) < u32(rows) && u32(column) < u32(columns);
  }
  PORTABLE i64 index(int layer, int row, int column) const {
    return (i64(layer) * rows + row) * columns + column;
  }
  PORTABLE BlockHead& head(int row, int column, int block) const {
    return heads[index(4 * blockIdx.y + block, row, column)];
  }
  PORTABLE HalfBlock& half(int row, int column, int block, int half) const {
    return halves[index(8 * blockIdx.y + 2 * block + half, row, column)];
  }

  PORTABLE void load_heads(int row, int column, LoneMacroblock& cell) const {
#pragma unroll
    for (int b = 0; b < 4; ++b) cell.blocks[b].head = head(row, column, b);
  }

  PORTABLE void load_residuals(int row, int column, LoneMacroblock& cell) const {
#pragma unroll
    for (int i = 0; i < 8; ++i) cell.blocks[i / 2].halves[i % 2] = half(row, column, i / 2, i % 2);
  }
};

PORTABLE Cells cells_of(BlockHead* heads, HalfBlock* halves, int height, int width) {
  return {heads, halves, ceil_div(height, 8), ceil_div(width, 8)};
}

// Reads a cell's tones, a row at a time.
struct CellReader {
  Values in;
  Noise noise;
  int most_lean;
  int top, left;

  // Returns false for a row that is all paper or all solid, which needs no noise.
  PORTABLE bool read(int y, int (&tones)[8], int (&thresholds)[8]) const {
    in.eight_tones(blockIdx.y, top + y, left, tones);
    int total = 0;
#pragma unroll
    for (int x = 0; x < 8; ++x) total += tones[x];
    if (!__ballot_sync(ALL_LANES, total != 0 && total != 8 * WHITE)) return false;
#pragma unroll
    for (int x = 0; x < 8; ++x) {
      thresholds[x] = noise.at(top + y, left + x);
      tones[x] = screened(tones[x], thresholds[x]);
    }
    return true;
  }

  PORTABLE CellSum sum() const {
    CellSum sum{0, 0};
#pragma unroll 1
    for (int y = 0; y < 8; ++y) {
      int tones[8], thresholds[8];
      if (!read(y, tones, thresholds)) continue;
#pragma unroll
      for (int x = 0; x < 8; ++x) {
        sum.residual += is_solid(tones[x]) ? 0 : tones[x];
        sum.undecided += !is_solid(tones[x]);
      }
    }
    return sum;
  }

  // Rows `y` and `y + 1` are half of two blocks. Their bits are added to `masks`.
  PORTABLE void start(int y, bool light, HalfBlock (&halves)[2], u32 (&masks)[2]) const {
#pragma unroll
    for (int row = 0; row < 2; ++row) {
      int tones[8], thresholds[8];
      u32 bits[2] = {};
      if (read(y + row, tones, thresholds)) {
#pragma unroll
        for (int x = 0; x < 8; ++x) {
          const Start pixel = guided(tones[x], thresholds[x], most_lean, light, (row + x) % 2);
          const int path = block_path(row, x);
          halves[x / 4].pairs[path / 2] += u32(pixel.undecided ? pixel.residual : 0) << x % 2 * 16;
          bits[x / 4] |= pair_of(pixel.undecided, pixel.white) << path;
        }
      } else {
        bits[0] = bits[1] = tones[0] ? pair_of(0, 0x33) << 2 * row : 0;
      }
      masks[0] |= bits[0] << block_path(y, 0);
      masks[1] |= bits[1] << block_path(y, 0);
    }
  }
};

// Gives each cell its quota and its first residuals. A thread owns a cell, and reads it twice.
extern "C" __global__ void __launch_bounds__(64)
    start_cells(const void* values, int wide, int height, int width, const u32* seeds, int top,
                const i16* noise, int most_lean, BlockHead* heads, HalfBlock* halves) {
  const Cells cells = cells_of(heads, halves, height, width);
  const QuotaTile tile(width);
  const u32 seed = seeds[blockIdx.y];
  const CellReader reader{
      {values, wide, height, width}, {noise, seed, top}, most_lean, 8 * tile.row, 8 * tile.column};
  const CellSum sum = reader.sum();
  const int quota = tile.quota(sum, seed, top);
  const bool inside = cells.has(tile.row, tile.column);
  u32 masks[2] = {};
#pragma unroll 1
  for (int y = 0; y < 8; y += 2) {
    HalfBlock two_halves[2] = {};
    reader.start(y, sum.is_light(), two_halves, masks);
#pragma unroll
    for (int side = 0; side < 2; ++side) {
      const int block = y / 4 * 2 + side;
      if (inside) cells.half(tile.row, tile.column, block, y / 2 % 2) = two_halves[side];
      if (y % 4 == 0) continue;
      if (inside)
        cells.head(tile.row, tile.column, block) = {masks[side], block ? 0u : quota << 16};
      masks[side] = 0;
    }
  }
}

// Where threads leave blocks for their neighbours. Each array has one element for each thread, so
// no access has a bank conflict.
struct Counter {
  HalfBlock halves[2][2][THREADS];
  BlockHead heads[2][THREADS];

  // Moves every macroblock by one block, towards the thread `step` places on. Of a macroblock's
  // blocks, LEAVING and LEAVING + NEXT go, and KEPT and KEPT + NEXT take their places.
  template <int LEAVING, int KEPT, int NEXT>
  PORTABLE void regroup(LoneMacroblock& own, int step) {
    const u32 neighbour = (threadIdx.x + THREADS + step) % THREADS;
    __syncthreads();
#pragma unroll
    for (int i = 0; i < 2; ++i) {
      LoneBlock& leaving = own.blocks[LEAVING + i * NEXT];
      halves[i][0][threadIdx.x] = leaving.halves[0];
      halves[i][1][threadIdx.x] = leaving.halves[1];
      heads[i][threadIdx.x] = leaving.head;
      leaving = own.blocks[KEPT + i * NEXT];
    }
    __syncthreads();
#pragma unroll
    for (int i = 0; i < 2; ++i)
      own.blocks[KEPT + i * NEXT] = {{halves[i][0][neighbour], halves[i][1][neighbour]},
                                     heads[i][neighbour]};
  }
};

// Rounds `round` to `round + 3`. Where no cell of a tile owes a dot, none ever will, and its
// residuals are neither read nor written again.
extern "C" __global__ void __launch_bounds__(192)
    run_cycle(BlockHead* heads, HalfBlock* halves, BlockHead* next_heads, HalfBlock* next_halves,
              int height, int width, const u32* seeds, int top, int round) {
  __shared__ Counter counter;
  const Cells before = cells_of(heads, halves, height, width);
  const Cells after = cells_of(next_heads, next_halves, height, width);
  const int across = ceil_div(before.columns, STORED_COLUMNS);
  const int own_y = threadIdx.x / LOADED_COLUMNS;
  const int own_x = threadIdx.x % LOADED_COLUMNS;
  const int row = blockIdx.x / across * STORED_ROWS + own_y - 1;
  const int column = blockIdx.x % across * STORED_COLUMNS + own_x - 1;
  const bool stores = own_y > 0 && 0 < own_x && own_x <= STORED_COLUMNS;
  const u32 seed = seeds[blockIdx.y];

  LoneMacroblock own{};
  if (before.has(row, column)) before.load_heads(row, column, own);
  if (!any_in_block<THREADS / 32>(own.owes_dots())) {
#pragma unroll
    for (int b = 0; b < 4; ++b) {
      const bool is_ours = b < 2 ? own_y > 0 : own_y < STORED_ROWS;
      if (is_ours && 0 < own_x && own_x <= STORED_COLUMNS && after.has(row, column))
        after.head(row, column, b) = own.blocks[b].head;
    }
    return;
  }
  if (before.has(row, column)) before.load_residuals(row, column, own);

#pragma unroll
  for (int turn = 0; turn < 4; ++turn) {
    if (turn == 1) counter.regroup<1, 0, 2>(own, -1);
    if (turn == 2) counter.regroup<2, 0, 1>(own, -LOADED_COLUMNS);
    if (turn == 3) counter.regroup<0, 1, 2>(own, 1);
    if (!__ballot_sync(ALL_LANES, turn == 0 ? own.owes_dots() : own.has_tickets())) continue;
    own.survey(ties_of(seed, round + turn, top, row, column));
    if (turn == 0) own.deal_tickets();
    own.spend_ticket({8 * row - 4 * shift_up(turn), height},
                     {8 * column - 4 * shift_left(turn), width});
  }

  // The macroblock now lies over the lower half of one cell, and the upper half of the next.
#pragma unroll
  for (int b = 0; b < 4; ++b) {
    const int cell_row = row - (b < 2);
    if (!stores || !after.has(cell_row, column)) continue;
    after.head(cell_row, column, b ^ 2) = own.blocks[b].head;
    after.half(cell_row, column, b ^ 2, 0) = own.blocks[b].halves[0];
    after.half(cell_row, column, b ^ 2, 1) = own.blocks[b].halves[1];
  }
}

// The four bits of a block's row `y`, with the leftmost pixel highest.
PORTABLE u32 row_of_dots(BlockHead head, int y) {
  const u32 bits = head.white() >> block_path(y, 0);
  return __brev((bits & 3) | (bits >> 2 & 12)) >> 28;
}

// Meets what is left of each quota, and writes packed dots. A thread owns a cell.
extern "C" __global__ void __launch_bounds__(64)
    close_cells(BlockHead* heads, HalfBlock* halves, int height, int width, const u32* seeds,
                int top, int round, u8* dots) {
  const Cells cells = cells_of(heads, halves, height, width);
  const int across = ceil_div(cells.columns, 64);
  const int row = blockIdx.x / across;
  const int column = blockIdx.x % across * 64 + threadIdx.x;
  LoneMacroblock cell{};
  if (cells.has(row, column)) cells.load_heads(row, column, cell);
  if (cell.owes_dots()) cells.load_residuals(row, column, cell);

  const u32 ties = ties_of(seeds[blockIdx.y], round, top, row, column);
  const Extent rows{0, lesser(8, height - 8 * row)};
  const Extent columns{0, lesser(8, width - 8 * column)};
  for (int owed = cell.dots_owed(); __ballot_sync(ALL_LANES, owed > 0); --owed) {
    cell.survey(ties);
    cell.place_most_wanted(owed > 0, rows, columns);
  }
  if (!cells.has(row, column)) return;
  const Dots out{dots, true, height, width};
#pragma unroll
  for (int y = 0; y < 8; ++y) {
    const u32 left = row_of_dots(cell.blocks[y / 4 * 2].head, y % 4);
    const u32 right = row_of_dots(cell.blocks[y / 4 * 2 + 1].head, y % 4);
    if (y < rows.size) *out.byte(blockIdx.y, 8 * row + y, 8 * column) = left << 4 | right;
  }
}
