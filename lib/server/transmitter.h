// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tx_port.h"

namespace gr::vtfar
{

/// The server's side of a radio's transmitter: one `TxPort` for each antenna, kept sample-aligned.
///
/// The radio's samples are queued here until the mixer takes them. If a port has sent nothing
/// `grace_s` after another began, it is reported and left out, so that it cannot stop the clock.
/// Its antenna is silent until it has caught up with the others.
class Transmitter
{
public:
    Transmitter(Context& context, std::vector<std::string> addresses, std::size_t prefetch_samples,
                Report report);

    void update(double now_s);

    bool is_connected() const { return has_port(TxPort::State::connected); }

    /// Whether a connection has closed. The samples that it delivered may still be taken.
    bool has_ended() const;

    /// The samples that wait on every antenna.
    std::size_t available() const;

    /// For how long no samples have been available.
    double quiet_s(double now_s) const { return d_quiet_since_s ? now_s - *d_quiet_since_s : 0; }

    /// The next `count` samples, which must be available. They are valid until `drop`.
    Antennas peek(std::size_t count);

    /// Consume this many samples. Those that have not come yet are dropped when they do.
    void drop(std::size_t count);

    /// The samples that were dropped since the radio connected.
    std::uint64_t position() const { return d_position; }

    /// Forget the radio, and wait for the next one.
    void restart(double now_s);

    void collect_sockets(std::vector<Socket*>& sockets, bool with_monitors);
    std::vector<std::string> missing_ports() const;
    std::size_t usual_reply_samples() const;
    std::size_t antennas() const { return d_addresses.size(); }

private:
    bool has_port(TxPort::State state) const;
    void open();
    void leave_out_missing_ports(double now_s);

    Context& d_context;
    std::vector<std::string> d_addresses;
    std::size_t d_prefetch_samples;
    Report d_report;
    std::deque<TxPort> d_ports; // none between a restart and `d_open_at_s`
    double d_open_at_s = 0;
    std::uint64_t d_position = 0;
    std::optional<double> d_quiet_since_s;
    std::optional<double> d_first_samples_s;
    std::vector<std::shared_ptr<Sample>> d_peeked;
};

} // namespace gr::vtfar
