// The Python face of the kernels, with the portable build of each. `backends/native` is its only
// caller, and makes arrays of the sizes that the kernels expect.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "codecs/codecs.h"
#include "kernels.h"
#include "threads.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace nb = nanobind;

void bind_pdf(nb::module_& module);

namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Table = Array<const i16>;
using Ints = Array<const int>;
using Bytes = Array<const u8>;
using Strided = nb::ndarray<nb::ro, nb::device::cpu>;

// The instruction set and the threads to work with.
struct Machine {
  const VectorKernels* kernels;
  int threads;

  Machine(nb::capsule kernels, int threads)
      : kernels(static_cast<const VectorKernels*>(kernels.data())), threads(threads) {}

  // Runs a kernel without the GIL, taking it back now and then to see whether Ctrl-C was pressed.
  template <class Kernel, class Subject, class... Arguments>
  void run(Kernel kernel, const Subject& subject, Arguments... arguments) const {
    nb::gil_scoped_release release;
    Threads workers(threads, [] {
      nb::gil_scoped_acquire acquire;
      if (PyErr_CheckSignals()) throw nb::python_error();
    });
    kernel(subject, workers, arguments...);
  }
};

// A call of a kernel on one plane, with the arrays that it points into.
struct PlaneCall {
  Machine machine;
  Strided values, dots;
  Plane plane;

  PlaneCall(const Machine& machine, Strided from, Strided to, bool packed, int top, u32 seed)
      : machine(machine), values(from), dots(to) {
    plane.height = from.shape(0);
    plane.width = packed ? from.shape(1) : to.shape(1);
    plane.top = top;
    plane.seed = seed;
    plane.values = from.data();
    plane.wide = from.itemsize() == 2;
    plane.row_step = from.stride(0);
    plane.column_step = from.stride(1);
    plane.dots = static_cast<u8*>(const_cast<void*>(to.data()));
    plane.packed = packed;
    plane.dots_row_step = to.stride(0);
    plane.dots_column_step = to.stride(1);
  }

  const VectorKernels& vector() const { return *machine.kernels; }

  template <class Kernel, class... Arguments>
  void run(Kernel kernel, Arguments... arguments) const {
    machine.run(kernel, plane, arguments...);
  }
};

Planes planes(const Strided& array, int top = 0) {
  Planes all;
  all.count = array.shape(0);
  all.height = array.shape(1);
  all.width = array.shape(2);
  all.data = const_cast<void*>(array.data());
  all.wide = array.itemsize() == 2;
  all.plane_step = array.stride(0);
  all.row_step = array.stride(1);
  all.column_step = array.stride(2);
  all.top = top;
  return all;
}

Matrices matrices(const Strided& array) {
  return {array.data(), int(array.shape(0)), int(array.shape(1)), int(array.shape(2))};
}

Taps taps(const Ints& rows) {
  const Tap* first = reinterpret_cast<const Tap*>(rows.data());
  return {first, first + rows.shape(0)};
}

nb::list instruction_sets() {
  nb::list found;
#ifdef __x86_64__
  unsigned a, b, c, d, enabled;
  if (__get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE &&
      __get_cpuid_count(7, 0, &a, &b, &c, &d)) {
    asm("xgetbv" : "=a"(enabled) : "c"(0) : "edx");  // the registers that the system saves
    constexpr unsigned AVX512 = bit_AVX512F | bit_AVX512BW | bit_AVX512VL | bit_AVX512DQ;
    constexpr unsigned AVX2 = bit_AVX2 | bit_BMI | bit_BMI2;
    const bool has_avx2 = (b & AVX2) == AVX2 && (enabled & 6) == 6;
    if (has_avx2 && (b & AVX512) == AVX512 && (enabled & 0xE6) == 0xE6) found.append("avx512");
    if (has_avx2) found.append("avx2");
  }
#endif
  found.append("baseline");
  return found;
}

