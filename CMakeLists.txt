# SPDX-License-Identifier: GPL-3.0-or-later
# Two entrances: plain CMake, and scikit-build-core (SKBUILD) for the wheel.
cmake_minimum_required(VERSION 3.18)
file(STRINGS python/vtfar/version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(gr-vtfar VERSION ${version} LANGUAGES CXX)

option(VTFAR_DEVELOPER "Build the kernel's sanitizer tests and benchmark" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(VTFAR_DEVELOPER)
  add_compile_options(-Wall -Wextra)
endif()

include(cmake/Python.cmake)
include(cmake/Kernel.cmake)

vtfar_add_kernel(vtfar_kernel)
pybind11_add_module(_kernel NO_EXTRAS python/vtfar/bindings/kernel.cc)
target_link_libraries(_kernel PRIVATE vtfar_kernel)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  # Or our copy of FFTW and that of GNU Radio could be taken for each other.
  target_link_options(_kernel PRIVATE LINKER:--exclude-libs,ALL)
endif()

if(VTFAR_DEVELOPER)
  add_subdirectory(tests/kernel)
  add_subdirectory(benchmarks)
endif()

include(cmake/Install.cmake)
