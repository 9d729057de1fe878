include(${CMAKE_CURRENT_LIST_DIR}/Fftw.cmake)
find_package(Threads REQUIRED)

# Add the kernel as a static library. Further arguments are extra compiler flags.
function(vtfar_add_kernel name)
  get_filename_component(root ${CMAKE_CURRENT_FUNCTION_LIST_DIR} DIRECTORY)
  set(impairments clock_resampler.cc impairments.cc impulse_noise.cc local_oscillator.cc
                  phase_noise.cc)
  list(TRANSFORM impairments PREPEND ${root}/lib/impairments/)
  add_library(${name} STATIC ${root}/lib/autoregression.cc ${root}/lib/delay_line.cc
                             ${root}/lib/interpolator.cc ${root}/lib/power_histogram.cc
                             ${root}/lib/fft_filter.cc ${root}/lib/fft_plans.cc
                             ${root}/lib/common_motion.cc ${root}/lib/fractional_delay.cc
                             ${root}/lib/correlation.cc ${root}/lib/noise.cc
                             ${root}/lib/delay_line_threads.cc ${root}/lib/thread_pool.cc
                             ${impairments})
  target_include_directories(${name} PRIVATE ${FFTW_INCLUDE_DIR})
  target_link_libraries(${name} PRIVATE ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY} Threads::Threads)
  if(FFTW_THREADS_LIBRARY)
    target_compile_definitions(${name} PRIVATE VTFAR_SHARED_FFTW)
  endif()
  target_include_directories(${name} PUBLIC ${root}/include)
  target_compile_options(${name} PRIVATE -O3 ${ARGN})
  # Apart from the rest, which is thus compiled alike whichever instruction sets there are.
  add_library(${name}_choice OBJECT ${root}/lib/instruction_set.cc)
  target_include_directories(${name}_choice PRIVATE ${root}/include)
  target_compile_options(${name}_choice PRIVATE -O3 ${ARGN})
  target_sources(${name} PRIVATE $<TARGET_OBJECTS:${name}_choice>)
  if(NOT baseline_lanes)
    set(baseline_lanes 4)
  endif()
  vtfar_add_loops(${name} baseline ${baseline_lanes} ${ARGN})
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    target_compile_definitions(${name}_choice PRIVATE VTFAR_X86)
    vtfar_add_loops(${name} avx2 8 -mavx2 -mfma ${ARGN})
    vtfar_add_loops(${name} avx512 16 -mavx512f -mavx2 -mfma ${ARGN})
  endif()
endfunction()

# Only these objects get instruction-set flags, so the rest runs on any processor.
function(vtfar_add_loops library instruction_set lanes)
  set(name ${library}_${instruction_set})
  add_library(${name} OBJECT ${root}/lib/vector_loops.cc)
  target_include_directories(${name} PRIVATE ${root}/include)
  target_compile_definitions(${name} PRIVATE VTFAR_LANES=${lanes}
                                             VTFAR_LOOPS=${instruction_set}_loops)
  target_compile_options(${name} PRIVATE -O3 -ffp-contract=fast -fno-math-errno ${ARGN})
  target_sources(${library} PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()
