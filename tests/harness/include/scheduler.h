// What a running CUDA thread can ask of the scheduler.
#pragma once

namespace harness {

struct Dim {
  unsigned x, y;
};

struct Place {
  Dim thread, block, block_size, grid_size;
};

const Place& place();
void sync_block();
void sync_warp();
// Every lane gives a word, and gets all 32. Like a shuffle, it orders no memory.
void exchange(unsigned word, unsigned* words);
void pause();

}  // namespace harness
