# The first python3 on PATH is often not the one that has GNU Radio.
if(NOT SKBUILD AND NOT Python_EXECUTABLE)
  execute_process(
    COMMAND sh ${PROJECT_SOURCE_DIR}/scripts/find-python
    OUTPUT_VARIABLE gnuradio_python OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(gnuradio_python)
    set(Python_EXECUTABLE ${gnuradio_python} CACHE FILEPATH "The Python to build for")
  else()
    message(WARNING "No Python with GNU Radio was found; building for the default one. "
                    "Choose another with -DPython_EXECUTABLE=...")
  endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.9 CONFIG REQUIRED)
