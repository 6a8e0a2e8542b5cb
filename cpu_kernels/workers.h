// Threads for one call. They start and end with it, so nothing is left to break in a fork.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <thread>
#include <vector>

#include "portable.h"

class Workers {
 public:
  // `poll` runs on the calling thread while it waits, and throws to cancel the work.
  // With no threads, the work runs on the calling thread: right for small images.
  Workers(int threads, std::function<void()> poll) : threads_(threads), poll_(std::move(poll)) {}

  // Tasks start in order, so a task may wait for an earlier one.
  template <class Task>
  void run(int count, Task task) {
    std::atomic<int> ticket{0};
    auto work = [&] {
      try {
        for (int index; (index = ticket++) < count;) {
          check();
          task(index);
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

  // Runs `task(first, end)` over `rows` rows, `strip` at a time.
  template <class Task>
  void strips(int rows, int strip, Task task) {
    run((rows + strip - 1) / strip,
        [&](int index) { task(index * strip, lesser(rows, (index + 1) * strip)); });
  }

  // Runs `step(stage, row)`, where a step needs the stage before it up to the next row. A task
  // takes several stages down the page together, so that its rows stay in cache.
  template <class Step>
  void pipeline(int stages, int rows, Step step) {
    const int depth = clamp(stages / greater(threads_, 1), 1, 4);
    const int tasks = (stages + depth - 1) / depth;
    std::vector<Progress> rows_done(tasks);
    run(tasks, [&](int task) {
      const int count = lesser(depth, stages - task * depth);
      for (int front = 0; front < rows + count - 1; ++front) {
        if (task > 0) wait(rows_done[task - 1], lesser(front + 2, rows));
        for (int i = 0; i < count; ++i)
          if (0 <= front - i && front - i < rows) step(task * depth + i, front - i);
        rows_done[task].reach(front + 2 - count);
        check();
      }
    });
  }

  struct alignas(64) Progress {
    std::atomic<int> done{0};
    void reach(int value) { done.store(value, std::memory_order_release); }
  };

  void wait(const Progress& progress, int value) const {
    while (progress.done.load(std::memory_order_acquire) < value) {
      check();
      std::this_thread::yield();
    }
  }

  // Long tasks call this now and then. It unwinds them once the work is cancelled.
  void check() const {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
  }

 private:
  struct Cancelled {};
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds POLL_INTERVAL{50};

  int threads_;
  std::function<void()> poll_;
  std::atomic<bool> cancelled_{false};
  Clock::time_point next_poll_ = Clock::now() + POLL_INTERVAL;
};
