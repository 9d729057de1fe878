# `vtfar serve` moves its samples on libzmq. Without that library everything else is still built.
find_path(ZMQ_INCLUDE_DIR zmq.h)
find_library(ZMQ_LIBRARY zmq)
if(NOT ZMQ_INCLUDE_DIR OR NOT ZMQ_LIBRARY)
  message(WARNING "libzmq was not found, so 'vtfar serve' is left out. On Debian or Ubuntu: "
                  "apt install libzmq3-dev. In conda: conda install -c conda-forge zeromq")
  return()
endif()
set(VTFAR_HAS_SERVER ON)

# Add the mixer and its sockets as a static library on top of a kernel. Further arguments are extra
# compiler flags.
function(vtfar_add_server name kernel)
  get_filename_component(root ${CMAKE_CURRENT_FUNCTION_LIST_DIR} DIRECTORY)
  set(mixer fft_grid.cc level_meter.cc link.cc lock_step_receiver.cc mixer.cc noise_floor.cc sink.cc
            source.cc)
  set(sockets radio.cc receiver.cc rx_port.cc server.cc socket.cc transmitter.cc tx_port.cc)
  list(TRANSFORM mixer PREPEND ${root}/lib/mixer/)
  list(TRANSFORM sockets PREPEND ${root}/lib/server/)
  add_library(${name} STATIC ${mixer} ${sockets})
  target_include_directories(${name} PUBLIC ${root}/lib ${FFTW_INCLUDE_DIR} ${ZMQ_INCLUDE_DIR})
  target_link_libraries(${name} PUBLIC ${kernel} ${ZMQ_LIBRARY} Threads::Threads)
  target_compile_options(${name} PRIVATE -O2 ${ARGN})
endfunction()
