// What both forms of block MED share. A thread block owns one 8x8 macroblock, a thread one pixel.
// Thread numbers are quadtree paths (block, quad, pixel; each 2 * row + column), so a pyramid is
// four warp shuffles and a block's residuals are one 32-byte sector.
#pragma once

#include "device.cuh"

constexpr int CLOSED = -32767;  // the sum that the search sees where it may not go

// The top of a 4x4 block's pyramid. A finished macroblock reads these and nothing else.
struct alignas(8) Block {
  i16 sum;
  u16 undecided, white;  // a bit for each pixel's path
  i16 tickets;
};

struct CellSum {
  int residual, undecided;
  PORTABLE bool is_light() const { return 2 * residual > undecided * WHITE; }
};

PORTABLE int path_y(int path) { return (path >> 3 & 4) | (path >> 2 & 2) | (path >> 1 & 1); }
PORTABLE int path_x(int path) { return path_y(path << 1); }
PORTABLE int block_path(int y, int x) {
  return (y & 2) << 2 | (x & 2) << 1 | (y & 1) << 1 | (x & 1);
}

// The blocks of every plane, with a border of empty ones for the shifted groupings. A cell is a
// macroblock of the first grouping.
struct Grid {
  Block* blocks;
  i16* residuals;
  int height, width;

  PORTABLE int rows() const { return ceil_div(height, 8); }
  PORTABLE int columns() const { return ceil_div(width, 8); }
  PORTABLE i64 cell(int row, int column) const {
    return (i64(blockIdx.y) * rows() + row) * columns() + column;
  }

  // The index of the block that holds a pixel, from -4 on.
  PORTABLE i64 block(int y, int x) const {
    return (i64(blockIdx.y) * (2 * rows() + 2) + (y + 4) / 4) * (2 * columns() + 2) + (x + 4) / 4;
  }
};

// Sums each cell. A thread owns a column of a cell; `tone(y, x)` is 0 outside the page.
template <class Tone>
PORTABLE void sum_cells(const Grid& grid, CellSum* cells, Tone tone) {
  int sum = 0;  // 64 * WHITE fits under the count
  for_patch(grid.width, [&](int y, int x) {
    const int value = tone(y, x);
    if (!is_solid(value)) sum += value + (1 << 20);
    if (y % 8 < 7) return;
    sum = sum_lanes<1, 8>(sum);
    if (x % 8 == 0 && x < grid.width) cells[grid.cell(y / 8, x / 8)] = {sum & 0xFFFFF, sum >> 20};
  });
}

struct Start {
  int residual;
  bool undecided, white;
};

// Fills the grid from `start(y, x)`. A block of 256 threads owns four cells side by side: it reads
// them by rows and, through shared memory, writes them by paths.
template <class GetStart>
PORTABLE void load_cells(const Grid& grid, GetStart start) {
  __shared__ int staged[8][33];
  const int across = ceil_div(grid.width, 32), t = threadIdx.x;
  const int top = blockIdx.x / across * 8, left = blockIdx.x % across * 32;
  const bool inside = top + t / 32 < grid.height && left + t % 32 < grid.width;
  const Start own = inside ? start(top + t / 32, left + t % 32) : Start{0, false, false};
  staged[t / 32][t % 32] = (own.undecided ? own.residual * 4 + 2 : 0) + own.white;
  __syncthreads();
  const int y = path_y(t), x = t / 64 * 8 + path_x(t % 64), word = staged[y][x];
  if (left + t / 64 * 8 >= grid.width) return;
  const i64 block = grid.block(top + y, left + x);
  grid.residuals[16 * block + t % 16] = word >> 2;
  const Block whole{i16(sum_lanes<1, 16>(word >> 2)),
                    u16(__ballot_sync(ALL_LANES, word & 2) >> (t & 16)),
                    u16(__ballot_sync(ALL_LANES, word & 1) >> (t & 16)), 0};
  if (t % 16 == 0) grid.blocks[block] = whole;
}

// What the search sees at each level: sums, or CLOSED where nothing is undecided.
struct Pyramids {
  int blocks[4], quads[16], pixels[64];
};

class Macroblock {
 public:
  int row, column, top, left;
  u32 ties;

