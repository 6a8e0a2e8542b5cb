// The Python face of the kernels. It is compiled once for each instruction set, as MODULE_NAME.
// `backends/native.py` is its only caller, and makes arrays of the sizes that the kernels expect.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "kernels.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace nb = nanobind;

namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Table = Array<const i16>;
using Values = nb::ndarray<nb::ro, nb::ndim<2>, nb::device::cpu>;
using Dots = nb::ndarray<u8, nb::ndim<2>, nb::device::cpu>;

// A plane, the arrays that it points into, and the threads to use on it.
struct Job {
  Values values;
  Dots dots;
  Plane plane;
  int threads;

  Job(Values from, Dots to, bool packed, int top, u32 seed, int threads)
      : values(from),
        dots(to),
        plane{int(from.shape(0)),
              int(from.shape(1)),
              top,
              seed,
              from.data(),
              from.itemsize() == 2,
              from.stride(0),
              from.stride(1),
              to.data(),
              packed,
              to.stride(0),
              to.stride(1)},
        threads(threads) {}

  // Runs a kernel without the GIL, taking it back now and then to see whether Ctrl-C was pressed.
  template <class Kernel, class... Arguments>
  void run(Kernel kernel, Arguments... arguments) const {
    nb::gil_scoped_release release;
    Workers workers(threads, [] {
      nb::gil_scoped_acquire acquire;
      if (PyErr_CheckSignals()) throw nb::python_error();
    });
    kernel(plane, workers, arguments...);
  }
};

Taps taps(const Array<const int>& rows) {
  const Tap* first = reinterpret_cast<const Tap*>(rows.data());
  return {first, first + rows.shape(0)};
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> found;
#ifdef __x86_64__
  unsigned a, b, c, d, enabled;
  if (__get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE &&
      __get_cpuid_count(7, 0, &a, &b, &c, &d)) {
    asm("xgetbv" : "=a"(enabled) : "c"(0) : "edx");  // the registers that the system saves
    constexpr unsigned AVX512 = bit_AVX512F | bit_AVX512BW | bit_AVX512VL | bit_AVX512DQ;
    if ((b & AVX512) == AVX512 && (enabled & 0xE6) == 0xE6) found.push_back("avx512");
    if (b & bit_AVX2 && (enabled & 6) == 6) found.push_back("avx2");
  }
#endif
  found.push_back("baseline");
  return found;
}

}  // namespace

#define DEFINE_MODULE(name, variable) NB_MODULE(name, variable)

DEFINE_MODULE(MODULE_NAME, module) {
  using Rows = Array<const int>;
  module.def("instruction_sets", instruction_sets);
  nb::class_<Job>(module, "Job")
      .def(nb::init<Values, Dots, bool, int, u32, int>())
      .def("screen",
           [](Job& job, Table matrix) {
             job.run(screen, matrix.data(), matrix.shape(0), matrix.shape(1));
           })
      .def("sharpen",
           [](Job& job, int amount, Array<u16> out) { job.run(sharpen, amount, out.data()); })
      .def("diffuse_weighted",
           [](Job& job, Rows rows, Array<i16> carry) {
             job.run(diffuse_weighted, taps(rows), carry.data());
           })
      .def("diffuse_perturbed",
           [](Job& job, Rows rows, Array<i16> carry, Table mask) {
             job.run(diffuse_perturbed, taps(rows), carry.data(), mask.data());
           })
      .def("diffuse_by_tables",
           [](Job& job, Rows rows, Array<i16> carry, Rows fields, Table entries, int pixel_mask) {
             job.run(diffuse_by_tables, taps(rows), carry.data(), fields.data(), fields.shape(0),
                     entries.data(), pixel_mask);
           })
      .def("diffuse_two_way",
           [](Job& job, Rows rows, int passes) { job.run(diffuse_two_way, taps(rows), passes); })
      .def("diffuse_serpentine",
           [](Job& job, Rows rows, Array<i16> carry, Table weights) {
             job.run(diffuse_serpentine, taps(rows), carry.data(), weights.data());
           })
      .def("diffuse_vector",
           [](Job& red, Job& green, Job& blue, Rows rows, Array<i16> carry, Table matrices) {
             red.run(diffuse_vector, green.plane, blue.plane, taps(rows), carry.data(),
                     matrices.data());
           })
      .def("diffuse_by_class",
           [](Job& job, Table classes) {
             job.run(diffuse_by_class, classes.data(), classes.shape(0));
           })
      .def("diffuse_hilbert", [](Job& job) { job.run(diffuse_hilbert); })
      .def("block_med_budget", [](Job& job) { job.run(block_med_budget); })
      .def("block_med_quotas", [](Job& job, Table noise,
                                  int rounds) { job.run(block_med_quotas, noise.data(), rounds); })
      .def("frame_med", [](Job& job, bool random_ties) { job.run(frame_med, random_ties); })
      .def("window_med", [](Job& job, bool both_colours) { job.run(window_med, both_colours); })
      .def("refine", [](Job& job, Array<const u8> dots, Table eye, int passes, int swaps) {
        job.run(refine, dots.data(), eye.data(), passes, swaps);
      });
}
