// Swap-only direct binary search, on packed dots in place.
//
// It is compiled for one eye: EYE_QUARTER lists its weights for offsets of 0 to 7, down and across.
#include "device.cuh"

constexpr int MARGIN = EYE_RADIUS + 1;  // how far past its tile a swap is felt
constexpr int BIAS = 32768;             // keeps `seen` positive, so that a word can hold two

__device__ const int EYE[] = {EYE_QUARTER};  // for offsets that are not known when it is compiled

PORTABLE int eye(int dy, int dx) {
  constexpr int weights[] = {EYE_QUARTER};
  return weights[magnitude(dy) * (EYE_RADIUS + 1) + magnitude(dx)];
}

// The error as the eye sees it, from -MARGIN on, in whole pieces of 32 rows by 64 columns. A tile
// and its margin are then 32 aligned runs of 64 bytes.
struct Seen {
  u16* data;
  int rows, columns;

  PORTABLE u16* at(int y, int x) const {
    return data + (i64(blockIdx.y) * rows + y + MARGIN) * columns + x + MARGIN;
  }
};

struct alignas(16) FourErrors {
  int errors[4];
};

// Finds the errors of 8 pixels, whose first is on a multiple of 8. Returns whether any is not 0.
PORTABLE bool find_errors(const Values& in, const Dots& dots, int y, int x, FourErrors* out) {
  int errors[8] = {};
  if (in.inside(y, x)) {
    in.eight_tones(blockIdx.y, y, x, errors);
    const int whites = *dots.byte(blockIdx.y, y, x) & 0xFF00 >> lesser(in.width - x, 8);
#pragma unroll
    for (int i = 0; i < 8; ++i) errors[i] = (whites & 128 >> i ? WHITE : 0) - errors[i];
  }
  // Four lanes in eight store their second half first, so that the eight use every bank once.
  const int first = threadIdx.x / 4 % 2;
  FourErrors sooner, later;
  int any_error = 0;
#pragma unroll
  for (int i = 0; i < 4; ++i) {
    sooner.errors[i] = first ? errors[4 + i] : errors[i];
    later.errors[i] = first ? errors[i] : errors[4 + i];
    any_error |= errors[i] | errors[4 + i];
  }
  out[first] = sooner;
  out[1 - first] = later;
  return any_error;
}

// A solid has an error of nothing or of a whole dot. Otherwise the sign tells white from black.
PORTABLE int lift_of(int error) {
  const int lift = error > 0 ? LIFT : -LIFT;
  return is_solid(magnitude(error)) ? 0 : lift;
}

