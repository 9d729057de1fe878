// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <string>

// The sequential parts of equation (3), which array libraries cannot vectorise over time.
// Banded matrices are stored by row: element (i, j) is at [i][band + j - i].
namespace gr::vtfar
{

using Complex = std::complex<double>;

/// `values[step][size][order][2 * band + 1]`; with `constant` there is one step for all.
struct Coefficients {
    const Complex* values;
    std::size_t size;
    std::size_t order;
    std::size_t band;
    bool constant;
};

/// Run the recursion in place on `signal[order + steps][size][copies]`, which holds the past
/// (oldest first) followed by the innovations.
void recurse(const Coefficients& ar, std::size_t steps, std::size_t copies, Complex* signal);

/// Step the state covariance, P <- C P C^H + Sigma, with `noise[step][size][2 * band + 1]`.
///
/// Rows that cannot interact form groups: `size` groups of one row at band 0, otherwise one group.
/// `state[group][order * rows][order * rows]` has the newest snapshot first.
/// `covariance[step][group][rows][rows]` receives each new snapshot's covariance.
void propagate(const Coefficients& ar, const Complex* noise, std::size_t steps, Complex* state,
               Complex* covariance);

/// Cholesky factors `lower[step][size][band + 1]` of `noise[step][size][2 * band + 1]`, with
/// `slack[size]` added to the diagonal. Returns the first indefinite step, or `steps`.
std::size_t factor(const Complex* noise, const double* slack, std::size_t steps, std::size_t size,
                   std::size_t band, Complex* lower);

/// `output[rows][columns]` = `left[rows][inner]` x `right[inner][columns]`, on the calling thread.
/// A threaded BLAS would leave its workers spinning beside a running flowgraph.
void multiply(const double* left, const double* right, std::size_t rows, std::size_t inner,
              std::size_t columns, double* output, const std::string& instruction_set);

} // namespace gr::vtfar
