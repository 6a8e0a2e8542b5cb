cmake_minimum_required(VERSION 3.18...3.31)
project(gpuhalftone LANGUAGES CXX)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)
file(GLOB kernels CONFIGURE_DEPENDS cpu_kernels/*.cpp)

# Each instruction set is a module of its own, so that the linker can never hand an AVX-512 copy of
# an inline function to code that runs on a plainer CPU.
function(add_kernels name)
  nanobind_add_module(_${name} NB_DOMAIN gpuhalftone_${name} NOMINSIZE ${kernels})
  target_compile_definitions(_${name} PRIVATE MODULE_NAME=_${name})
  target_compile_features(_${name} PRIVATE cxx_std_17)
  target_compile_options(_${name} PRIVATE ${ARGN})
  target_include_directories(_${name} PRIVATE cuda_kernels)
  target_link_libraries(_${name} PRIVATE Threads::Threads)
  install(TARGETS _${name} LIBRARY DESTINATION gpuhalftone/backends)
endfunction()

add_kernels(baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("int main() { return __x86_64__; }" TARGET_IS_X86_64)
if(TARGET_IS_X86_64)
  add_kernels(avx2 -mavx2)
  add_kernels(avx512 -mavx512f -mavx512bw -mavx512vl -mavx512dq)
endif()
