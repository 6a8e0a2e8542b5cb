// Diffusion along a Hilbert curve: each pixel hands its whole error to the next. The curve fills
// the smallest power-of-two square that holds the plane, and skips what lies outside.
#include "buffer.h"
#include "kernels.h"

namespace {

struct Point {
  int y, x;
  Point operator+(Point other) const { return {y + other.y, x + other.x}; }
  Point operator*(int factor) const { return {y * factor, x * factor}; }
};

struct Walk {
  const Plane& plane;
  Workers& workers;
  Buffer<i16>& tones;
  Buffer<u8>& dots;
  int error = 0;

  // Enters a square at its corner `entry`, and leaves at the corner that lies `along` from there.
  void visit(Point entry, Point along, Point across, int side) {
    const Point far = entry + (along + across) * (side - 1);
    if (lesser(entry.y, far.y) >= plane.height || lesser(entry.x, far.x) >= plane.width) return;
    if (side == 1) {
      const i64 at = i64(entry.y) * plane.width + entry.x;
      const Decision decision = decide(tones[at], error);
      dots[at] = -decision.white;
      error = decision.error;
      return;
    }
    if (side == 256) workers.check();
    const int half = side / 2;
    visit(entry, across, along, half);
    visit(entry + across * half, along, across, half);
    visit(entry + (across + along) * half, along, across, half);
    visit(entry + across * (half - 1) + along * (side - 1), across * -1, along * -1, half);
  }
};

}  // namespace

void diffuse_hilbert(const Plane& plane, Workers& workers) {
  const i64 width = plane.width;
  Buffer<i16> tones(plane.height * width);
  Buffer<u8> dots(plane.height * width);
  workers.run(plane.height, [&](int y) { plane.read_tones(y, 0, width, &tones[y * width]); });
  int side = 1;
  while (side < greater(plane.height, plane.width)) side *= 2;
  workers.run(1,
              [&](int) { Walk{plane, workers, tones, dots}.visit({0, 0}, {0, 1}, {1, 0}, side); });
  workers.run(plane.height, [&](int y) { plane.write_bytes(y, &dots[y * width]); });
}
