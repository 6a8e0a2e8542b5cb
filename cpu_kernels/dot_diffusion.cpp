// Dot diffusion: a matrix of classes tiles the page, and the classes are decided in rising order.
// A pixel shares its error among its neighbours of higher class, 2 to an edge and 1 to a corner.
#include "buffer.h"
#include "kernels.h"

void diffuse_by_class(const Plane& plane, Workers& workers, const i16* classes, int side) {
  const int height = plane.height;
  const int width = plane.width;
  const i64 size = i64(height) * width;
  Buffer<i16> tones(size);
  Buffer<int> incoming(size);
  Buffer<u8> dots(size);
  workers.run(height, [&](int y) { plane.read_tones(y, 0, width, &tones[i64(y) * width]); });

  std::vector<int> places(side * side);
  for (int place = 0; place < side * side; ++place) places[classes[place]] = place;
  // One stage for each class; a row of the pipeline is a row of matrices.
  workers.pipeline(side * side, ceil_div(height, side), [&](int rank, int matrix_row) {
    const int y = matrix_row * side + places[rank] / side;
    const int first = places[rank] % side;
    if (y >= height) return;
    Tap heirs[8];
    int count = 0;
    for (int dy = greater(-1, -y); dy <= lesser(1, height - 1 - y); ++dy)
      for (int dx = -1; dx <= 1; ++dx)
        if (classes[(y + dy) % side * side + (first + dx + side) % side] > rank)
          heirs[count++] = {dy, dx, dy && dx ? 1 : 2};
    for (int x = first; x < width; x += side) {
      const i64 at = i64(y) * width + x;
      const Decision decision = decide(tones[at], incoming[at]);
      dots[at] = -decision.white;
      auto inside = [&](const Tap& heir) { return unsigned(x + heir.right) < unsigned(width); };
      int total = 0;
      for (int i = 0; i < count; ++i) total += inside(heirs[i]) * heirs[i].weight;
      const int unit = total ? decision.error / total : 0;
      for (int i = 0; i < count; ++i)
        if (inside(heirs[i]))
          incoming[at + i64(heirs[i].down) * width + heirs[i].right] += unit * heirs[i].weight;
    }
  });
  workers.run(height, [&](int y) { plane.write_bytes(y, &dots[i64(y) * width]); });
}
