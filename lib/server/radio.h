// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio_state.h"
#include "receiver.h"
#include "transmitter.h"

namespace gr::vtfar
{

struct RadioPorts {
    std::string name;
    std::vector<std::string> tx; // one address for each antenna
    std::vector<std::string> rx;
    bool is_awaited = false; // the sample clock does not start until this radio has joined
};

/// The most samples in one reply to a radio, and so in one step: 1 ms suits every known stack.
std::size_t reply_samples(double samp_rate);

/// The server's side of one radio: its `Transmitter`, its `Receiver`, and its `RadioState`.
///
/// A side joins when it is connected and ready; the sample clock then waits for it. It is left out
/// when it disconnects, or makes no progress for `stall_s`. On joining, the two streams are
/// aligned, so that the radio's transmitted sample n and its received sample n are the same
/// instant. Its round-trip delay is thus the same whenever it joins, and however often it was left
/// out.
class Radio
{
public:
    Radio(Context& context, const RadioPorts& ports, double samp_rate, double stall_s,
          const Report& report);

    /// Handle what has arrived, and let the radio join or leave. Returns whether its transmitter
    /// left.
    bool update(double now_s);

    bool sends() const { return d_state == RadioState::sending || d_state == RadioState::duplex; }
    bool receives() const
    {
        return d_state == RadioState::receiving || d_state == RadioState::duplex;
    }
    bool has_joined() const { return sends() || receives(); }

    /// How far the clock may advance: the samples that it has sent, and has room to receive.
    std::size_t room() const;

    /// The name of its state in the server's status.
    const char* description(double now_s) const;

    /// The addresses that have no peer.
    std::vector<std::string> missing_ports() const;

    void collect_sockets(std::vector<Socket*>& sockets, bool with_monitors);

    std::optional<Transmitter> tx;
    std::optional<Receiver> rx;

private:
    void apply(RadioEvent event) { d_state = next_state(d_state, event); }
    bool is_fully_joined() const
    {
        return sends() == tx.has_value() && receives() == rx.has_value();
    }
    bool is_rx_stalled(double now_s) const;
    bool check_transmitter(Transmitter& transmitter, double now_s);
    void check_receiver(Receiver& receiver, double now_s);
    void join(double now_s);
    void align(Transmitter& transmitter, Receiver& receiver, bool can_send, double now_s) const;
    void warn_of_missing_side();
    std::string stall_text() const;

    std::string d_name;
    double d_stall_s;
    std::size_t d_most_backlog;
    Report d_report;
    RadioState d_state = RadioState::idle;
    std::optional<double> d_one_sided_since_s; // since when only one side has been ready
};

} // namespace gr::vtfar