// Each points into its arrays, which the caller keeps alive.
void bind_tables(nb::module_& module) {
  nb::class_<ColourTable>(module, "ColourTable")
      .def("__init__",
           [](ColourTable* table, Array<const u16> nodes, Array<const i64> exact_colours,
              Array<const u16> exact_values, bool greys_on_black, Ints photo_areas) {
             *table = {nodes.data(),
                       exact_colours.data(),
                       exact_values.data(),
                       int(exact_colours.size()),
                       greys_on_black,
                       reinterpret_cast<const Area*>(photo_areas.data()),
                       int(photo_areas.shape(0))};
           });
  nb::class_<ToneTables>(module, "ToneTables")
      .def("__init__",
           [](ToneTables* tones, Array<const u16> tables, bool wide, bool inverts,
              int even_levels) { *tones = {tables.data(), wide, inverts, even_levels}; });
}

void bind_kernels_of_all_planes(nb::module_& module) {
  nb::class_<Machine>(module, "Machine")
      .def(nb::init<nb::capsule, int>())
      .def("map_colours",
           [](Machine& on, Strided in, int top, Strided out, const ColourTable* table) {
             on.run(on.kernels->map_colours, planes(in, top), planes(out), table);
           })
      .def(
          "screen_through",
          [](Machine& on, Strided in, int top, Strided dots, nb::handle colours, nb::handle tones,
             Strided thresholds) {
            on.run(on.kernels->screen_through, planes(in, top), planes(dots),
                   nb::cast<const ColourTable*>(colours), nb::cast<const ToneTables*>(tones),
                   matrices(thresholds));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg())
      .def("luma", [](Machine& on, Strided in,
                      Strided out) { on.run(on.kernels->luma, planes(in), planes(out)); })
      .def("resample",
           [](Machine& on, Strided in, Strided out, bool down, Ints first, Table weights) {
             on.run(down ? on.kernels->resample_down : on.kernels->resample_across, planes(in),
                    planes(out), Resampling{first.data(), weights.data(), int(weights.shape(1))});
           })
      .def("map_tones",
           [](Machine& on, Strided in, Strided out, const ToneTables* tones) {
             on.run(on.kernels->map_tones, planes(in), planes(out), tones);
           })
      .def("limit_ink",
           [](Machine& on, Strided in, Strided out, int limit, int black_plane) {
             on.run(on.kernels->limit_ink, planes(in), planes(out), limit, black_plane);
           })
      .def("palette_diffuse",
           [](Machine& on, Strided totals, Array<u8> indices, Ints rows, Array<i16> carry) {
             on.run(on.kernels->palette_diffuse, planes(totals), indices.data(), taps(rows),
                    carry.data());
           })
      .def("palette_refine", [](Machine& on, Strided totals, Array<u8> indices, Ints colours,
                                Ints eyes, int passes, int coloured) {
        on.run(on.kernels->palette_refine, planes(totals), indices.data(), colours.data(),
               eyes.data(), passes, coloured);
      });
}

void bind_kernels_of_one_plane(nb::module_& module) {
  nb::class_<PlaneCall>(module, "PlaneCall")
      .def(nb::init<const Machine&, Strided, Strided, bool, int, u32>())
      .def("screen", [](PlaneCall& call,
                        Strided matrix) { call.run(call.vector().screen, matrices(matrix)); })
      .def("sharpen", [](PlaneCall& call, int amount,
                         Array<u16> out) { call.run(call.vector().sharpen, amount, out.data()); })
      .def("diffuse_weighted",
           [](PlaneCall& call, Ints rows, Array<i16> carry) {
             call.run(call.vector().diffuse_weighted, taps(rows), carry.data());
           })
      .def("diffuse_perturbed",
           [](PlaneCall& call, Ints rows, Array<i16> carry, Table mask) {
             call.run(call.vector().diffuse_perturbed, taps(rows), carry.data(), mask.data());
           })
      .def("diffuse_trained",
           [](PlaneCall& call, Ints rows, Array<i16> carry, Array<const signed char> weights,
              Table noise) {
             call.run(call.vector().diffuse_trained, taps(rows), carry.data(), weights.data(),
                      noise.data());
           })
      .def("diffuse_by_tables",
           [](PlaneCall& call, Ints rows, Array<i16> carry, Ints fields, Table entries,
              int pixel_mask) {
             call.run(call.vector().diffuse_by_tables, taps(rows), carry.data(), fields.data(),
                      fields.shape(0), entries.data(), pixel_mask);
           })
      .def("diffuse_two_way",
           [](PlaneCall& call, Ints rows, int passes) {
             call.run(call.vector().diffuse_two_way, taps(rows), passes);
           })
      .def("diffuse_serpentine",
           [](PlaneCall& call, Ints rows, Array<i16> carry, Table weights) {
             call.run(diffuse_serpentine, taps(rows), carry.data(), weights.data());
           })
      .def("diffuse_vector",
           [](PlaneCall& red, PlaneCall& green, PlaneCall& blue, Ints rows, Array<i16> carry,
              Table weights) {
             red.run(diffuse_vector, green.plane, blue.plane, taps(rows), carry.data(),
                     weights.data());
           })
      .def("diffuse_by_class",
           [](PlaneCall& call, Table classes) {
             call.run(diffuse_by_class, classes.data(), classes.shape(0));
           })
      .def("diffuse_hilbert", [](PlaneCall& call) { call.run(diffuse_hilbert); })
      .def("block_med_budget", [](PlaneCall& call) { call.run(call.vector().block_med_budget); })
      .def("block_med_quotas",
           [](PlaneCall& call, Table noise, int most_lean, int rounds) {
             call.run(call.vector().block_med_quotas, noise.data(), most_lean, rounds);
           })
      .def("frame_med", [](PlaneCall& call, bool random_ties) { call.run(frame_med, random_ties); })
      .def("window_med",
           [](PlaneCall& call, Table noise, bool both_colours) {
             call.run(window_med, noise.data(), both_colours);
           })
      .def("refine",
           [](PlaneCall& call, Bytes dots, Table eye, int passes, int swaps) {
             call.run(call.vector().refine, dots.data(), eye.data(), passes, swaps);
           })
      .def("refine_for_printer",
           [](PlaneCall& call, Bytes dots, Bytes table, Ints eye, int passes, int least_gain) {
             call.run(call.vector().refine_for_printer, dots.data(), table.data(), eye.data(),
                      passes, least_gain);
           })
      .def("join_levels",
           [](PlaneCall& call, Bytes dots, Array<const u16> level_pairs, int even_levels) {
             call.run(call.vector().join_levels, dots.data(), level_pairs.data(), even_levels);
           })
      .def("unpack", [](PlaneCall& call) { call.run(unpack); });
}

void bind_codecs(nb::module_& module) {
  module.def("code_group4", [](const Machine& on, Bytes rows, int width, bool inverts, int step) {
    std::vector<std::vector<u8>> strips;
    {
      nb::gil_scoped_release release;
      for (i64 top = 0, height = rows.shape(0); top < height; top += step)
        strips.push_back(on.kernels->code_group4(rows.data() + top * rows.shape(1),
                                                 lesser<i64>(step, height - top), width, inverts));
    }
    nb::list coded;
    for (const auto& strip : strips) coded.append(nb::bytes(strip.data(), strip.size()));
    return coded;
  });
  module.def("expand_raster_line", [](Bytes data, Array<u8> line, int unit, int blank) {
    return expand_raster_line(data.data(), data.size(), line.data(), line.size(), unit, blank);
  });
}

}  // namespace

NB_MODULE(_baseline, module) {
  nb::set_leak_warnings(false);  // cached tables are still alive when the command exits
  module.def("instruction_sets", instruction_sets);
  module.attr("kernels") = nb::capsule(vector_kernels());
  bind_tables(module);
  bind_kernels_of_all_planes(module);
  bind_kernels_of_one_plane(module);
  bind_codecs(module);
  bind_pdf(module);
}
