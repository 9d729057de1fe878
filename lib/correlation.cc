// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/vtfar/correlation.h>

#include "flush_denormals.h"
#include "vector_loops.h"

namespace gr::vtfar
{

void correlate(const std::complex<double>* early, const std::complex<double>* late,
               std::size_t blocks, std::size_t size, std::size_t lags, std::complex<double>* output,
               const std::string& instruction_set)
{
    const VectorLoops& loops = loops_for(instruction_set.c_str());
    const FlushDenormals flush;
    for (std::size_t block = 0; block < blocks; ++block) {
        loops.correlate(reinterpret_cast<const double*>(early + block * size),
                        reinterpret_cast<const double*>(late + block * size), size, lags,
                        reinterpret_cast<double*>(output + block * lags));
    }
}

} // namespace gr::vtfar
