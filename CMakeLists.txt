cmake_minimum_required(VERSION 3.18...3.31)

# The kernels use GCC's vector types, which Clang has and MSVC lacks.
if(CMAKE_HOST_WIN32 AND NOT DEFINED CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
  file(TO_CMAKE_PATH "$ENV{ProgramFiles}" programs)
  file(GLOB studios "${programs}*/Microsoft Visual Studio/*/*/VC/Tools/Llvm/x64/bin")
  find_program(CLANG clang++ PATHS "${programs}/LLVM/bin" ${studios})
  if(CLANG)
    set(CMAKE_CXX_COMPILER "${CLANG}" CACHE FILEPATH "")
  endif()
endif()

project(gpuhalftone LANGUAGES CXX)
if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR "MSVC cannot build the native back end. Run: winget install LLVM.LLVM")
endif()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
include_directories(cpu_kernels portable)

set(vector_kernels block_med_budget block_med_quotas colour diffuse diffuse_trained palette plane
    printer refine resample screen sharpen tone codecs/group4)
set(scalar_kernels dot_diffusion frame_med hilbert repack serpentine vector window_med
    codecs/pdf_fitter codecs/pdf_module codecs/pdf_tally codecs/raster_line)
foreach(kernels vector_kernels scalar_kernels)
  list(TRANSFORM ${kernels} REPLACE ".+" "cpu_kernels/\\0.cpp")
endforeach()

nanobind_add_module(_baseline NOMINSIZE cpu_kernels/module.cpp ${scalar_kernels} ${vector_kernels})
target_link_libraries(_baseline PRIVATE Threads::Threads)
target_precompile_headers(_baseline PRIVATE cpu_kernels/kernels.h)
install(TARGETS _baseline LIBRARY DESTINATION gpuhalftone/backends)

function(add_instruction_set name)
  Python_add_library(_${name} MODULE WITH_SOABI cpu_kernels/instruction_set.cpp ${vector_kernels})
  target_compile_definitions(_${name} PRIVATE MODULE_NAME=_${name})
  target_compile_options(_${name} PRIVATE ${ARGN})
  target_precompile_headers(_${name} PRIVATE cpu_kernels/kernels.h cpu_kernels/simd.h)
  install(TARGETS _${name} LIBRARY DESTINATION gpuhalftone/backends)
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("int main() { return __x86_64__; }" TARGET_IS_X86_64)
if(TARGET_IS_X86_64)
  add_instruction_set(avx2 -mavx2 -mbmi -mbmi2)
  add_instruction_set(avx512 -mavx512f -mavx512bw -mavx512vl -mavx512dq -mbmi -mbmi2)
endif()
