// The schedule of causal diffusion, in one launch for all planes. A thread block is one warp and
// owns a band of 32 rows, a lane one row. Each row runs LAG columns behind the row above, so a step
// decides an anti-diagonal. Errors live in registers, and go down the rows by shuffles. Tones and
// dots are turned between rows and lanes 32 steps at a time, which keeps global access coalesced.
//
// A band's last rows hand their errors on in parcels of four steps. A parcel is never zero, so it
// is its own flag and needs no fence, and the band below runs only four steps later than it must.
// A block claims its band with a ticket and waits only for the band above, whose ticket is lower.
// That block is already running, so the wait ends however few blocks are resident.
//
// It is compiled for one filter: FILTER_TAPS lists (down, right, weight), and FILTER_LAG is LAG.
#pragma once

#include "device.cuh"

struct Tap {
  int down, right, weight;
};

constexpr int TAP_NUMBERS[] = {FILTER_TAPS};
constexpr int TAPS = sizeof TAP_NUMBERS / sizeof(Tap), LAG = FILTER_LAG;
constexpr int DEPTH = TAP_NUMBERS[3 * (TAPS - 1)];  // taps are sorted by row
constexpr int OLDEST = DEPTH * LAG + REACH;         // steps back that a tap can look
constexpr int PARCEL = 4, PARCEL_BIAS = 32768;

PORTABLE Tap tap(int index) {
  constexpr int numbers[] = {FILTER_TAPS};
  return {numbers[3 * index], numbers[3 * index + 1], numbers[3 * index + 2]};
}

// What a rule knows of the pixel that it works on, which may lie outside the plane.
struct Site {
  int plane, y, x, tone;
  int errors[TAPS];  // at each tap's source

  PORTABLE int weighted_sum() const {
    int sum = 0;
#pragma unroll
    for (int i = 0; i < TAPS; ++i) sum += share(errors[i], tap(i).weight);
    return sum;
  }
};

// A rule gives `int incoming(const Site&)`, and may keep the results.
struct Rule {
  PORTABLE void keep(const Site&, int) const {}
};

// A rule with a threshold of its own overloads this.
template <class AnyRule>
PORTABLE Decision decide(const AnyRule& rule, const Site& site) {
  return decide(site.tone, rule.incoming(site));
}

// The recent errors of a lane's row and of the rows above it. The compiler drops those unused.
struct History {
  int errors[DEPTH + 1][OLDEST] = {};  // by rows up, and steps back

  PORTABLE void recall(Site& site) const {
#pragma unroll
    for (int i = 0; i < TAPS; ++i)
      site.errors[i] = errors[tap(i).down][tap(i).down * LAG + tap(i).right - 1];
  }

  // The last lanes stand in for the same lanes of the band above, and have their `handed` errors.
  PORTABLE void advance(int error, int handed) {
    const int lane = threadIdx.x;
#pragma unroll
    for (int up = 0; up <= DEPTH; ++up) {
#pragma unroll
      for (int age = OLDEST - 1; age > 0; --age) errors[up][age] = errors[up][age - 1];
      errors[up][0] =
          up ? __shfl_sync(ALL_LANES, lane + up < 32 ? error : handed, (lane - up) & 31) : error;
    }
  }
};

// The parcels of one of a band's last rows. `slots` are bands + 1 x planes x DEPTH x parcels, and
// the first holds what the rows above the page left.
class Handover {
 public:
  PORTABLE Handover(u64* slots, int ticket, int steps)
      : takes_part_(threadIdx.x >= 32 - DEPTH),
        steps_(steps),
        from_(slots + (i64(ticket) * DEPTH + 31 - threadIdx.x) * (steps / PARCEL)),
        to_(from_ + i64(gridDim.y) * DEPTH * (steps / PARCEL)) {}

  // Returns 0 if the parcel that starts at `step` has not come yet.
  PORTABLE u64 ask(int step) const {
    constexpr u64 NO_ERRORS = PARCEL_BIAS * 0x0001000100010001ull;
    const u32 theirs = step + 32 * LAG;
    return takes_part_ && theirs < u32(steps_) ? atomicAdd(from_ + theirs / PARCEL, u64(0))
                                               : NO_ERRORS;
  }

  PORTABLE u64 wait(int step, u64 answer) const {
    while (__ballot_sync(ALL_LANES, answer == 0)) {
#if !defined(__CUDA_ARCH__) || __CUDA_ARCH__ >= 700
      __nanosleep(32);
#endif
      answer = ask(step);
    }
    return answer;
  }

  PORTABLE void send(int step, u64 parcel) const {
    if (takes_part_ && step >= 0) atomicAdd(to_ + u32(step) / PARCEL, parcel);
  }

 private:
  const bool takes_part_;
  const int steps_;
  u64 *const from_, *const to_;
};

