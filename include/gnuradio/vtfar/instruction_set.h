// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::vtfar
{

/// The instruction sets that this build and this processor share, fastest first.
std::vector<std::string> instruction_sets();

} // namespace gr::vtfar
