// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <string>

namespace gr::vtfar
{

/// Snapshots that one interpolated value depends on.
constexpr std::size_t interpolator_length = 24;

/// Spare values that the output of `interpolate` must have at its end, for whole-vector stores.
constexpr std::size_t interpolator_padding = 8;

/// Polyphase interpolation of `snapshots[rows][width]` at any positions.
///
/// For a position i + f, `output[count][width]` gets rows i .. i + interpolator_length - 1,
/// weighted by `table[phases + 1][interpolator_length]` read at row f * phases.
void interpolate(const std::complex<float>* snapshots, std::size_t rows, std::size_t width,
                 const double* positions, std::size_t count, const float* table, std::size_t phases,
                 std::complex<float>* output, const std::string& instruction_set);

} // namespace gr::vtfar
