# Chooses between the static and the shared FFTW, in single precision.
#
# The static library is preferred, as it gives the kernel a private copy: FFTW's planner is global
# state, and GNU Radio uses it too. But it goes into a Python extension, which is a shared module,
# and not every system compiles it as position-independent code. So each candidate is test-linked.
#
# Sets FFTW_INCLUDE_DIR, FFTW_LIBRARY and FFTW_THREADS_LIBRARY. The last is empty for a static FFTW.
option(VTFAR_SHARED_FFTW "Link the shared FFTW, even if the static one would serve" OFF)

find_path(FFTW_INCLUDE_DIR fftw3.h)
find_library(FFTW_STATIC_LIBRARY libfftw3f.a)
find_library(FFTW_SHARED_LIBRARY libfftw3f${CMAKE_SHARED_LIBRARY_SUFFIX})
find_library(FFTW_SHARED_THREADS_LIBRARY libfftw3f_threads${CMAKE_SHARED_LIBRARY_SUFFIX})

# Link the kernel's planning code into a shared module, with the libraries that the further
# arguments name. `kind` is static or shared. Sets `problem` to the reason why that fails, or to "".
function(vtfar_try_fftw problem kind)
  set(libraries "")
  foreach(variable ${ARGN})
    if(NOT ${variable})
      set(${problem} "${variable} was not found" PARENT_SCOPE)
      return()
    endif()
    list(APPEND libraries ${${variable}})
  endforeach()

  # try_compile builds a program. These flags make that a shared module, linked as ours are.
  set(CMAKE_POSITION_INDEPENDENT_CODE OFF)
  set(compile_flags -fPIC)
  set(link_flags -shared)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    list(APPEND link_flags LINKER:--exclude-libs,ALL LINKER:-z,text LINKER:--no-undefined)
  endif()
  if(kind STREQUAL shared)
    list(APPEND compile_flags -DVTFAR_SHARED_FFTW)
  endif()
  try_compile(
    FFTW_LINKS ${CMAKE_CURRENT_BINARY_DIR} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../lib/fft_plans.cc
    CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${FFTW_INCLUDE_DIR}
    COMPILE_DEFINITIONS ${compile_flags}
    LINK_OPTIONS ${link_flags}
    LINK_LIBRARIES ${libraries} Threads::Threads
    CXX_STANDARD 17
    OUTPUT_VARIABLE output)
  if(FFTW_LINKS)
    set(${problem} "" PARENT_SCOPE)
  else()
    set(log ${CMAKE_CURRENT_BINARY_DIR}/fftw-${kind}.log)
    file(WRITE ${log} "${output}")
    list(JOIN libraries " with " names)
    set(${problem} "${names} cannot be linked into a shared module (see ${log})" PARENT_SCOPE)
  endif()
endfunction()

set(fftw_advice "On Debian or Ubuntu: apt install libfftw3-dev. "
                "In conda: conda install -c conda-forge fftw. From source, configure FFTW with "
                "--enable-float --with-pic, or with --enable-float --enable-shared --enable-threads, "
                "and give its prefix as CMAKE_PREFIX_PATH.")
if(NOT FFTW_INCLUDE_DIR)
  message(FATAL_ERROR "FFTW's header fftw3.h was not found.\n" ${fftw_advice})
endif()
find_package(Threads REQUIRED)

if(VTFAR_SHARED_FFTW)
  set(static_problem "VTFAR_SHARED_FFTW is on")
else()
  vtfar_try_fftw(static_problem static FFTW_STATIC_LIBRARY)
endif()
if(NOT static_problem)
  set(FFTW_LIBRARY ${FFTW_STATIC_LIBRARY})
  set(FFTW_THREADS_LIBRARY "")
  message(STATUS "FFTW: static, ${FFTW_LIBRARY}")
else()
  vtfar_try_fftw(shared_problem shared FFTW_SHARED_THREADS_LIBRARY FFTW_SHARED_LIBRARY)
  if(shared_problem)
    message(FATAL_ERROR "No usable FFTW for single precision.\n"
                        " Not the static one: ${static_problem}.\n"
                        " Not the shared one: ${shared_problem}.\n" ${fftw_advice})
  endif()
  set(FFTW_LIBRARY ${FFTW_SHARED_LIBRARY})
  set(FFTW_THREADS_LIBRARY ${FFTW_SHARED_THREADS_LIBRARY})
  message(STATUS "FFTW: shared, ${FFTW_LIBRARY}, since ${static_problem}")
endif()
