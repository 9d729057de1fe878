// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/vtfar/fractional_delay.h>

#include "flush_denormals.h"

#include <algorithm>
#include <stdexcept>

namespace gr::vtfar
{
namespace
{

// Updates whose taps stay in the cache while one path after another is added.
constexpr std::size_t tile_updates = 8;

/// A section of the filter for this fraction of a sample, with each weight twice: for I and Q.
void read_filter(double fraction, const DelayFilters& filters, std::size_t offset,
                 float* __restrict weights)
{
    const double row = fraction * static_cast<double>(filters.phases);
    const std::size_t phase = std::min(static_cast<std::size_t>(row), filters.phases - 1);
    const auto share = static_cast<float>(row - static_cast<double>(phase));
    const float* below = filters.weights + phase * filters.length + offset;
    for (std::size_t k = 0; k < delay_filter_length; ++k) {
        weights[2 * k] = weights[2 * k + 1] =
            below[k] + share * (below[filters.length + k] - below[k]);
    }
}

void add_filter(std::complex<float> gain, const float* __restrict weights, float* __restrict taps)
{
    for (std::size_t k = 0; k < 2 * delay_filter_length; k += 2) {
        taps[k] += gain.real() * weights[k];
        taps[k + 1] += gain.imag() * weights[k + 1];
    }
}

/// Add one section of each path's filter, which starts `offset` taps into it.
void add_section(const std::complex<float>* gains, std::size_t updates, std::size_t paths,
                 const Places& places, const DelayFilters& filters, std::size_t offset,
                 std::complex<float>* taps, std::size_t width)
{
    const std::size_t step = places.rows == 1 ? 0 : paths;
    for (std::size_t first = 0; first < updates; first += tile_updates) {
        for (std::size_t path = 0; path < paths; ++path) {
            float weights[2 * delay_filter_length] = {};
            double weighed_place = -1;
            for (std::size_t update = first; update < std::min(first + tile_updates, updates);
                 ++update) {
                const double place = places.values[update * step + path];
                const std::complex<float> gain = gains[update * paths + path];
                const auto tap = static_cast<std::int64_t>(place < 0 ? -1 - place : place);
                std::complex<float>* const target = taps + update * width + tap;
                if (place < 0) {
                    if (offset == 0) {
                        *target += gain;
                    }
                    continue;
                }
                if (place != weighed_place) {
                    read_filter(place - static_cast<double>(tap), filters, offset, weights);
                    weighed_place = place;
                }
                add_filter(gain, weights, reinterpret_cast<float*>(target + offset));
            }
        }
    }
}

} // namespace

void apply_fractional_delays(const std::complex<float>* gains, std::size_t updates,
                             std::size_t paths, const Places& places, const DelayFilters& filters,
                             std::complex<float>* taps, std::size_t width)
{
    if (filters.phases == 0 || filters.length == 0 || filters.length % delay_filter_length != 0) {
        throw std::invalid_argument("the filters must have two rows or more, of whole sections");
    }
    const auto fits = [taps = static_cast<double>(width),
                       length = static_cast<double>(filters.length)](double place) {
        return place < 0 ? place <= -1 && -place <= taps : place < taps + 1 - length;
    };
    if ((places.rows != 1 && places.rows != updates) ||
        !std::all_of(places.values, places.values + places.rows * paths, fits)) {
        throw std::invalid_argument("a path lies outside the taps");
    }
    const FlushDenormals flush;
    // Sections of a fixed length let the compiler unroll the loops over the taps.
    for (std::size_t offset = 0; offset < filters.length; offset += delay_filter_length) {
        add_section(gains, updates, paths, places, filters, offset, taps, width);
    }
}

} // namespace gr::vtfar
