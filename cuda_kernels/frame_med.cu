// Frame MED. The quadtree is built by reductions, a level to a launch. The walk is serial.
#include "device.cuh"

// Level 0 is the pixels and the last level the root. Each is padded to even sides with zeros.
struct Level {
  i64 offset, rows, columns;
};

struct Quadtree {
  i64* sums;
  i64 size;  // for one plane
  const Level* levels;

  PORTABLE i64& at(int level, int y, int x) const {
    return sums[blockIdx.y * size + levels[level].offset + y * levels[level].columns + x];
  }

  PORTABLE void children(int level, int y, int x, i64 (&found)[4]) const {
#pragma unroll
    for (int i = 0; i < 4; ++i) found[i] = at(level - 1, 2 * y + i / 2, 2 * x + i % 2);
  }
};

// Settles the solids, and makes the other tones the leaves. A thread owns a column of 8 pixels.
extern "C" __global__ void __launch_bounds__(256)
    plant(i64* sums, i64 size, const Level* levels, const void* values, int wide, int height,
          int width, u8* dots) {
  for_patch(width, [&](int y, int x) {
    const int tone = Values{values, wide, height, width}.tone(blockIdx.y, y, x);
    if (!is_solid(tone)) Quadtree{sums, size, levels}.at(0, y, x) = tone;
    Dots{dots, false, height, width}.put(blockIdx.y, y, x, tone == WHITE);
  });
}

// Sums one level from the level below. A thread owns a column of 8 nodes.
extern "C" __global__ void __launch_bounds__(256)
    reduce(i64* sums, i64 size, const Level* levels, int level) {
  const Quadtree tree{sums, size, levels};
  const int rows = levels[level - 1].rows / 2;
  const int columns = levels[level - 1].columns / 2;
  for_pixels(rows, columns, [&](int y, int x) {
    i64 found[4];
    tree.children(level, y, x, found);
    tree.at(level, y, x) = found[0] + found[1] + found[2] + found[3];
  });
}

// Places dots `first` to `first + count`. One warp owns a plane. Every lane walks down the same
// way, and then each brings one level up to date.
extern "C" __global__ void __launch_bounds__(32)
    walk(i64* sums, i64 size, const Level* levels, int root, int height, int width, u8* dots,
         const u32* seeds, int random_ties, i64 first, int count) {
  const Quadtree tree{sums, size, levels};
  const int lane = threadIdx.x;
  for (i64 dot = first; dot < first + count && tree.at(root, 0, 0) >= WHITE / 2; ++dot) {
    const u32 ties = random_ties ? mix(seeds[blockIdx.y], u32(dot)) : ~0u;
    int y = 0;
    int x = 0;
    for (int level = root; level > 0; --level) {
      i64 found[4];
      tree.children(level, y, x, found);
      const int child = greatest_of_four(found, ties >> 2 * (level - 1) % 32);
      y = 2 * y + child / 2;
      x = 2 * x + child % 2;
    }
    const Spread spread(tree.at(0, y, x), filter_span(y, height), filter_span(x, width));
    __syncwarp();
    if (lane == 0) *Dots{dots, false, height, width}.byte(blockIdx.y, y, x) = 255;
    if (lane <= root)
      for (int v = greater(y - 1, 0); v <= lesser(y + 1, height - 1); ++v)
        for (int u = greater(x - 1, 0); u <= lesser(x + 1, width - 1); ++u)
          tree.at(lane, v >> lane, u >> lane) -= spread.loss(v - y, u - x);
    __syncwarp();
  }
}
