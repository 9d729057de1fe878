// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <string>

namespace gr::vtfar
{

/// `output[b][k]` is the sum over n < size of `early[b * size + n + k] * conj(late[b * size + n])`.
void correlate(const std::complex<double>* early, const std::complex<double>* late,
               std::size_t blocks, std::size_t size, std::size_t lags, std::complex<double>* output,
               const std::string& instruction_set);

} // namespace gr::vtfar
