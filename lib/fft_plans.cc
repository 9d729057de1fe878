// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft_plans.h"

#include <map>
#include <mutex>
#include <string>
#include <utility>

namespace gr::vtfar
{
namespace
{

/// Measured plans would round differently in each run.
fftwf_plan estimated(std::size_t size, int sign, fftwf_complex* from, fftwf_complex* to)
{
    return fftwf_plan_dft_1d(static_cast<int>(size), from, to, sign, FFTW_ESTIMATE);
}

#ifdef VTFAR_SHARED_FFTW

/// GNU Radio plans with the same library, under a lock of its own, and keeps its wisdom there.
fftwf_plan made(std::size_t size, int sign, fftwf_complex* from, fftwf_complex* to)
{
    fftwf_make_planner_thread_safe();
    return estimated(size, sign, from, to);
}

#else

/// The estimate takes the "t3" codelets, which compute their twiddle factors. Those that look them
/// up are faster, so the plan's wisdom is made to name them. If FFTW has none such, it rejects
/// that wisdom and estimates as before.
fftwf_plan made(std::size_t size, int sign, fftwf_complex* from, fftwf_complex* to)
{
    fftwf_forget_wisdom();
    fftwf_destroy_plan(estimated(size, sign, from, to));
    std::string wisdom;
    fftwf_export_wisdom([](char c, void* text) { static_cast<std::string*>(text)->push_back(c); },
                        &wisdom);
    const std::string computing = "codelet_t3";
    for (std::size_t at = 0; (at = wisdom.find(computing, at)) != std::string::npos;) {
        wisdom.replace(at, computing.size(), "codelet_t2");
    }
    fftwf_forget_wisdom();
    fftwf_import_wisdom_from_string(wisdom.c_str());
    return estimated(size, sign, from, to);
}

#endif

} // namespace

fftwf_plan plan_for(std::size_t size, int sign, fftwf_complex* from, fftwf_complex* to)
{
    static std::mutex mutex;
    static std::map<std::pair<std::size_t, int>, fftwf_plan> plans;
    const std::lock_guard<std::mutex> lock(mutex);
    fftwf_plan& plan = plans[{size, sign}];
    if (plan == nullptr) {
        plan = made(size, sign, from, to);
    }
    return plan;
}

} // namespace gr::vtfar
