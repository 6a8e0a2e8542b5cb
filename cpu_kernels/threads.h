// Carries out a kernel's tasks. Threads start and end with each call, so nothing is left to break
// in a fork. Only `module.cpp` includes this; kernels see no more than `Workers`.
#pragma once

#include <chrono>
#include <future>
#include <thread>

#include "workers.h"

class Threads final : public Workers {
 public:
  // The calling thread is one of the `threads`. `poll` runs on it now and then, and throws to
  // cancel the work.
  Threads(int threads, void (*poll)()) : Workers(greater(threads, 1)), poll_(poll) {}

  void check() const override {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
    if (std::this_thread::get_id() == caller_) poll_if_due();
  }

 private:
  struct Cancelled {};
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds POLL_INTERVAL{50};
  static constexpr std::chrono::microseconds NAP{50};
  static constexpr int TURNS_AWAKE = 200;

  void poll_if_due() const {
    if (Clock::now() < next_poll_) return;
    poll_();
    next_poll_ = Clock::now() + POLL_INTERVAL;
  }

  void launch(int count, void* task, void (*call)(void*, int)) override {
    std::atomic<int> ticket{0};
    auto work = [&] {
      try {
        for (int index = ticket++; index < count; index = ticket++) {
          check();
          call(task, index);
        }
      } catch (const Cancelled&) {
      } catch (...) {
        cancelled_ = true;
        throw;
      }
    };
    std::vector<std::future<void>> others;  // these join when they go out of scope
    try {
      for (int i = 1; i < lesser(threads_, count); ++i)
        others.push_back(std::async(std::launch::async, work));
      work();
      for (auto& thread : others) {
        while (thread.wait_until(next_poll_) == std::future_status::timeout) poll_if_due();
        thread.get();
      }
    } catch (...) {
      cancelled_ = true;
      throw;
    }
  }

  // A long wait means that the other thread has lost its core. It is given ours only if we sleep.
  void yield(int turns) const override {
    check();
    if (turns < TURNS_AWAKE) return std::this_thread::yield();
    std::this_thread::sleep_for(NAP);
  }

  void (*poll_)();
  const std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<bool> cancelled_{false};
  mutable Clock::time_point next_poll_ = Clock::now() + POLL_INTERVAL;
};
