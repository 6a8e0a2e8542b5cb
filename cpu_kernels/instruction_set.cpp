// A module that holds only the vector kernels, compiled for one instruction set as MODULE_NAME.
// `module.cpp` calls them. They are a library of their own, so that the linker can never hand an
// AVX-512 copy of an inline function to code that runs on a plainer CPU.
#include <Python.h>

#include "kernels.h"

#define JOINED(first, second) first##second
#define INITIALISER(name) JOINED(PyInit_, name)

PyMODINIT_FUNC INITIALISER(MODULE_NAME)() {
  static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "vector_kernels"};
  PyObject* module = PyModule_Create(&definition);
  PyObject* kernels = PyCapsule_New(const_cast<VectorKernels*>(vector_kernels()), nullptr, nullptr);
  if (module && PyModule_AddObjectRef(module, "kernels", kernels) < 0) Py_CLEAR(module);
  Py_XDECREF(kernels);
  return module;
}
