// SPDX-License-Identifier: GPL-3.0-or-later
//
// Compiled once per instruction set, with VTFAR_LANES and VTFAR_LOOPS set by the build.
// A sample goes through the same operations whichever lane and tile it falls in, which keeps the
// output bits independent of chunking.
#include "vector_loops.h"

#include "gaussian.h"
#include "motion_loops.h"
#include "spectrum_loops.h"
#include "vectors.h"

#include <gnuradio/vtfar/interpolator.h>

namespace gr::vtfar
{
namespace
{

void split(const float* __restrict input, std::size_t count, float* planes, std::size_t stride)
{
    float* __restrict real = planes;
    float* __restrict imag = planes + stride;
    float* __restrict sum = planes + 2 * stride;
    for (std::size_t n = 0; n < count; ++n) {
        real[n] = input[2 * n];
        imag[n] = input[2 * n + 1];
        sum[n] = input[2 * n] + input[2 * n + 1];
    }
}

// A complex product in three real ones. This arrangement is exact for a gain of one:
//   real = (hr + hi) xr - hi (xr + xi),   imag = (hr - hi) xi + hi (xr + xi)
void spread_knot(const float* __restrict knot, std::size_t taps, float* __restrict weights)
{
    for (std::size_t tap = 0; tap < taps; ++tap) {
        weights[tap] = knot[2 * tap] + knot[2 * tap + 1];
        weights[taps + tap] = knot[2 * tap] - knot[2 * tap + 1];
        weights[2 * taps + tap] = knot[2 * tap + 1];
    }
}

/// Filter `Count` vectors of samples with the knots on both sides, and blend the two results.
template <std::size_t Count>
inline void filter_tile(const FilterJob& job, const float* before, const float* after,
                        std::size_t sample, std::size_t past_knot, float step)
{
    const Floats first = to_floats(lane_numbers() + static_cast<std::uint32_t>(past_knot));
    float* const real = job.real + sample;
    float* const imag = job.imag + sample;
    const std::size_t taps = job.taps;
    // The product that both parts share comes first, and starts off the other two sums.
#pragma GCC unroll 3
    for (std::size_t pass = 0; pass < 3; ++pass) {
        const std::size_t plane = 2 - pass;
        const float* input = job.planes + plane * job.plane_stride + sample;
        Floats early[Count];
        Floats late[Count];
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Count; ++k) {
            const Floats shared = plane == 2 ? Floats{} : load(real + k * lanes);
            early[k] = late[k] = plane == 0 ? -shared : shared;
        }
        const float* early_weights = before + plane * taps;
        const float* late_weights = after + plane * taps;
        // Every instruction saved here counts when another thread shares the core.
        __asm__("" : "+r"(input));
#pragma GCC unroll 4
        for (std::size_t tap = 0; tap < taps; ++tap) {
            const char* source = reinterpret_cast<const char*>(input) + job.offsets_bytes[tap];
            const float early_weight = early_weights[tap];
            const float late_weight = late_weights[tap];
#pragma GCC unroll 8
            for (std::size_t k = 0; k < Count; ++k) {
                Floats x = load(source + k * sizeof(Floats));
#if defined(__AVX2__)
                // Without this the compiler loads x once for each product, and loads are the limit.
                __asm__("" : "+v"(x));
#endif
                early[k] += early_weight * x;
                late[k] += late_weight * x;
            }
        }
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Count; ++k) {
            const Floats share = (first + static_cast<float>(k * lanes)) * step;
            store((plane == 1 ? imag : real) + k * lanes, early[k] + share * (late[k] - early[k]));
        }
    }
}

void filter(const FilterJob& job)
{
    const float step = 1.0F / static_cast<float>(job.spacing);
    const float* knot = job.knots + job.position / job.spacing * job.knot_stride;
    std::size_t past_knot = job.position % job.spacing;
    float* before = job.weights;
    float* after = job.weights + 3 * job.taps;
    spread_knot(knot, job.taps, before);
    for (std::size_t start = 0; start < job.count; past_knot = 0) {
        knot += job.knot_stride;
        spread_knot(knot, job.taps, after);
        const std::size_t to_knot = job.spacing - past_knot;
        const std::size_t length = to_knot < job.count - start ? to_knot : job.count - start;
        // A tile may run past the knot; the next segment then overwrites the excess.
        for (std::size_t done = 0; done < length;) {
            const std::size_t vectors = (length - done + lanes - 1) / lanes;
            if (vectors >= 5 && vectors != 7 && vectors != 8) {
                filter_tile<6>(job, before, after, start + done, past_knot + done, step);
                done += 6 * lanes;
            } else if (vectors >= 2) {
                filter_tile<4>(job, before, after, start + done, past_knot + done, step);
                done += 4 * lanes;
            } else {
                filter_tile<1>(job, before, after, start + done, past_knot + done, step);
                done += lanes;
            }
        }
        start += length;
        float* const spent = before;
        before = after;
        after = spent;
    }
}

