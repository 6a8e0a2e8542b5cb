// A 3x3 unsharp mask, with the edge pixels repeated outwards.
#include "kernels.h"

void sharpen(const Plane& plane, Workers& workers, int amount, u16* out) {
  workers.strips(plane.height, 64, [&](int first, int end) {
    const int width = plane.width;
    std::vector<int> above(width), here(width), below(width), columns(width + 2);
    auto read = [&](int y, std::vector<int>& row) {
      plane.read(clamp(y, 0, plane.height - 1), 0, width, row.data(),
                 [](auto value) { return to_16_bits(value); });
    };
    read(first - 1, here);
    read(first, below);
    for (int y = first; y < end; ++y) {
      above.swap(here);
      here.swap(below);
      read(y + 1, below);
      for (int x = 0; x < width; ++x) columns[x + 1] = above[x] + 2 * here[x] + below[x];
      columns[0] = columns[1];
      columns[width + 1] = columns[width];
      u16* row = out + i64(y) * width;
      for (int x = 0; x < width; ++x)
        row[x] = sharpened(here[x], columns[x] + 2 * columns[x + 1] + columns[x + 2], amount);
    }
  });
}