// Filters the error by the eye. A block owns a square of 64x64, and a thread 16 pixels that stand
// one above another, so that each error which it reads serves most of them.
extern "C" __global__ void __launch_bounds__(256)
    see(u16* seen, int rows, int columns, u8* dots, int height, int width, const void* values,
        int wide) {
  constexpr int SIDE = 64, OWN = 16, READ_ROWS = SIDE + 2 * EYE_RADIUS, RUNS = SIDE / 8 + 2;
  __shared__ union {
    FourErrors runs[READ_ROWS * RUNS][2];
    int pixels[READ_ROWS][8 * RUNS];
  } errors;
  const Values in{values, wide, height, width};
  const int top = blockIdx.x / (columns / SIDE) * SIDE - MARGIN;
  const int left = blockIdx.x % (columns / SIDE) * SIDE - MARGIN;
  bool any_error = false;
#pragma unroll 1
  for (u32 i = threadIdx.x; i < READ_ROWS * RUNS; i += 256) {
    const int y = top - EYE_RADIUS + i / RUNS;
    const int x = left - 8 + i % RUNS * 8;
    any_error |= find_errors(in, {dots, true, height, width}, y, x, errors.runs[i]);
  }

  const int first = threadIdx.x / SIDE * OWN;
  const int column = threadIdx.x % SIDE;
  const bool is_wanted = top + first + MARGIN < rows;
  u16* const out = Seen{seen, rows, columns}.at(top + first, left + column);
  any_error = any_in_block<8>(any_error);
  if (!is_wanted) return;
  if (!any_error) {  // paper and solids
#pragma unroll
    for (int i = 0; i < OWN; ++i) out[i * columns] = BIAS;
    return;
  }
  int sums[OWN] = {};
#pragma unroll 1  // unrolled, it takes eight times as long to compile
  for (int dx = 0; dx <= EYE_RADIUS; ++dx) {
    int mirrored[OWN + 2 * EYE_RADIUS];
#pragma unroll
    for (int row = 0; row < OWN + 2 * EYE_RADIUS; ++row) {
      const int* middle = &errors.pixels[first + row][8 + column];
      mirrored[row] = middle[-dx] + (dx ? middle[dx] : 0);
    }
#pragma unroll
    for (int dy = -EYE_RADIUS; dy <= EYE_RADIUS; ++dy) {
      const int weight = EYE[magnitude(dy) * (EYE_RADIUS + 1) + dx];
#pragma unroll
      for (int i = 0; i < OWN; ++i) sums[i] += mirrored[EYE_RADIUS + i + dy] * weight;
    }
  }
#pragma unroll
  for (int i = 0; i < OWN; ++i) {
    const int error = errors.pixels[first + EYE_RADIUS + i][8 + column];
    out[i * columns] = to_dots(sums[i]) + lift_of(error) + BIAS;
  }
}

constexpr int WINDOW = TILE + 2 * MARGIN;
constexpr int PITCH =
    WINDOW + 4;  // rows 8 apart lie in the other 16 banks, and 16 rows in 16 banks
constexpr int OWN_ROWS = TILE / 2;
constexpr int OWN_PAIRS = 5;  // of the 16 rows by 20 columns that hold what a swap changes

// A tile and its margin.
union Window {
  u16 pixels[WINDOW * PITCH];
  u32 pairs[WINDOW * PITCH / 2];
  EightBytes fours[WINDOW * PITCH / 4];
};

// The white pixel that gains most by a swap, as its gain above its place. Of equals, the first.
// `own` is the lane's first pixel; it owns OWN_ROWS down from there, which share their neighbours.
PORTABLE int best_swap(const u16* own, int first) {
  const int edge_cost = 2 * LIFT + eye(0, 0) - eye(0, 1);
  int here[OWN_ROWS + 2], beside[OWN_ROWS + 2], least_in_row[OWN_ROWS + 2];
#pragma unroll
  for (int row = 0; row < OWN_ROWS + 2; ++row) {
    const u16* pixel = own + (row - 1) * PITCH;
    here[row] = pixel[0];
    beside[row] = lesser<int>(pixel[-1], pixel[1]);
    least_in_row[row] = lesser(here[row], beside[row] + eye(0, 1) - eye(1, 1));
  }
  int best = 0;
#pragma unroll
  for (int row = 1; row <= OWN_ROWS; ++row) {
    const int least = lesser(beside[row], lesser(least_in_row[row - 1], least_in_row[row + 1]));
    best = greater(best, (here[row] - least) * (TILE * TILE) - (row - 1) * TILE);
  }
  return greatest_of_lanes<1, 32>(best + (TILE * TILE - 1 - first - edge_cost * (TILE * TILE)));
}

