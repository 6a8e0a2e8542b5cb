// Vector colour diffusion: each tap is a 3x3 matrix, so one plane's error reaches the others.
// The taps reach one pixel at most.
#include "kernels.h"

void diffuse_vector(const Plane& red, Workers& workers, const Plane& green, const Plane& blue,
                    const Taps& taps, Carry carry, const i16* matrices) {
  const Plane rgb[] = {red, green, blue};
  workers.run(1, [&](int) {
    const i64 width = red.width;
    const i64 pitch = width + 2;
    struct Path {
      int to;
      i64 from;  // in `errors`, for column 0
      int weight;
    };
    std::vector<i16> errors(6 * pitch), tones(3 * width);
    auto row = [&](int plane, int up) { return (2 * plane + up) * pitch + 1; };
    std::vector<Path> paths;
    for (const Tap& tap : taps)
      for (int to = 0; to < 3; ++to)
        for (int from = 0; from < 3; ++from)
          if (int weight = *matrices++)
            paths.push_back({to, row(from, tap.down) - tap.right, weight});
    std::vector<u8> dots(3 * width);
    for (int y = 0; y < red.height; ++y) {
      workers.check();
      for (int c = 0; c < 3; ++c) {
        rgb[c].read_tones(y, 0, width, &tones[c * width]);
        std::copy_n(carry + c * REACH * width, width, &errors[row(c, 1)]);
      }
      for (int x = 0; x < width; ++x) {
        int incoming[3] = {};
        for (const Path& path : paths)
          incoming[path.to] += share(errors[path.from + x], path.weight);
        for (int c = 0; c < 3; ++c) {
          const Decision decision = decide(tones[c * width + x], incoming[c]);
          dots[c * width + x] = -decision.white;
          errors[row(c, 0) + x] = decision.error;
        }
      }
      for (int c = 0; c < 3; ++c) {
        rgb[c].write_bytes(y, &dots[c * width]);
        std::copy_n(&errors[row(c, 0)], width, carry + c * REACH * width);
      }
    }
  });
}