void finish(float* __restrict real, float* __restrict imag, std::size_t count, float gain,
            float noise_voltage, std::uint64_t key, std::uint64_t sample_index,
            float* __restrict output)
{
    if (noise_voltage != 0) {
        // Two short loops overlap better in the processor than one long chain.
        constexpr std::size_t batch = 8;
        for (std::size_t start = 0; start < count; start += batch * lanes) {
            WordPair random[batch];
#pragma GCC unroll 2
            for (std::size_t k = 0; k < batch; ++k) {
                random[k] = random_words(key, sample_index + start + k * lanes);
            }
            for (std::size_t k = 0; k < batch; ++k) {
                const ComplexFloats noise = gaussian(random[k]);
                const std::size_t n = start + k * lanes;
                store(real + n, gain * load(real + n) + noise_voltage * noise.real);
                store(imag + n, gain * load(imag + n) + noise_voltage * noise.imag);
            }
        }
        gain = 1;
    }
    for (std::size_t n = 0; n < count; ++n) {
        output[2 * n] = gain * real[n];
        output[2 * n + 1] = gain * imag[n];
    }
}

template <std::size_t Count>
inline void weigh_rows(const float* rows, std::size_t width, const float* weights, float* output)
{
    // Two sums per vector halve the chain of dependent additions.
    Floats even[Count] = {};
    Floats odd[Count] = {};
    for (std::size_t row = 0; row < interpolator_length; row += 2) {
#pragma GCC unroll 4
        for (std::size_t k = 0; k < Count; ++k) {
            even[k] += weights[row] * load(rows + row * width + k * lanes);
            odd[k] += weights[row + 1] * load(rows + (row + 1) * width + k * lanes);
        }
    }
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Count; ++k) {
        store(output + k * lanes, even[k] + odd[k]);
    }
}

void interpolate_rows(const float* snapshots, std::size_t width, const double* positions,
                      std::size_t count, const float* table, std::size_t phases, float* output)
{
    for (std::size_t n = 0; n < count; ++n, output += width) {
        const auto row = static_cast<std::int64_t>(positions[n]);
        const double place =
            (positions[n] - static_cast<double>(row)) * static_cast<double>(phases);
        const auto phase = static_cast<std::int64_t>(place);
        const auto share = static_cast<float>(place - static_cast<double>(phase));
        const float* below = table + phase * interpolator_length;
        float weights[interpolator_length];
        for (std::size_t k = 0; k < interpolator_length; ++k) {
            weights[k] = below[k] + share * (below[interpolator_length + k] - below[k]);
        }
        const float* rows = snapshots + row * width;
        std::size_t column = 0;
        for (; column + 3 * lanes < width; column += 4 * lanes) {
            weigh_rows<4>(rows + column, width, weights, output + column);
        }
        for (; column < width; column += lanes) {
            weigh_rows<1>(rows + column, width, weights, output + column);
        }
    }
}

/// One row of a matrix product, for `Count` values of `Width` columns each.
template <typename Value, std::size_t Width, std::size_t Count>
inline void multiply_tile(const double* left, const double* right, std::size_t inner,
                          std::size_t columns, double* output)
{
    Value sums[Count] = {};
    for (std::size_t n = 0; n < inner; ++n, right += columns) {
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Count; ++k) {
            Value value;
            __builtin_memcpy(&value, right + k * Width, sizeof value);
            sums[k] += left[n] * value;
        }
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Count; ++k) {
        __builtin_memcpy(output + k * Width, &sums[k], sizeof(Value));
    }
}

void multiply_rows(const double* left, const double* right, std::size_t rows, std::size_t inner,
                   std::size_t columns, double* output)
{
    constexpr std::size_t width = lanes / 2;
    for (std::size_t row = 0; row < rows; ++row, left += inner, output += columns) {
        std::size_t column = 0;
        for (; column + 8 * width <= columns; column += 8 * width) {
            multiply_tile<Doubles, width, 8>(left, right + column, inner, columns, output + column);
        }
        for (; column + width <= columns; column += width) {
            multiply_tile<Doubles, width, 1>(left, right + column, inner, columns, output + column);
        }
        for (; column < columns; ++column) {
            multiply_tile<double, 1, 1>(left, right + column, inner, columns, output + column);
        }
    }
}

} // namespace

const VectorLoops VTFAR_LOOPS = {split,        filter, finish, join,     weigh_spectra,
                                 blend,        scale,  turn,   resample, interpolate_rows,
                                 multiply_rows};

} // namespace gr::vtfar
