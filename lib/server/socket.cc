// SPDX-License-Identifier: GPL-3.0-or-later
#include "socket.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace gr::vtfar
{
namespace
{

constexpr int max_sockets = 8192;

void require(bool has_worked, const char* what)
{
    if (!has_worked) {
        throw std::runtime_error(std::string("cannot ") + what + ": " + zmq_strerror(errno));
    }
}

/// Retries after EINTR, since a signal for the process may land on any thread.
template <typename Call>
bool succeeds(Call call)
{
    while (call() < 0) {
        if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

int end_context(void* context)
{
    return succeeds([context] { return zmq_ctx_term(context); }) ? 0 : errno;
}

template <typename Value>
void set_option(void* socket, int option, Value value)
{
    zmq_setsockopt(socket, option, &value, sizeof value);
}

/// Keeps the bytes of a zero-copy frame alive, until one of ZeroMQ's threads calls `end`.
struct Share {
    std::shared_ptr<void> bytes;
    // ZeroMQ orders the two threads too, but in code that the thread sanitizer cannot see.
    std::atomic<bool> is_handed_over{false};

    static void end(void* /*data*/, void* hint)
    {
        const std::unique_ptr<Share> share(static_cast<Share*>(hint));
        [[maybe_unused]] const bool is_ours = share->is_handed_over.load(std::memory_order_acquire);
    }
};

} // namespace

Context::Context() : Handle(zmq_ctx_new(), end_context)
{
    require(get() != nullptr, "start ZeroMQ");
    zmq_ctx_set(get(), ZMQ_MAX_SOCKETS, max_sockets);
}

Socket::Socket(Context& context, int type) : d_handle(zmq_socket(context.get(), type), zmq_close)
{
    require(get() != nullptr, "open a socket");
    set_option(get(), ZMQ_LINGER, 0);
    std::size_t size = sizeof d_descriptor;
    zmq_getsockopt(get(), ZMQ_FD, &d_descriptor, &size);
}

int Socket::bind(const std::string& address)
{
    return succeeds([&] { return zmq_bind(get(), address.c_str()); }) ? 0 : errno;
}

int Socket::connect(const std::string& address)
{
    return succeeds([&] { return zmq_connect(get(), address.c_str()); }) ? 0 : errno;
}

bool Socket::receive(Message& frame)
{
    may_have_input = succeeds([&] { return zmq_msg_recv(frame.get(), get(), ZMQ_DONTWAIT); });
    return may_have_input;
}

bool Socket::send(std::string_view bytes, bool has_more)
{
    may_have_input = true;
    const int flags = ZMQ_DONTWAIT | (has_more ? ZMQ_SNDMORE : 0);
    return succeeds([&] { return zmq_send(get(), bytes.data(), bytes.size(), flags); });
}

void Socket::send(std::shared_ptr<void> bytes, std::size_t size)
{
    may_have_input = true;
    auto share = std::make_unique<Share>();
    share->bytes = std::move(bytes);
    Message frame;
    require(zmq_msg_init_data(frame.get(), share->bytes.get(), size, Share::end, share.get()) == 0,
            "make a reply");
    share.release()->is_handed_over.store(true, std::memory_order_release);
    succeeds([&] { return zmq_msg_send(frame.get(), get(), ZMQ_DONTWAIT); });
}

MonitoredSocket::MonitoredSocket(Context& context, int type, const std::string& address,
                                 std::int64_t max_bytes, int events)
    : Socket(context, type), monitor(context, ZMQ_PAIR)
{
    set_option(get(), ZMQ_MAXMSGSIZE, max_bytes);
    set_option(get(), ZMQ_RCVHWM, 8);
    set_option(get(), ZMQ_SNDHWM, 16);
    set_option(get(), ZMQ_IPV6, address.find('[') != std::string::npos ? 1 : 0);
    // A host that loses its power or its cable closes no connection.
    set_option(get(), ZMQ_TCP_KEEPALIVE, 1);
    set_option(get(), ZMQ_TCP_KEEPALIVE_CNT, 3);
    set_option(get(), ZMQ_TCP_KEEPALIVE_IDLE, 2);
    set_option(get(), ZMQ_TCP_KEEPALIVE_INTVL, 2);
    static std::atomic<std::uint64_t> count{0};
    const std::string channel = "inproc://monitor-" + std::to_string(++count);
    require(succeeds([&] { return zmq_socket_monitor(get(), channel.c_str(), events); }) &&
                monitor.connect(channel) == 0,
            "watch a socket");
}

/// An event is two frames: its kind and value in six bytes, and then an address.
std::optional<MonitoredSocket::Event> MonitoredSocket::next_event()
{
    Message head;
    Message address;
    if (!monitor.receive(head) || !monitor.receive(address) || head.size() < 6) {
        return std::nullopt;
    }
    std::uint16_t kind = 0;
    std::int32_t value = 0;
    std::memcpy(&kind, head.data(), sizeof kind);
    std::memcpy(&value, head.data() + sizeof kind, sizeof value);
    return Event{kind, value};
}

Poller::Poller()
{
    require(pipe(d_pipe) == 0, "open a pipe");
    for (const int end : d_pipe) {
        fcntl(end, F_SETFL, O_NONBLOCK);
        fcntl(end, F_SETFD, FD_CLOEXEC);
    }
}

Poller::~Poller()
{
    close(d_pipe[0]);
    close(d_pipe[1]);
}

void Poller::wait(const std::vector<Socket*>& sockets, double timeout_s)
{
    d_items.clear();
    for (const Socket* socket : sockets) {
        d_items.push_back({socket->descriptor(), POLLIN, 0});
        timeout_s = socket->may_have_input ? 0 : timeout_s;
    }
    d_items.push_back({d_pipe[0], POLLIN, 0});
    if (poll(d_items.data(), d_items.size(), static_cast<int>(std::ceil(1000 * timeout_s))) <= 0) {
        return;
    }
    for (std::size_t index = 0; index < sockets.size(); ++index) {
        sockets[index]->may_have_input |= d_items[index].revents != 0;
    }
    char signals[64];
    while (d_items.back().revents != 0 && read(d_pipe[0], signals, sizeof signals) > 0) {
    }
}

void Poller::interrupt()
{
    // A full pipe has ended the wait already.
    [[maybe_unused]] const auto written = write(d_pipe[1], "", 1);
}

} // namespace gr::vtfar
