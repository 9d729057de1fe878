// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/vtfar/instruction_set.h>

#include "vector_loops.h"

#include <stdexcept>
#include <utility>

namespace gr::vtfar
{
namespace
{

std::vector<std::pair<std::string, const VectorLoops*>> usable_loops()
{
    std::vector<std::pair<std::string, const VectorLoops*>> usable;
#if defined(VTFAR_X86)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        if (__builtin_cpu_supports("avx512f")) {
            usable.emplace_back("avx512", &avx512_loops);
        }
        usable.emplace_back("avx2", &avx2_loops);
    }
#endif
    usable.emplace_back("baseline", &baseline_loops);
    return usable;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const auto& entry : usable_loops()) {
        names.push_back(entry.first);
    }
    return names;
}

const VectorLoops& loops_for(const char* instruction_set)
{
    std::string offered;
    for (const auto& [name, loops] : usable_loops()) {
        if (name == instruction_set) {
            return *loops;
        }
        offered += " " + name;
    }
    throw std::invalid_argument(std::string("the instruction set '") + instruction_set +
                                "' is not available; this processor has:" + offered);
}

} // namespace gr::vtfar
