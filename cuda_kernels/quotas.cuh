// How `block-med` begins, by either schedule. docs/block-med.md gives the reasons.
#pragma once

#include "block_search.cuh"

// The blue noise, repeated over the page from a place that the seed chooses.
struct Noise {
  const i16* matrix;
  u32 seed;
  int page_top;

  PORTABLE int at(int y, int x) const {
    const u32 row = (page_top + y + (seed >> 16)) % NOISE_SIDE;
    return matrix[row * NOISE_SIDE + (x + seed) % NOISE_SIDE];
  }
};

// A tone near a solid is screened, and so becomes one.
PORTABLE int screened(int tone, int noise) {
  const int dark = tone > noise ? WHITE : 0;
  const int light = WHITE - tone > noise ? 0 : WHITE;
  return tone <= SPARSE ? dark : tone >= WHITE - SPARSE ? light : tone;
}

// Gives a pixel its cell's minority colour, and tilts the search towards blue noise and, near 50%,
// a checkerboard. `tone` is screened.
PORTABLE Start guided(int tone, int noise, int most_lean, bool in_light_cell, bool on_odd_square) {
  const int lean = clamp(MID_TONES - magnitude(tone - WHITE / 2), 0, most_lean);
  const int leaning = on_odd_square ? tone + lean : tone - lean;
  const int residual = (in_light_cell ? WHITE - leaning : leaning) + ((WHITE / 2 - noise) >> 2);
  return {lesser(residual, WHITE), !is_solid(tone), in_light_cell ? tone > 0 : tone == WHITE};
}

// A block of 64 threads owns a tile of 8x8 cells, and a thread the cell whose path is its number.
struct QuotaTile {
  int tile_y, tile_x, row, column;

  PORTABLE explicit QuotaTile(int width)
      : tile_y(blockIdx.x / ceil_div(width, 64)),
        tile_x(blockIdx.x % ceil_div(width, 64)),
        row(8 * tile_y + path_y(threadIdx.x)),
        column(8 * tile_x + path_x(threadIdx.x)) {}

  // Reduces the tile up its quadtree, rounds the root to whole dots, and hands those down again.
  PORTABLE int quota(CellSum cell, u32 seed, int page_top) const {
    __shared__ int sums[85];  // the children of node i are 4i + 1 to 4i + 4
    const int t = threadIdx.x;
    const int of_four = sum_lanes<1, 4>(cell.residual);
    const int of_sixteen = sum_lanes<4, 16>(of_four);
    sums[21 + t] = cell.residual;
    if (t % 4 == 0) sums[5 + t / 4] = of_four;
    if (t % 16 == 0) sums[1 + t / 16] = of_sixteen;
    __syncthreads();

    const u32 key = mix(mix(~seed, page_top / 64 + tile_y), tile_x);
    int whites = (sums[1] + sums[2] + sums[3] + sums[4] + WHITE / 2) / WHITE;
    int node = 0;
    for (int shift = 4; shift >= 0; shift -= 2) {
      const int child = t >> shift & 3;
      whites = inherit_quota(whites, sums + 4 * node + 1, child, mix(key, node));
      node = 4 * node + 1 + child;
    }
    return cell.is_light() ? cell.undecided - whites : whites;
  }
};
