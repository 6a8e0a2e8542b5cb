// MED after Chan. The search narrows through nine overlapping half-size windows, and error goes to
// undecided pixels only. With both colours, a light region gets black dots and a dark one white.
#include "buffer.h"
#include "kernels.h"

namespace {

constexpr int WIDEST_FILTER = 8;  // radius; with no undecided pixel this near, the error is dropped
constexpr int COLOUR_LEVEL = 3;   // the dot's colour is chosen in a window of 2 x 2 nodes of 8 x 8

struct Node {
  i64 residual, undecided;
  void operator+=(const Node& other) { residual += other.residual, undecided += other.undecided; }
  i64 demand(bool white) const { return white ? residual : undecided * WHITE - residual; }
};

class Search {
 public:
  explicit Search(const Plane& plane)
      : plane_(plane), dots_(i64(plane.height) * plane.width) {
    for (int rows = plane.height, columns = plane.width;;
         rows = ceil_div(rows, 2), columns = ceil_div(columns, 2)) {
      levels_.push_back({rows, columns, Buffer<Node>(i64(rows) * columns)});
      if (rows == 1 && columns == 1 && levels_.size() > COLOUR_LEVEL + 1) break;
    }
  }

  const Node& root() const { return levels_.back().nodes[0]; }
  u8* dots(int y) const { return &dots_[i64(y) * plane_.width]; }
  bool undecided(int y, int x) const { return levels_[0].at(y, x).undecided; }

  void add(int y, int x, Node change) {
    for (Level& level : levels_) level.nodes[i64(y) * level.columns + x] += change, y /= 2, x /= 2;
  }

  // Places one dot, and says whether it was white.
  bool place_dot(u32 ties, bool both_colours) {
    int y = 0, x = 0;  // the window is the 2 x 2 nodes from here, in level `k`
    bool white = true;
    for (int k = levels_.size() - 2; k >= 0; --k) {
      if (k == COLOUR_LEVEL && both_colours) {
        const Node region = levels_[k].window(y, x, 2);
        white = region.demand(true) <= region.demand(false) || region.demand(false) < WHITE / 2;
      }
      if (k > 0)
        y *= 2, x *= 2, narrow<3, 2>(levels_[k - 1], y, x, white, mix(ties, k));
      else
        narrow<2, 1>(levels_[0], y, x, white, mix(ties, k));
    }
    const i64 residual = levels_[0].at(y, x).residual;
    dots(y)[x] = -white;
    add(y, x, {-residual, -1});
    diffuse(y, x, residual - white * WHITE);
    return white;
  }

 private:
  struct Level {
    int rows, columns;
    Buffer<Node> nodes;

    Node at(int y, int x) const {
      const bool inside = unsigned(y) < unsigned(rows) && unsigned(x) < unsigned(columns);
      return inside ? nodes[i64(y) * columns + x] : Node{};
    }

    Node window(int y, int x, int side) const {
      Node sum{};
      for (int i = 0; i < side * side; ++i) sum += at(y + i / side, x + i % side);
      return sum;
    }
  };

  // Moves (y, x) to the most wanting of N x N windows. Of equals, the first from a hashed start wins.
  template <int N, int SIDE>
  static void narrow(const Level& level, int& y, int& x, bool white, u32 tie) {
    int best = -1;
    i64 most = 0;
    for (int turn = 0; turn < N * N; ++turn) {
      const int i = (tie % (N * N) + turn) % (N * N);
      const Node window = level.window(y + i / N, x + i % N, SIDE);
      if (window.undecided && (best < 0 || window.demand(white) > most))
        best = i, most = window.demand(white);
    }
    y += best / N, x += best % N;
  }

  // Shares the error over the nearest square ring that holds an undecided pixel. Running totals
  // are rounded, not shares, so that none of it is lost.
  void diffuse(int y, int x, i64 error) {
    for (int radius = 1; radius <= WIDEST_FILTER; ++radius) {
      auto for_ring = [&](auto body) {
        for (int dy = -radius; dy <= radius; ++dy)
          for (int dx = -radius; dx <= radius; dx += magnitude(dy) == radius ? 1 : 2 * radius)
            if (undecided(y + dy, x + dx))
              body(y + dy, x + dx, 2 * radius + 1 - magnitude(dy) - magnitude(dx));
      };
      i64 total = 0, so_far = 0, given = 0;
      for_ring([&](int, int, int weight) { total += weight; });
      if (!total) continue;
      return for_ring([&](int v, int u, int weight) {
        const i64 due = error * (so_far += weight) / total;
        add(v, u, {due - given, 0});
        given = due;
      });
    }
  }

  const Plane& plane_;
  Buffer<u8> dots_;
  std::vector<Level> levels_;
};

}  // namespace

void window_med(const Plane& plane, Workers& workers, bool both_colours) {
  Search search(plane);
  workers.run(1, [&](int) {
    std::vector<i16> tones(plane.width);
    for (int y = 0; y < plane.height; ++y, workers.check()) {
      plane.read_tones(y, 0, plane.width, tones.data());
      for (int x = 0; x < plane.width; ++x) {
        search.dots(y)[x] = -(tones[x] == WHITE);
        if (!is_solid(tones[x])) search.add(y, x, {tones[x], 1});
      }
    }
    i64 whites = (search.root().residual + WHITE / 2) / WHITE;
    i64 blacks = search.root().undecided - whites;
    for (u32 dot = 0; whites && blacks; ++dot, workers.check())
      --(search.place_dot(mix(plane.seed, dot), both_colours) ? whites : blacks);
    for (int y = 0; y < plane.height; ++y) {
      for (int x = 0; x < plane.width; ++x)
        if (search.undecided(y, x)) search.dots(y)[x] = -(whites > 0);
      plane.write_bytes(y, search.dots(y));
    }
  });
}
