// Causal diffusion that turns round at the end of each row, which leaves no wavefront to share out.
// The weights depend on the level of the pixel that sends the error.
#include "kernels.h"

void diffuse_serpentine(const Plane& plane, Workers& workers, const Taps& taps, Carry carry,
                        const i16* weights_by_level) {
  workers.run(1, [&](int) {
    const int width = plane.width;
    const int count = taps.size();
    const i64 pitch = width + 2 * REACH;
    // Here the carry holds the error that waits for each of the next rows.
    std::vector<i16> waiting((REACH + 1) * pitch), tones(width);
    auto row = [&](int y) { return &waiting[y % (REACH + 1) * pitch + REACH]; };
    for (int y = 0; y < REACH; ++y) std::copy_n(carry + i64(y) * width, width, row(y));
    std::vector<u8> dots(width);
    std::vector<i16*> targets(count);
    for (int y = 0; y < plane.height; ++y) {
      workers.check();
      const int direction = (plane.top + y) % 2 ? -1 : 1;
      for (int i = 0; i < count; ++i)
        targets[i] = row(y + taps[i].down) + direction * taps[i].right;
      plane.read_tones(y, 0, width, tones.data());
      i16* incoming = row(y);
      for (int x = direction > 0 ? 0 : width - 1; 0 <= x && x < width; x += direction) {
        const Decision decision = decide(tones[x], incoming[x]);
        dots[x] = -decision.white;
        const i16* weights = weights_by_level + (tones[x] + 4) / 8 * count;
        for (int i = 0; i < count; ++i) targets[i][x] += share(decision.error, weights[i]);
      }
      plane.write_bytes(y, dots.data());
      std::fill_n(incoming - REACH, pitch, 0);
    }
    for (int y = 0; y < REACH; ++y)
      std::copy_n(row(plane.height + y), width, carry + i64(y) * width);
  });
}
