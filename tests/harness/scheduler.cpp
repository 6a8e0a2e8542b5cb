// Runs a grid. Each resident block has a system thread, and each CUDA thread a fiber on it.
//
// This file is never instrumented. It tells ThreadSanitizer of the ordering that CUDA promises
// (barriers, and the start and end of a block) and of no other, so a missing barrier is a race.
#include "scheduler.h"

#include <ucontext.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <memory>
#include <numeric>
#include <random>
#include <thread>
#include <vector>

#ifdef WITH_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#else
static void* __tsan_get_current_fiber() { return nullptr; }
static void* __tsan_create_fiber(unsigned) { return nullptr; }
static void __tsan_switch_to_fiber(void*, unsigned) {}
static void __tsan_acquire(void*) {}
static void __tsan_release(void*) {}
static constexpr unsigned __tsan_switch_to_fiber_no_sync = 1;
#endif

namespace harness {
namespace {

using Entry = void (*)(const long long*);
using Clock = std::chrono::steady_clock;
constexpr int MAX_THREADS = 256, MAX_RESIDENT = 4, STACK_BYTES = 1 << 17;

struct Context {
  void* registers[5];
  void* sanitizer;
};

struct Barrier {
  unsigned arrived, generation;
  char orderings[2];  // addresses for ThreadSanitizer; generations take turns
  unsigned words[2][32];
};

struct Fiber : Context {
  Place place;
  bool finished;
  const Barrier* waiting_at;
  unsigned waiting_in;
  char stack[STACK_BYTES];
};

struct Resident {
  Context scheduler;
  std::unique_ptr<Fiber> fibers[MAX_THREADS];
  Fiber* running;
  Barrier block, warps[MAX_THREADS / 32];
  Entry entry;
  const long long* words;
  bool paused;
  char started, ended;
};

Resident residents[MAX_RESIDENT];
thread_local Resident* here;

// swapcontext makes a system call each time. These built-ins do not.
__attribute__((noinline)) void resume(Context& to) { __builtin_longjmp(to.registers, 1); }

__attribute__((noinline)) void switch_to(Context& from, Context& to,
                                         const ucontext_t* first = nullptr) {
  if (__builtin_setjmp(from.registers)) return;
  __tsan_switch_to_fiber(to.sanitizer, __tsan_switch_to_fiber_no_sync);
  first ? void(setcontext(first)) : resume(to);
}

void fiber_main() {
  Resident& resident = *here;
  for (Fiber& self = *resident.running;;) {
    switch_to(self, resident.scheduler);
    __tsan_acquire(&resident.started);
    resident.entry(resident.words);
    __tsan_release(&resident.ended);
    self.finished = true;
  }
}

void create_fiber(Resident& resident, int index) {
  resident.fibers[index].reset(new Fiber);
  Fiber& fiber = *(resident.running = resident.fibers[index].get());
  fiber.sanitizer = __tsan_create_fiber(0);
  ucontext_t first;
  getcontext(&first);
  first.uc_stack.ss_sp = fiber.stack, first.uc_stack.ss_size = STACK_BYTES, first.uc_link = nullptr;
  makecontext(&first, fiber_main, 0);
  switch_to(resident.scheduler, fiber, &first);
}

// Every thread must arrive: one that has already returned leaves the rest deadlocked.
void meet(Barrier& barrier, unsigned count, bool orders_memory) {
  Resident& resident = *here;
  Fiber& self = *resident.running;
  char* ordering = &barrier.orderings[barrier.generation % 2];
  if (orders_memory) __tsan_release(ordering);
  self.waiting_at = &barrier, self.waiting_in = barrier.generation;
  if (++barrier.arrived == count) barrier.arrived = 0, ++barrier.generation;
  switch_to(self, resident.scheduler);
  if (orders_memory) __tsan_acquire(ordering);
}

bool run_block(Resident& resident, Place place, const std::vector<int>& order,
               Clock::time_point deadline) {
  resident.block = {};
  for (Barrier& warp : resident.warps) warp = {};
  for (int thread : order) {
    if (!resident.fibers[thread]) create_fiber(resident, thread);
    Fiber& fiber = *resident.fibers[thread];
    place.thread = {unsigned(thread), 0};
    fiber.place = place, fiber.finished = false, fiber.waiting_at = nullptr;
  }
  __tsan_release(&resident.started);
  for (size_t live = order.size(); live;) {
    bool moved = resident.paused = false;
    for (int thread : order) {
      Fiber& fiber = *resident.fibers[thread];
      if (fiber.finished || (fiber.waiting_at && fiber.waiting_at->generation == fiber.waiting_in))
        continue;
      fiber.waiting_at = nullptr, resident.running = &fiber, moved = true;
      switch_to(resident.scheduler, fiber);
      live -= fiber.finished;
    }
    if (resident.paused) std::this_thread::yield();
    if (!moved || (resident.paused && Clock::now() > deadline)) {
      for (auto& fiber : resident.fibers) fiber.release();  // their frames are still in use
      return false;
    }
  }
  __tsan_acquire(&resident.ended);
  return true;
}

}  // namespace

const Place& place() { return here->running->place; }
void sync_block() { meet(here->block, place().block_size.x, true); }
void sync_warp() { meet(here->warps[place().thread.x / 32], 32, true); }

void exchange(unsigned word, unsigned* words) {
  Barrier& warp = here->warps[place().thread.x / 32];
  volatile unsigned* shared = warp.words[warp.generation % 2];  // so that no memcpy is intercepted
  shared[place().thread.x % 32] = word;
  meet(warp, 32, false);
  for (int lane = 0; lane < 32; ++lane) words[lane] = shared[lane];
}

void pause() {
  here->paused = true;
  switch_to(*here->running, here->scheduler);
}

// Blocks start in shuffled order, `resident_count` at a time. Returns false on a deadlock.
extern "C" bool launch(const Entry* entries, int resident_count, unsigned grid_x, unsigned grid_y,
                       unsigned threads, const long long* words, unsigned seed, double patience) {
  std::mt19937 random(seed);
  auto shuffled = [&](int count) {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random);
    return order;
  };
  const std::vector<int> blocks = shuffled(grid_x * grid_y), thread_order = shuffled(threads);
  const auto deadline = Clock::now() + std::chrono::milliseconds(int(patience * 1000));
  std::atomic<bool> completed{true};
  std::vector<std::thread> running;
  for (size_t slot = 0; slot < std::min<size_t>(resident_count, blocks.size()); ++slot)
    running.emplace_back([&, slot] {
      Resident& resident = *(here = &residents[slot]);
      resident.scheduler.sanitizer = __tsan_get_current_fiber();
      resident.entry = entries[slot], resident.words = words;
      for (size_t i = slot; i < blocks.size() && completed; i += resident_count) {
        const Place place{
            {}, {blocks[i] % grid_x, blocks[i] / grid_x}, {threads, 1}, {grid_x, grid_y}};
        if (!run_block(resident, place, thread_order, deadline)) completed = false;
      }
    });
  for (std::thread& thread : running) thread.join();
  return completed;
}

}  // namespace harness