// Starts to read the values of 32 steps from `start`. Here a lane owns a step, so that each load is
// of one row. Nothing branches on them or uses them yet, so all 32 are in flight at once. What is
// read for a place outside the plane does not matter.
template <class T>
PORTABLE void fetch(const Values& in, int plane, int top, int start, int (&values)[32]) {
  const T* first = static_cast<const T*>(in.data) + in.index(plane, top, 0);
  const int x = start + threadIdx.x;
  const int rows = in.height - top;
  if (rows >= 32 && start >= 31 * LAG && start + 32 <= in.width) {
    const T* value = first + x;
#pragma unroll
    for (int row = 0; row < 32; ++row) {
      values[row] = *value;
      value += in.width - LAG;
    }
    return;
  }
#pragma unroll
  for (int row = 0; row < 32; ++row)
    values[row] =
        first[i64(lesser(row, rows - 1)) * in.width + clamp(x - LAG * row, 0, in.width - 1)];
}

template <class T>
PORTABLE void stage(const int (&values)[32], int (&tones)[32][33]) {
#pragma unroll
  for (int row = 0; row < 32; ++row) tones[row][threadIdx.x] = to_tone(T(values[row]));
}

// Writes each lane's 32 `bits`, the first pixel highest, which start at `left(lane)`.
PORTABLE void write_runs(const Dots& out, int plane, int top, int start, u32 bits) {
  const int lane = threadIdx.x;
  const int rows = out.height - top;
  auto left = [&](int row) { return start - (LAG * row + 31) / 32 * 32; };
  if (out.packed) {
#pragma unroll
    for (int first = 0; first < 32; first += 8) {
      const int row = first + lane / 4;
      const int x = left(row) + lane % 4 * 8;
      const u8 byte = u32(__shfl_sync(ALL_LANES, bits, row)) >> (24 - lane % 4 * 8);
      if (row < rows && u32(x) < u32(out.width))
        *out.byte(plane, top + row, x) = byte & 0xFF00 >> lesser(out.width - x, 8);
    }
    return;
  }
  u8* dots = out.byte(plane, top, 0) + start + lane;
  auto dot = [&](int row) { return int(u32(__shfl_sync(ALL_LANES, bits, row)) << lane) >> 31; };
  if (rows >= 32 && left(31) >= 0 && start + 32 <= out.width) {
#pragma unroll
    for (int row = 0; row < 32; ++row) {
      dots[left(row) - start] = dot(row);
      dots += out.width;
    }
    return;
  }
  for (int row = 0; row < lesser(rows, 32); ++row) {
    const int white = dot(row);
    if (u32(left(row) + lane) < u32(out.width)) dots[left(row) - start] = white;
    dots += out.width;
  }
}

// `tickets` and all but the first of `slots` start as zeros. `steps` is a multiple of 32.
template <class AnyRule>
PORTABLE void wavefront(Values in, Dots out, int steps, int* tickets, u64* slots, AnyRule rule) {
  __shared__ int tones[32][33];  // by row and step
  const int lane = threadIdx.x;
  const int ticket = __shfl_sync(ALL_LANES, lane == 0 ? atomicAdd(tickets, 1) : 0, 0);
  const int plane = ticket % gridDim.y;
  const int top = ticket / gridDim.y * 32;
  const Handover handover(slots, ticket, steps);
  History history;
  int coming[32] = {};  // fetched a turn ahead, as parcels are, so that no step waits for memory
  u64 answer = handover.ask(-32);
  u64 bits = 0;

  // The turn before step 0 only takes in the errors of the rows above.
  for (int start = -32; start < steps; start += 32) {
    in.wide ? stage<u16>(coming, tones) : stage<u8>(coming, tones);
    __syncwarp();
    in.wide ? fetch<u16>(in, plane, top, start + 32, coming)
            : fetch<u8>(in, plane, top, start + 32, coming);
    u32 whites = 0;
#pragma unroll 2
    for (int first = 0; first < 32; first += PARCEL) {
      const u64 received = handover.wait(start + first, answer);
      answer = handover.ask(start + first + PARCEL);
      u64 parcel = 0;
#pragma unroll
      for (int i = 0; i < PARCEL; ++i) {
        Site site{plane, top + lane, start + first + i - LAG * lane, tones[lane][first + i], {}};
        history.recall(site);
        const Decision decision = decide(rule, site);
        const int error = u32(site.x) < u32(in.width) ? decision.error : 0;
        rule.keep(site, error);
        whites = 2 * whites + decision.white;
        parcel |= u64(u32(error + PARCEL_BIAS)) << 16 * i;
        history.advance(error, int(u16(received >> 16 * i)) - PARCEL_BIAS);
      }
      handover.send(start + first, parcel);
    }
    __syncwarp();
    bits = bits << 32 | whites;
    if (start >= 0) write_runs(out, plane, top, start, bits >> (-LAG * lane & 31));
  }
}
