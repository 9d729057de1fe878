// SPDX-License-Identifier: GPL-3.0-or-later
//
// From path gains to tap gains. The delay line has taps only at whole samples, so a path whose
// delay lies between two samples is given a fractional-delay filter g_f over neighbouring taps:
//
//     taps[c + k] += gain * g_f[k],    k = 0 .. length - 1
//
// This is done once for each coefficient update, and not for each sample.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::vtfar
{

/// The taps of the shortest fractional-delay filter. Longer ones have a multiple of this.
constexpr std::size_t delay_filter_length = 20;

/// Where paths lie among the taps, as [rows][paths]: a row for each update, or one for all.
///
/// A place c + f starts the path's filter at tap c, and delays it by the fraction f.
/// A place -1 - c puts the path on tap c alone.
struct Places {
    const double* values;
    std::size_t rows;
};

/// The filters for fractions from 0 to 1, as `weights[phases + 1][length]`.
struct DelayFilters {
    const float* weights;
    std::size_t phases;
    std::size_t length = delay_filter_length;
};

/// Add `gains[updates][paths]` to `taps[updates][width]`, through filters that are read from
/// `filters` at row f * phases, interpolating between rows.
/// Throws std::invalid_argument if a path's filter does not fit within `width`.
void apply_fractional_delays(const std::complex<float>* gains, std::size_t updates,
                             std::size_t paths, const Places& places, const DelayFilters& filters,
                             std::complex<float>* taps, std::size_t width);

} // namespace gr::vtfar
