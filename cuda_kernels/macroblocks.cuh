// The macroblock schedule, which both forms of block MED can use. A thread block is one warp and
// owns one 8x8 macroblock, so it needs no barrier. A lane owns the paths 2 * lane and 2 * lane + 1.
// Each level of the search is then one or two shuffles, and a block's residuals are one sector.
#pragma once

#include "block_search.cuh"

// The top of a 4x4 block's pyramid. A finished macroblock reads these and nothing else.
struct alignas(8) Block {
  i16 sum;
  u16 undecided, white;  // a bit for each pixel's path
  i16 tickets;
};

struct alignas(4) Pair {
  i16 left, right;
};

// The blocks of every plane, with a border of empty ones for the shifted groupings. A cell is a
// macroblock of the first grouping. Macroblocks are numbered along rows of `columns() + 1`, which
// holds any grouping.
struct Grid {
  Block* tops;
  i16* residuals;
  int height, width;

  PORTABLE int rows() const { return (height + 7) >> 3; }
  PORTABLE int columns() const { return (width + 7) >> 3; }
  PORTABLE i64 cell(int row, int column) const {
    return i64(blockIdx.y * rows() + row) * columns() + column;
  }

  // The index of a block, by its row and column from -1 on.
  PORTABLE i64 block(int row, int column) const {
    return i64(int(blockIdx.y) * (2 * rows() + 3) + row + 1) * (2 * columns() + 3) + (column + 1);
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

// Fills the grid from `start(y, x)`. A block of 256 threads owns four cells side by side: it reads
// them by rows and, through shared memory, writes them by paths.
template <class GetStart>
PORTABLE void load_cells(const Grid& grid, GetStart start) {
  __shared__ int staged[8][33];
  const int across = ceil_div(grid.width, 32);
  const int t = threadIdx.x;
  const int top = blockIdx.x / across * 8;
  const int left = blockIdx.x % across * 32;
  const bool inside = top + t / 32 < grid.height && left + t % 32 < grid.width;
  const Start own = inside ? start(top + t / 32, left + t % 32) : Start{0, false, false};
  staged[t / 32][t % 32] = (own.undecided ? own.residual * 4 + 2 : 0) + own.white;
  __syncthreads();
  const int y = path_y(t);
  const int x = t / 64 * 8 + path_x(t % 64);
  const int word = staged[y][x];
  if (left + t / 64 * 8 >= grid.width) return;
  const i64 block = grid.block((top + y) >> 2, (left + x) >> 2);
  grid.residuals[16 * block + t % 16] = word >> 2;
  const Block whole{i16(sum_lanes<1, 16>(word >> 2)),
                    u16(__ballot_sync(ALL_LANES, word & 2) >> (t & 16)),
                    u16(__ballot_sync(ALL_LANES, word & 1) >> (t & 16)), 0};
  if (t % 16 == 0) grid.tops[block] = whole;
}

// One lane's view of a macroblock.
class Macroblock {
 public:
  const int row, column, top, left;
  const int block = threadIdx.x / 8;  // which of the four this lane is in
  Block own;
  u32 ties;

  PORTABLE Macroblock(const Grid& grid, int round, int row, int column)
      : row(row),
        column(column),
        top(8 * row - 4 * shift_up(round)),
        left(8 * column - 4 * shift_left(round)),
        grid_(grid),
        index_(grid.block((top >> 2) + block / 2, (left >> 2) + block % 2)) {
    own = grid.tops[index_];
  }

  PORTABLE bool is_cell() const { return row < grid_.rows() && column < grid_.columns(); }

  // What only a macroblock with work to do needs.
  PORTABLE void open(u32 seed, int round, int page_top) {
    const Pair pair = *pixels();
    first_ = pair.left;
    second_ = pair.right;
    ties = ties_of(seed, round, page_top, row, column);
  }

  PORTABLE int open_sum() const { return own.undecided ? own.sum : CLOSED; }

  // Maximum intensity guidance, a level at a time. Each lane learns the winner among its own kin.
  PORTABLE Key best_block(int sum, u32 tie) const {
    return {greatest_of_lanes<8, 32>(Key::of(sum, block, tie))};
  }

  PORTABLE int best_quad() const {
    const int sum = sum_lanes<1, 2>(first_ + second_);
    const bool is_open = own.undecided >> (2 * threadIdx.x & 12) & 15;
    const int key = Key::of(is_open ? sum : CLOSED, threadIdx.x / 2, ties >> 2);
    return Key{greatest_of_lanes<2, 8>(key)}.sibling(ties >> 2);
  }

  // `quad` is a path, and the same in every lane.
  PORTABLE Dot best_pixel(int quad) const {
    const int path = 2 * threadIdx.x;
    const int undecided = own.undecided >> path % 16;
    const int key = greater(Key::of(undecided & 1 ? first_ : CLOSED, path, ties >> 4),
                            Key::of(undecided & 2 ? second_ : CLOSED, path + 1, ties >> 4));
    const Key best{__shfl_sync(ALL_LANES, greatest_of_lanes<1, 2>(key), 2 * quad)};
    return {4 * quad + best.sibling(ties >> 4), best.sum()};
  }

  PORTABLE Dot most_wanted() const {
    const int chosen = best_block(open_sum(), ties).sibling(ties);
    return best_pixel(4 * chosen + __shfl_sync(ALL_LANES, best_quad(), 8 * chosen));
  }

  // Places a dot, and spreads its error over the page or, `within_cell`, over this macroblock.
  PORTABLE void place(Dot dot, bool within_cell = false) {
    const int dy = path_y(2 * threadIdx.x) - path_y(dot.path);
    const int dx = path_x(2 * threadIdx.x) - path_x(dot.path);
    const int y = path_y(dot.path) + (within_cell ? 0 : top);
    const int x = path_x(dot.path) + (within_cell ? 0 : left);
    const int height = within_cell ? lesser(8, grid_.height - top) : grid_.height;
    const int width = within_cell ? lesser(8, grid_.width - left) : grid_.width;
    // The whole warp takes the same branch. Away from the edges, the divisor is a constant.
    if (0 < y && y < height - 1 && 0 < x && x < width - 1) {
      const Spread spread(dot.residual, 4, 4);
      first_ -= loss(spread, dy, dx);
      second_ -= loss(spread, dy, dx + 1);
    } else {
      const Spread spread(dot.residual, filter_span(y, height), filter_span(x, width));
      const bool has_row = u32(y + dy) < u32(height);
      if (has_row && u32(x + dx) < u32(width)) first_ -= loss(spread, dy, dx);
      if (has_row && u32(x + dx + 1) < u32(width)) second_ -= loss(spread, dy, dx + 1);
    }
    own.sum = sum_lanes<1, 8>(first_ + second_);
    const int bit = (block == dot.path >> 4) << (dot.path & 15);
    own.undecided ^= bit;
    own.white ^= bit;
  }

  PORTABLE void store() const {
    __syncwarp();  // every lane has read what one of them now writes
    *pixels() = {i16(first_), i16(second_)};
    if (threadIdx.x % 8 == 0) grid_.tops[index_] = own;
  }

 private:
  PORTABLE Pair* pixels() const {
    return reinterpret_cast<Pair*>(grid_.residuals + 16 * index_) + threadIdx.x % 8;
  }

  // `Spread::loss`, at any offset and with no branch.
  PORTABLE static int loss(const Spread& spread, int dy, int dx) {
    const int weight = greater(2 - magnitude(dy), 0) * greater(2 - magnitude(dx), 0);
    return weight == 4 ? spread.at_dot : weight * spread.unit;
  }

  const Grid grid_;
  const i64 index_;
  int first_, second_;  // the residuals of this lane's pixels
};

// Division by a number that the host knows, as a multiplication.
struct Divisor {
  int value;
  u32 reciprocal;
  int shift;

  PORTABLE int quotient(u32 dividend) const { return u64(dividend) * reciprocal >> shift; }

  PORTABLE Macroblock macroblock(const Grid& grid, int round, int number) const {
    const int row = quotient(number);
    return {grid, round, row, number - row * value};
  }
};

// A thread owns a column of 8 pixels.
extern "C" __global__ void __launch_bounds__(256)
    write_dots(Block* tops, i16* residuals, int height, int width, u8* dots, int packed) {
  const Grid grid{tops, residuals, height, width};
  for_patch(width, [&](int y, int x) {
    const bool white = x < width && tops[grid.block(y >> 2, x >> 2)].white >> block_path(y, x) & 1;
    Dots{dots, packed, height, width}.put(blockIdx.y, y, x, white);
  });
}
