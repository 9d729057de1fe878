// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <fftw3.h>

#include <cstddef>

namespace gr::vtfar
{

/// A plan between two aligned arrays, which stay untouched. Any thread may ask for one.
/// Plans are kept for good, and are the same in every run.
fftwf_plan plan_for(std::size_t size, int sign, fftwf_complex* from, fftwf_complex* to);

} // namespace gr::vtfar
