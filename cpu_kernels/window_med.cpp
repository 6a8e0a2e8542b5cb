// MED after Chan. The search narrows through nine overlapping half-size windows, and error goes to
// undecided pixels only. With both colours, light pixels take black dots on a white ground.
#include "buffer.h"
#include "kernels.h"

namespace {

constexpr int WIDEST_FILTER = 8;  // radius; with no undecided pixel this near, the error is dropped

constexpr int BLEND_SHIFT = 3;  // an eighth of the tones, about 50%, may have either ground

enum Colours { WHITE_DOTS = 1, BLACK_DOTS = 2, BOTH = 3 };

// What some undecided pixels ask for, in each colour.
struct Node {
  i64 demands[2];
  u32 counts[2];

  i64 demand(Colours of) const { return (of & 1 ? demands[0] : 0) + (of & 2 ? demands[1] : 0); }
  bool is_open(Colours of) const { return (of & 1 && counts[0]) || (of & 2 && counts[1]); }

  void operator+=(const Node& other) {
    for (int i = 0; i < 2; ++i) {
      demands[i] += other.demands[i];
      counts[i] += other.counts[i];
    }
  }
};

class Search {
 public:
  explicit Search(const Plane& plane) : width_(plane.width), dots_(plane.height * width_) {
    for (int rows = plane.height, columns = plane.width;;
         rows = ceil_div(rows, 2), columns = ceil_div(columns, 2)) {
      levels_.push_back({rows, columns, Buffer<Node>(i64(rows) * columns)});
      if (rows == 1 && columns == 1 && levels_.size() > 1) break;
    }
  }

  const Node& root() const { return levels_.back().nodes[0]; }
  u8* dots(int y) const { return &dots_[y * width_]; }

  // The pixel's ground says which colour it asks for.
  void add(int y, int x, i64 demand, int count) {
    const bool black = dots(y)[x];
    for (Level& level : levels_) {
      Node& node = level.nodes[i64(y) * level.columns + x];
      node.demands[black] += demand;
      node.counts[black] += count;
      y /= 2;
      x /= 2;
    }
  }

  // Places one dot, and returns what that adds to the number of white pixels.
  int place_dot(u32 ties, Colours colours) {
    int y = 0, x = 0;  // the window is the 2 x 2 nodes from here, in level `k`
    for (int k = levels_.size() - 2; k > 0; --k) {
      y *= 2;
      x *= 2;
      narrow<3, 2>(levels_[k - 1], y, x, colours, mix(ties, k));
    }
    narrow<2, 1>(levels_[0], y, x, colours, mix(ties, 0));
    const i64 demand = levels_[0].at(y, x).demand(BOTH);
    const int sign = dots(y)[x] ? -1 : 1;
    add(y, x, -demand, -1);
    dots(y)[x] ^= 255;
    diffuse(y, x, sign * (demand - WHITE));
    return sign;
  }

 private:
  struct Level {
    int rows, columns;
    Buffer<Node> nodes;

    Node at(int y, int x) const {
      const bool inside = unsigned(y) < unsigned(rows) && unsigned(x) < unsigned(columns);
      return inside ? nodes[i64(y) * columns + x] : Node{};
    }
  };

  // Moves (y, x) to the most wanting of N x N windows. Of equals, the first from a hashed start
  // wins.
  template <int N, int SIDE>
  static void narrow(const Level& level, int& y, int& x, Colours colours, u32 tie) {
    int best = -1;
    i64 most = 0;
    for (int turn = 0; turn < N * N; ++turn) {
      const int i = (tie % (N * N) + turn) % (N * N);
      Node window{};
      for (int j = 0; j < SIDE * SIDE; ++j)
        window += level.at(y + i / N + j / SIDE, x + i % N + j % SIDE);
      if (window.is_open(colours) && (best < 0 || window.demand(colours) > most)) {
        best = i;
        most = window.demand(colours);
      }
    }
    y += best / N;
    x += best % N;
  }

  // Shares the error over the nearest square ring that holds an undecided pixel. Running totals
  // are rounded, not shares, so that none of it is lost.
  void diffuse(int y, int x, i64 error) {
    for (int radius = 1; radius <= WIDEST_FILTER; ++radius) {
      auto for_ring = [&](auto body) {
        for (int dy = -radius; dy <= radius; ++dy)
          for (int dx = -radius; dx <= radius; dx += magnitude(dy) == radius ? 1 : 2 * radius)
            if (levels_[0].at(y + dy, x + dx).is_open(BOTH))
              body(y + dy, x + dx, 2 * radius + 1 - magnitude(dy) - magnitude(dx));
      };
      i64 total = 0;
      i64 so_far = 0;
      i64 given = 0;
      for_ring([&](int, int, int weight) { total += weight; });
      if (!total) continue;
      return for_ring([&](int v, int u, int weight) {
        const i64 due = error * (so_far += weight) / total;
        add(v, u, dots(v)[u] ? given - due : due - given, 0);
        given = due;
      });
    }
  }

  i64 width_;
  Buffer<u8> dots_;
  std::vector<Level> levels_;
};

// Near 50% the two grounds are mixed by blue noise. A border between them would show as a seam.
void load_row(Search& search, const Plane& plane, int y, const i16* noise, bool both_colours) {
  std::vector<i16> tones(plane.width);
  plane.read_tones(y, 0, plane.width, tones.data());
  noise += (y + (plane.seed >> 16)) % NOISE_SIDE * NOISE_SIDE;
  for (int x = 0; x < plane.width; ++x) {
    const int tone = tones[x];
    const int threshold =
        WHITE / 2 + ((noise[(x + plane.seed) % NOISE_SIDE] - WHITE / 2) >> BLEND_SHIFT);
    const bool light = tone == WHITE || (both_colours && tone > threshold);
    search.dots(y)[x] = -light;
    if (!is_solid(tone)) search.add(y, x, light ? WHITE - tone : tone, 1);
  }
}

}  // namespace

void window_med(const Plane& plane, Workers& workers, const i16* noise, bool both_colours) {
  Search search(plane);
  workers.run(1, [&](int) {
    for (int y = 0; y < plane.height; ++y) {
      workers.check();
      load_row(search, plane, y, noise, both_colours);
    }
    const Node& root = search.root();
    const i64 blacks = root.counts[1];
    i64 whites_owed =
        (root.demands[0] - root.demands[1] + blacks * WHITE + WHITE / 2) / WHITE - blacks;
    for (u32 dot = 0;; ++dot) {
      workers.check_at(dot);
      // Either colour while any is asked for, and then the one that makes the count right.
      const bool asked = both_colours && root.demand(BOTH) >= WHITE / 2;
      const Colours colours = asked ? BOTH : whites_owed > 0 ? WHITE_DOTS : BLACK_DOTS;
      if ((!asked && !whites_owed) || !root.is_open(colours)) break;
      whites_owed -= search.place_dot(mix(plane.seed, dot), colours);
    }
  });
  workers.run(plane.height, [&](int y) { plane.write_bytes(y, search.dots(y)); });
}
