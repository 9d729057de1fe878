// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "report.h"
#include "sample_queue.h"
#include "socket.h"

namespace gr::vtfar
{

/// The ZeroMQ socket for one transmit antenna of a radio, which listens on a REP socket.
///
/// It sends requests of one byte, and queues the replies, which are complex64 of any length. The
/// socket is a DEALER: it asks as a REQ does, but may have two requests open, and is not stuck for
/// good if the peer dies without answering. A port serves one connection, and is then replaced.
class TxPort
{
public:
    enum class State : std::uint8_t {
        connecting,
        connected,
        closing, // the connection has gone, and it is not yet known who hung up
        ended,
        refused, // ZeroMQ hung up on the peer
    };

    /// It asks for samples until `prefetch_samples` wait in its queue.
    TxPort(Context& context, std::string address, std::size_t prefetch_samples, Report report);

    /// Handle what has arrived.
    void update(double now_s);

    /// Consume this many samples. Those that have not arrived yet are dropped when they do.
    void drop(std::size_t count);

    void collect_sockets(std::vector<Socket*>& sockets, bool with_monitor);

    State state() const { return d_state; }
    const SampleQueue& queue() const { return d_queue; }
    const std::string& address() const { return d_address; }
    bool has_sent() const { return d_has_sent; }

    /// The length of the replies that bring most of the samples, or 0 while none stands out.
    std::size_t usual_reply_samples() const;

    bool is_left_out = false;

private:
    void watch(double now_s);
    void end(State state);
    void ask();
    bool read_reply();
    void keep(const std::shared_ptr<Message>& reply);

    std::string d_address;
    std::size_t d_prefetch_samples;
    Report d_report;
    State d_state = State::connecting;
    std::unique_ptr<MonitoredSocket> d_socket; // none once it has ended
    bool d_was_connected = false;
    bool d_has_sent = false;
    double d_closing_since_s = 0;
    std::size_t d_open_requests = 0;
    std::size_t d_late_samples = 0;
    SampleQueue d_queue;
    std::size_t d_usual_samples = 0;
    std::size_t d_usual_lead = 0; // the samples in replies of that length, less all others
};

} // namespace gr::vtfar
