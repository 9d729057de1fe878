// SPDX-License-Identifier: GPL-3.0-or-later
#include "tx_port.h"

#include <cstring>

namespace gr::vtfar
{
namespace
{

// srsRAN sends up to 3,072,000 samples in one reply.
constexpr std::size_t max_reply_samples = std::size_t{1} << 22;
// With the next request already there, the radio need not wait for it.
constexpr std::size_t most_open_requests = 2;
// Shorter replies are copied: they may lie unaligned in a larger buffer of ZeroMQ's, and would
// keep all of it alive.
constexpr std::size_t least_kept_bytes = std::size_t{1} << 14;
// After a disconnection ZeroMQ announces a retry at once, unless it closed the connection itself.
// So no retry within this time means that it refused the peer.
constexpr double retry_s = 0.1;
constexpr std::size_t least_usual_replies = 100;

} // namespace

TxPort::TxPort(Context& context, std::string address, std::size_t prefetch_samples, Report report)
    : d_address(std::move(address)), d_prefetch_samples(prefetch_samples),
      d_report(std::move(report)),
      d_socket(std::make_unique<MonitoredSocket>(
          context, ZMQ_DEALER, d_address, sizeof(Sample) * max_reply_samples,
          ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_CONNECT_RETRIED))
{
    if (const int error = d_socket->connect(d_address)) {
        d_report(Severity::fault, "cannot connect to " + d_address + ": " + zmq_strerror(error));
        end(State::refused);
    }
}

void TxPort::update(double now_s)
{
    if (d_socket && (d_socket->monitor.may_have_input || d_state == State::closing)) {
        watch(now_s);
    }
    // One flood must not keep the other ports waiting.
    for (int replies = 0; replies < 16 && d_socket && d_socket->may_have_input; ++replies) {
        read_reply();
    }
}

void TxPort::watch(double now_s)
{
    while (const auto event = d_socket->next_event()) {
        if (d_state == State::closing && d_was_connected) {
            return end(State::ended);
        }
        if (event->kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) {
            d_state = State::connected;
            d_was_connected = true;
            ask();
        } else {
            d_state = event->kind == ZMQ_EVENT_DISCONNECTED ? State::closing : State::connecting;
            d_closing_since_s = now_s;
        }
    }
    if (d_state == State::closing && now_s > d_closing_since_s + retry_s) {
        d_report(Severity::fault,
                 d_was_connected ? "a reply from " + d_address + " is too large; the limit is " +
                                       std::to_string(max_reply_samples) + " samples"
                                 : "what listens on " + d_address + " is not a ZeroMQ REP socket");
        end(State::refused);
    }
}

/// The samples that have arrived stay in the queue.
void TxPort::end(State state)
{
    d_state = state;
    while (read_reply()) {
    }
    d_socket.reset();
}

void TxPort::ask()
{
    while (d_state == State::connected && d_open_requests < most_open_requests &&
           d_queue.size() < d_prefetch_samples) {
        ++d_open_requests;
        // Sending fails only on a connection whose end the monitor is about to report.
        if (d_socket->send("", true)) {
            d_socket->send("\xff", false);
        }
    }
}

bool TxPort::read_reply()
{
    Message envelope;
    if (!d_socket->receive(envelope)) {
        return false;
    }
    const auto reply = std::make_shared<Message>();
    const bool is_reply = envelope.has_more() && d_socket->receive(*reply) &&
                          envelope.size() == 0 && d_open_requests > 0;
    Message extra;
    for (bool more = reply->has_more(); more; more = d_socket->receive(extra) && extra.has_more()) {
    }
    if (!is_reply || reply->has_more()) {
        d_report(Severity::fault, d_address + " does not answer as a REP socket with samples does");
    }
    if (is_reply) {
        --d_open_requests;
        keep(reply);
        drop(0);
    }
    return true;
}

void TxPort::keep(const std::shared_ptr<Message>& reply)
{
    if (reply->size() % sizeof(Sample) != 0) {
        d_report(Severity::fault, "a reply from " + d_address + " has " +
                                      std::to_string(reply->size()) +
                                      " bytes, which is not a whole number of samples; the odd "
                                      "bytes are dropped. Send complex64 with no tags");
    }
    const std::size_t count = reply->size() / sizeof(Sample);
    if (reply->size() >= least_kept_bytes &&
        reinterpret_cast<std::uintptr_t>(reply->data()) % alignof(Sample) == 0) {
        d_queue.push({reply, reinterpret_cast<Sample*>(reply->data())}, count);
    } else {
        const std::shared_ptr<Sample> copy = allocate_samples(count);
        std::memcpy(static_cast<void*>(copy.get()), reply->data(), count * sizeof(Sample));
        d_queue.push(copy, count);
    }
    d_has_sent = d_has_sent || count != 0;
    // Boyer and Moore's majority vote, in which each sample votes for the length of its reply.
    if (count != d_usual_samples && count > d_usual_lead) {
        d_usual_lead = count - d_usual_lead;
        d_usual_samples = count;
    } else {
        d_usual_lead = count == d_usual_samples ? d_usual_lead + count : d_usual_lead - count;
    }
}

void TxPort::drop(std::size_t count)
{
    d_late_samples += count;
    const std::size_t here = std::min(d_late_samples, d_queue.size());
    d_queue.pop(here);
    d_late_samples -= here;
    ask();
}

void TxPort::collect_sockets(std::vector<Socket*>& sockets, bool with_monitor)
{
    if (d_socket) {
        sockets.push_back(d_socket.get());
    }
    if (d_socket && with_monitor) {
        sockets.push_back(&d_socket->monitor);
    }
}

std::size_t TxPort::usual_reply_samples() const
{
    return d_usual_lead >= least_usual_replies * d_usual_samples ? d_usual_samples : 0;
}

} // namespace gr::vtfar
