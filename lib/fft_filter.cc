// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_filter.h"

#include "vector_loops.h"

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>
#include <new>
#include <utility>

namespace gr::vtfar
{
namespace
{

// Beyond these, transforms fall out of the cache.
constexpr std::size_t sizes[] = {
    64, 128, 192, 256, 384, 512, 640, 768, 1024, 1280, 1536, 2048, FftFilter::max_size};

// Costs for each point, in units of one tap of the direct sum for one sample.
constexpr double transform_cost = 9;
constexpr double product_cost = 3;
constexpr double copy_cost = 2;

fftwf_complex* pairs(float* values)
{
    return reinterpret_cast<fftwf_complex*>(values);
}

/// Plans are kept for good. They are estimated, since measured ones round differently in each run.
fftwf_plan plan_for(std::size_t size, int sign, float* from, float* to)
{
    static std::mutex mutex;
    static std::map<std::pair<std::size_t, int>, fftwf_plan> plans;
    const std::lock_guard<std::mutex> lock(mutex);
    fftwf_plan& plan = plans[{size, sign}];
    if (plan == nullptr) {
#ifdef VTFAR_SHARED_FFTW
        // GNU Radio plans with the same library, under a lock of its own.
        fftwf_make_planner_thread_safe();
#endif
        plan =
            fftwf_plan_dft_1d(static_cast<int>(size), pairs(from), pairs(to), sign, FFTW_ESTIMATE);
    }
    return plan;
}

} // namespace

void FftFilter::Free::operator()(float* values) const
{
    fftwf_free(values);
}

void FftFilter::configure(const std::vector<DelayLine::Tap>& taps, std::size_t spacing)
{
    d_spacing = spacing;
    d_size = d_inputs = 0;
    d_links.clear();
    d_delays.clear();
    if (taps.empty()) {
        return;
    }
    const auto [shortest, longest] =
        std::minmax_element(taps.begin(), taps.end(), [](const auto& a, const auto& b) {
            return a.delay_samples < b.delay_samples;
        });
    d_shortest = static_cast<std::size_t>(shortest->delay_samples);
    d_span = static_cast<std::size_t>(longest->delay_samples) - d_shortest;
    for (const DelayLine::Tap& tap : taps) {
        const auto output = static_cast<std::size_t>(tap.output);
        const auto input = static_cast<std::size_t>(tap.input);
        if (d_links.empty() || d_links.back().output != output || d_links.back().input != input) {
            d_links.push_back({output, input, d_delays.size(), 0});
        }
        d_delays.push_back(static_cast<std::size_t>(tap.delay_samples) - d_shortest);
        d_links.back().stop = d_delays.size();
        d_inputs = std::max(d_inputs, input + 1);
    }

    const auto links = static_cast<double>(d_links.size());
    const auto inputs = static_cast<double>(d_inputs);
    const auto outputs = static_cast<double>(d_links.back().output + 1);
    const double per_block = (inputs + 2 * outputs) * transform_cost + links * product_cost +
                             (inputs + outputs) * copy_cost;
    double least = static_cast<double>(taps.size() * spacing);
    for (const std::size_t size : sizes) {
        const std::size_t blocks = size > d_span ? (spacing - 1) / (size - d_span) + 1 : 0;
        const auto points = static_cast<double>(size);
        const double cost = points * (static_cast<double>(blocks) * per_block +
                                      links * (transform_cost + copy_cost));
        if (blocks != 0 && cost < least) {
            least = cost;
            d_size = size;
            d_block = size - d_span;
            d_break_even = static_cast<std::size_t>(points * per_block) / taps.size();
        }
    }
    if (d_size == 0) {
        return;
    }
    const auto rows = [&](std::size_t count) {
        Buffer buffer(fftwf_alloc_real(2 * d_size * count));
        if (!buffer) {
            d_size = 0;
            throw std::bad_alloc();
        }
        return buffer;
    };
    d_spectra = rows(d_inputs);
    d_work = rows(4);
    for (Response& response : d_responses) {
        response = {{}, rows(d_links.size())};
    }
    d_forward = plan_for(d_size, FFTW_FORWARD, row(d_work, 0), row(d_work, 1));
    d_inverse = plan_for(d_size, FFTW_BACKWARD, row(d_work, 0), row(d_work, 1));
}

void FftFilter::begin(const Input& input, std::size_t count, const DelayLine::Sample* knot)
{
    d_count = count;
    if (!holds(d_responses[0], knot)) {
        std::swap(d_responses[0], d_responses[1]);
    }
    transform(knot, d_responses[0]);
    transform(knot + d_delays.size(), d_responses[1]);

    // The filter is causal, so zeros may stand for the samples of a block that have yet to come.
    float* const block = row(d_work, 0);
    std::fill(block + 2 * (d_span + count), block + 2 * d_size, 0.0F);
    for (std::size_t port = 0; port < d_inputs; ++port) {
        const float* real = input.planes + 3 * port * input.plane_stride - d_shortest - d_span;
        d_loops->join(real, real + input.plane_stride, d_span + count, block);
        fftwf_execute_dft(d_forward, pairs(block), pairs(row(d_spectra, port)));
    }
}

void FftFilter::filter(std::size_t output, std::size_t past_knot, float* real, float* imag)
{
    bool is_first = true;
    for (std::size_t link = 0; link < d_links.size(); ++link) {
        if (d_links[link].output == output) {
            d_loops->weigh_spectrum(row(d_spectra, d_links[link].input),
                                    row(d_responses[0].spectra, link),
                                    row(d_responses[1].spectra, link), d_size, is_first,
                                    row(d_work, 0), row(d_work, 1));
            is_first = false;
        }
    }
    if (is_first) {
        std::fill_n(real, d_count, 0.0F);
        std::fill_n(imag, d_count, 0.0F);
        return;
    }
    for (std::size_t side = 0; side < 2; ++side) {
        fftwf_execute_dft(d_inverse, pairs(row(d_work, side)), pairs(row(d_work, 2 + side)));
    }
    d_loops->blend(row(d_work, 2) + 2 * d_span, row(d_work, 3) + 2 * d_span, d_count, past_knot,
                   d_spacing, real, imag);
}

bool FftFilter::holds(const Response& response, const DelayLine::Sample* knot) const
{
    return !response.gains.empty() &&
           std::equal(response.gains.begin(), response.gains.end(), knot);
}

void FftFilter::transform(const DelayLine::Sample* knot, Response& response)
{
    if (holds(response, knot)) {
        return;
    }
    response.gains.assign(knot, knot + d_delays.size());
    auto* const impulse = reinterpret_cast<DelayLine::Sample*>(row(d_work, 0));
    const float scale = 1.0F / static_cast<float>(d_size);
    std::fill_n(impulse, d_size, 0.0F);
    for (std::size_t link = 0; link < d_links.size(); ++link) {
        std::fill_n(impulse, d_span + 1, 0.0F);
        for (std::size_t tap = d_links[link].first; tap < d_links[link].stop; ++tap) {
            impulse[d_delays[tap]] += scale * knot[tap];
        }
        fftwf_execute_dft(d_forward, pairs(row(d_work, 0)), pairs(row(response.spectra, link)));
    }
}

float* FftFilter::row(const Buffer& buffer, std::size_t index) const
{
    return buffer.get() + 2 * d_size * index;
}

} // namespace gr::vtfar