// One phase of a pass. A warp owns a 16x16 tile, and makes the best swap in it again and again. A
// swap changes the seen error over most of the tile, so no part of a search can be kept. Tiles of
// one phase stand two margins apart, so blocks never race.
//
// `changes` has what a swap adds to the window, as pairs: by its way, the parity of its column,
// a lane's OWN_PAIRS, and the lane.
extern "C" __global__ void __launch_bounds__(32)
    descend(u16* seen, int rows, int columns, u8* dots, int height, int width, const u32* changes,
            int first_y, int first_x, int swaps) {
  __shared__ Window window;
  const int across = ceil_div(width - first_x, WINDOW);
  const int lane = threadIdx.x;
  const int top = first_y + blockIdx.x / across * WINDOW - MARGIN;
  const int left = first_x + blockIdx.x % across * WINDOW - MARGIN;

  // To copy the window, a lane owns 4 columns of 8 rows.
  EightBytes* const far = reinterpret_cast<EightBytes*>(
      Seen{seen, rows, columns}.at(top + lane / 8 * 8, left + lane % 8 * 4));
  EightBytes* const near = window.fours + lane / 8 * 8 * (PITCH / 4) + lane % 8;
  EightBytes copied[8];
  u32 any_bits = 0;
#pragma unroll
  for (int row = 0; row < 8; ++row) {
    copied[row] = far[row * (columns / 4)];
    any_bits |= copied[row].words[0] | copied[row].words[1];
  }
  // Paper and solids are BIAS throughout.
  if (!__ballot_sync(ALL_LANES, any_bits & ~(BIAS * 0x10001u))) return;
#pragma unroll
  for (int row = 0; row < 8; ++row) near[row * (PITCH / 4)] = copied[row];
  __syncwarp();

  // To find a swap's way, the last nine lanes own one each, from the last lane back.
  const int own_way = lesser(31 - lane, 8);
  const int way_y = own_way / 3 - 1;
  const int way_x = own_way % 3 - 1;
  const int own_cost = 2 * LIFT + eye(0, 0) - (way_y && way_x ? eye(1, 1) : eye(0, 1));
  const int own_y = lane / TILE * OWN_ROWS;
  const int own_x = lane % TILE;
  const u16* const tile = window.pixels + MARGIN * PITCH + MARGIN;
  u32* const own_pairs = window.pairs + lane / 2 * (PITCH / 2) + lane % 2 * OWN_PAIRS;
  u32 flips = 0;  // of the window's row that has this lane's number
  int made = 0;
  for (; made < swaps; ++made) {
    const int best = best_swap(tile + own_y * PITCH + own_x, own_y * TILE + own_x);
    if (best < TILE * TILE) break;
    const int y = ~best >> 4 & 15;
    const int x = ~best & 15;
    const u16* white = tile + y * PITCH + x;
    const int gain = white[0] - white[way_y * PITCH + way_x] - own_cost;
    const int way = __clz(__ballot_sync(ALL_LANES, gain == best >> 8));

    // The window's corner is MARGIN from the tile's, and the change starts MARGIN before a dot
    // that moves up or left, and one pixel later for any other.
    const int dy = (way * 11 >> 5) - 1;
    const int dx = way - 3 * dy - 4;
    const int corner = (y + (dy >= 0)) * PITCH + x + (dx >= 0);
    const u32* change = changes + (2 * way + (corner & 1)) * OWN_PAIRS * 32 + lane;
    u32* const pairs = own_pairs + (corner >> 1);
    __syncwarp();
    u32 sums[OWN_PAIRS];
#pragma unroll
    for (int i = 0; i < OWN_PAIRS; ++i) sums[i] = pairs[i] + change[32 * i];
#pragma unroll
    for (int i = 0; i < OWN_PAIRS; ++i) pairs[i] = sums[i];
    const u32 bit = 1u << (31 - MARGIN) >> x;
    if (lane - MARGIN == y) flips ^= bit;
    if (lane - MARGIN == y + dy) flips ^= bit << 1 >> (dx + 1);
    __syncwarp();
  }
  if (made == 0) return;
#pragma unroll
  for (int row = 0; row < 8; ++row) far[row * (columns / 4)] = near[row * (PITCH / 4)];
#pragma unroll
  for (int x = 0; x < WINDOW; x += 8)
    if (const u8 flipped = flips >> (24 - x))
      *Dots{dots, true, height, width}.byte(blockIdx.y, top + lane, left + x) ^= flipped;
}
