// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/vtfar/interpolator.h>

#include "flush_denormals.h"
#include "vector_loops.h"

#include <algorithm>
#include <stdexcept>
#include <vector>

namespace gr::vtfar
{

void interpolate(const std::complex<float>* snapshots, std::size_t rows, std::size_t width,
                 const double* positions, std::size_t count, const float* table, std::size_t phases,
                 std::complex<float>* output, const std::string& instruction_set)
{
    const VectorLoops& loops = loops_for(instruction_set.c_str());
    if (phases == 0 || (phases & (phases - 1)) != 0) {
        // Otherwise a fraction just below one could round up to a row past the table.
        throw std::invalid_argument("the number of phases must be a power of two");
    }
    const double end = static_cast<double>(rows) - static_cast<double>(interpolator_length - 1);
    if (!std::all_of(positions, positions + count, [end](double p) { return p >= 0 && p < end; })) {
        throw std::invalid_argument("a position lies outside the snapshots");
    }
    std::vector<std::complex<float>> padded(rows * width + interpolator_padding);
    std::copy_n(snapshots, rows * width, padded.begin());
    const FlushDenormals flush;
    loops.interpolate(reinterpret_cast<const float*>(padded.data()), 2 * width, positions, count,
                      table, phases, reinterpret_cast<float*>(output));
}

} // namespace gr::vtfar
