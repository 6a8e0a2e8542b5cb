// How a kernel shares out its work. It knows nothing of how the tasks are carried out.
#pragma once

#include <atomic>
#include <vector>

#include "portable.h"

class Workers {
 public:
  // Tasks start in order, so a task may wait for an earlier one.
  template <class Task>
  void run(int count, Task task) {
    launch(count, &task, [](void* erased, int index) { (*static_cast<Task*>(erased))(index); });
  }

  // Runs `task(first, end)` over `rows` rows, `strip` at a time.
  template <class Task>
  void strips(int rows, int strip, Task task) {
    run((rows + strip - 1) / strip,
        [&](int index) { task(index * strip, lesser(rows, (index + 1) * strip)); });
  }

  // The same, in strips that give each thread a few.
  template <class Task>
  void share_rows(int rows, Task task) {
    strips(rows, rows / (4 * threads_) + 1, task);
  }

  // Runs `step(stage, row)`, where a step needs the stage before it up to the next row. A task
  // takes several stages down the page together, so that its rows stay in cache.
  template <class Step>
  void pipeline(int stages, int rows, Step step) {
    const int depth = clamp(stages / threads_, 1, 4);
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
    for (int turns = 0; progress.done.load(std::memory_order_acquire) < value; ++turns)
      yield(turns);
  }

  // Long tasks call this now and then. It unwinds them once the work is cancelled.
  virtual void check() const = 0;

  // The same, for a loop whose steps are so short that checking at each would slow it.
  void check_at(u32 step) const {
    if (step % 4096 == 0) check();
  }

 protected:
  explicit Workers(int threads) : threads_(threads) {}
  ~Workers() = default;

  virtual void launch(int count, void* task, void (*call)(void*, int)) = 0;
  virtual void yield(int turns) const = 0;  // after so many turns of waiting

  int threads_;
};