  // Macroblocks are numbered along rows of `columns + 1`, which holds any grouping.
  PORTABLE Macroblock(const Grid& grid, int round, u32 seed, int page_top, int index)
      : row(index / (grid.columns() + 1)),
        column(index % (grid.columns() + 1)),
        top(8 * row - 4 * (round >> 1 & 1)),
        left(8 * column - 4 * ((round ^ round >> 1) & 1)),
        ties(mix16(mix(mix(seed, round), page_top / 8 + row), column)),
        grid_(grid) {}

  PORTABLE bool exists() const { return top < 8 * grid_.rows() && left < 8 * grid_.columns(); }
  PORTABLE i64 block_index(int b) const { return grid_.block(top + b / 2 * 4, left + b % 2 * 4); }
  PORTABLE Block block(int b) const { return grid_.blocks[block_index(b)]; }

  PORTABLE void load() {
    own_ = block(threadIdx.x / 16);
    residual_ = grid_.residuals[16 * block_index(threadIdx.x / 16) + threadIdx.x % 16];
  }

  PORTABLE void build(Pyramids& pyramids) const {
    const int t = threadIdx.x, quad = sum_lanes<1, 4>(residual_);
    pyramids.pixels[t] = own_.undecided >> t % 16 & 1 ? residual_ : CLOSED;
    if (t % 4 == 0) pyramids.quads[t / 4] = own_.undecided >> t % 16 & 15 ? quad : CLOSED;
    if (t % 16 == 0) pyramids.blocks[t / 16] = own_.undecided ? own_.sum : CLOSED;
    __syncthreads();
  }

  // Maximum intensity guidance. Every thread walks the same way; each result is a path.
  PORTABLE int best_quad(const Pyramids& pyramids, int block) const {
    return 4 * block + greatest_of_four(pyramids.quads + 4 * block, ties >> 2);
  }
  PORTABLE int best_pixel(const Pyramids& pyramids, int quad) const {
    return 4 * quad + greatest_of_four(pyramids.pixels + 4 * quad, ties >> 4);
  }
  PORTABLE int most_wanted(const Pyramids& pyramids) const {
    return best_pixel(pyramids, best_quad(pyramids, greatest_of_four(pyramids.blocks, ties)));
  }

  // Places a dot, and spreads its error over the page or, `within_cell`, over this macroblock.
  PORTABLE void place(const Pyramids& pyramids, int dot, bool within_cell = false) {
    const int t = threadIdx.x, dy = path_y(t) - path_y(dot), dx = path_x(t) - path_x(dot);
    const int y = path_y(dot) + (within_cell ? 0 : top), x = path_x(dot) + (within_cell ? 0 : left);
    const int height = within_cell ? lesser(8, grid_.height - top) : grid_.height;
    const int width = within_cell ? lesser(8, grid_.width - left) : grid_.width;
    if (magnitude(dy) <= 1 && magnitude(dx) <= 1 && u32(y + dy) < u32(height) &&
        u32(x + dx) < u32(width))
      residual_ -=
          Spread(pyramids.pixels[dot], filter_span(y, height), filter_span(x, width)).loss(dy, dx);
    own_.sum = sum_lanes<1, 16>(residual_);
    if (t / 16 == dot / 16) own_.undecided ^= 1 << dot % 16, own_.white ^= 1 << dot % 16;
  }

  // `tickets` is for this thread's block.
  PORTABLE void store(int tickets = 0) {
    const i64 index = block_index(threadIdx.x / 16);
    own_.tickets = tickets;
    grid_.residuals[16 * index + threadIdx.x % 16] = residual_;
    if (threadIdx.x % 16 == 0) grid_.blocks[index] = own_;
  }

 private:
  Grid grid_;
  Block own_;
  int residual_;
};

// A thread owns a column of 8 pixels.
extern "C" __global__ void write_dots(Block* blocks, i16* residuals, int height, int width,
                                      u8* dots, int packed) {
  const Grid grid{blocks, residuals, height, width};
  for_patch(width, [&](int y, int x) {
    const bool white = x < width && blocks[grid.block(y, x)].white >> block_path(y, x) & 1;
    Dots{dots, packed, height, width}.put(blockIdx.y, y, x, white);
  });
}
