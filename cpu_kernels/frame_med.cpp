// Frame MED. Each dot needs a walk from the root of the quadtree to a far-off pixel, so the time
// goes on cache misses. The lowest four levels of each 16x16 patch therefore lie together, and are
// fetched at once.
#include "buffer.h"
#include "kernels.h"

namespace {

// Siblings are adjacent: children 4i to 4i + 3 belong to node i of the level above.
struct alignas(64) Patch {
  i16 pixels[256], quads[64], blocks[16];
  int quarters[4];
  u16 white[16];  // a word for each row, the first pixel in the highest bit

  void prefetch() const {
    for (size_t line = 0; line < sizeof(Patch); line += 64)
      prefetch_line(reinterpret_cast<const char*>(this) + line);
  }

  void add(int y, int x, int amount) {
    static constexpr u8 SPACED[] = {0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85};
    const int at = SPACED[y % 16] * 2 + SPACED[x % 16];
    pixels[at] += amount;
    quads[at / 4] += amount;
    blocks[at / 16] += amount;
    quarters[at / 64] += amount;
  }
};

class Quadtree {
 public:
  explicit Quadtree(const Plane& plane)
      : columns_(ceil_div(plane.width, 16)), patches_(ceil_div(plane.height, 16) * columns_) {
    for (int rows = ceil_div(plane.height, 16), columns = columns_; rows > 1 || columns > 1;) {
      rows = ceil_div(rows, 2);
      columns = ceil_div(columns, 2);
      levels_.push_back({columns, Buffer<i64>(4 * i64(rows) * columns)});
    }
  }

  Patch& patch(int y, int x) { return patches_[y / 16 * columns_ + x / 16]; }
  i64 total() const { return total_; }

  // Adds to the levels above the patch that holds (y, x).
  void add_above(int y, int x, int amount) {
    y /= 16;
    x /= 16;
    for (Level& level : levels_) {
      level.children(y / 2, x / 2)[y % 2 * 2 + x % 2] += amount;
      y /= 2;
      x /= 2;
    }
    total_ += amount;
  }

  struct Pixel {
    int y, x, residual;
  };

  // Maximum intensity guidance. Level k, counted from the pixels, takes bits 2k and 2k + 1 of
  // `ties`.
  Pixel most_wanted(u32 ties) {
    int y = 0;
    int x = 0;
    int at = 0;
    auto descend = [&](const auto* children, int level) {
      const int child = greatest_of_four(children, ties >> 2 * level % 32);
      y = 2 * y + child / 2;
      x = 2 * x + child % 2;
      return child;
    };
    for (int k = levels_.size(); k-- > 0;) descend(levels_[k].children(y, x), k + 4);
    const Patch& found = patch(16 * y, 16 * x);
    found.prefetch();
    at = descend(found.quarters, 3);
    at = 4 * at + descend(found.blocks + 4 * at, 2);
    at = 4 * at + descend(found.quads + 4 * at, 1);
    at = 4 * at + descend(found.pixels + 4 * at, 0);
    return {y, x, found.pixels[at]};
  }

  // The walk will be back in this pixel's sixteenth of the page within a few dots, and unless there
  // is a tie, the patch that it will want there is known already.
  void prefetch_next(int y, int x) {
    int k = int(levels_.size()) - 2;
    if (k <= 0) return;
    for (y >>= k + 4, x >>= k + 4; k-- > 0;) {
      const i64* children = levels_[k].children(y, x);
      const int child = greatest_of_four(children, 0);
      if (children[child] <= 0) return;
      y = 2 * y + child / 2;
      x = 2 * x + child % 2;
    }
    patch(16 * y, 16 * x).prefetch();
  }

 private:
  struct Level {
    i64 columns;  // of parents
    Buffer<i64> sums;
    i64* children(int y, int x) { return &sums[4 * (y * columns + x)]; }
  };

  i64 columns_, total_ = 0;
  Buffer<Patch> patches_;
  std::vector<Level> levels_;
};

void load(Quadtree& tree, const Plane& plane, int y) {
  std::vector<i16> tones(plane.width + 16);
  plane.read_tones(y, 0, tones.size(), tones.data());
  for (int first = 0; first < plane.width; first += 16) {
    Patch& patch = tree.patch(y, first);
    int sum = 0;
    for (int x = 0; x < 16; ++x) {
      const int tone = tones[first + x];
      const int residual = tone == WHITE ? 0 : tone;
      patch.white[y % 16] |= (tone == WHITE) << (15 - x);
      patch.add(y, x, residual);
      sum += residual;
    }
    tree.add_above(y, first, sum);
  }
}

void place_dot(Quadtree& tree, const Plane& plane, u32 ties) {
  const auto [y, x, residual] = tree.most_wanted(ties);
  tree.patch(y, x).white[y % 16] |= 0x8000 >> x % 16;
  const Spread spread(residual, filter_span(y, plane.height), filter_span(x, plane.width));
  int lost_at_home = 0;
  for (int v = greater(y - 1, 0); v <= lesser(y + 1, plane.height - 1); ++v)
    for (int u = greater(x - 1, 0); u <= lesser(x + 1, plane.width - 1); ++u) {
      const int loss = spread.loss(v - y, u - x);
      tree.patch(v, u).add(v, u, -loss);
      if (v / 16 == y / 16 && u / 16 == x / 16)
        lost_at_home += loss;
      else
        tree.add_above(v, u, -loss);
    }
  tree.add_above(y, x, -lost_at_home);
  tree.prefetch_next(y, x);
}

}  // namespace

void frame_med(const Plane& plane, Workers& workers, bool random_ties) {
  Quadtree tree(plane);
  workers.run(1, [&](int) {
    for (int y = 0; y < plane.height; ++y) {
      workers.check();
      load(tree, plane, y);
    }
    for (u32 dot = 0; tree.total() >= WHITE / 2; ++dot) {
      workers.check_at(dot);
      place_dot(tree, plane, random_ties ? mix(plane.seed, dot) : ~0u);
    }
  });
  workers.run(plane.height, [&](int y) {
    std::vector<u8> bits(plane.row_bytes());
    for (int i = 0; i < plane.row_bytes(); ++i)
      bits[i] = tree.patch(y, 8 * i).white[y % 16] >> (i % 2 ? 0 : 8);
    plane.write_bits(y, bits.data());
  });
}
