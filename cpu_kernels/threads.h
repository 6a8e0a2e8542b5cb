// Threads for one call. They start and end with it, so nothing is left to break in a fork.
#pragma once

#include <chrono>
#include <future>
#include <thread>

#include "workers.h"

class Threads final : public Workers {
 public:
  // `poll` runs on the calling thread while it waits, and throws to cancel the work.
  // With no threads, the work runs on the calling thread: right for small images.
  Threads(int threads, void (*poll)()) : Workers(threads), poll_(poll) {}

  void check() const override {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
  }

 private:
  struct Cancelled {};
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds POLL_INTERVAL{50};

  void launch(int count, void* task, void (*call)(void*, int)) override {
    std::atomic<int> ticket{0};
    auto work = [&] {
      try {
        for (int index; (index = ticket++) < count;) {
          check();
          call(task, index);
        }
      } catch (const Cancelled&) {
      } catch (...) {
        cancelled_ = true;
        throw;
      }
    };
    if (threads_ == 0) return work();
    std::vector<std::future<void>> running;  // these join when they go out of scope
    try {
      for (int i = 0; i < lesser(threads_, count); ++i)
        running.push_back(std::async(std::launch::async, work));
      for (auto& thread : running) {
        while (thread.wait_until(next_poll_) == std::future_status::timeout) {
          poll_();
          next_poll_ = Clock::now() + POLL_INTERVAL;
        }
        thread.get();
      }
    } catch (...) {
      cancelled_ = true;
      throw;
    }
  }

  void yield() const override {
    check();
    std::this_thread::yield();
  }

  void (*poll_)();
  std::atomic<bool> cancelled_{false};
  Clock::time_point next_poll_ = Clock::now() + POLL_INTERVAL;
};
