#include "server/serve.h"

#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/lobby/lobby.h"
#include "server/log.h"
#include "server/store/folder.h"
#include "server/web/web.h"

static const int signals[] = { SIGINT, SIGTERM, SIGHUP };

enum { SIGNAL_COUNT = sizeof signals / sizeof *signals };

struct server {
    struct loop *front;
    struct lobby *lobby;
    struct event *signal_events[SIGNAL_COUNT];
    bool stopping;
};

static void on_signal(evutil_socket_t number, short events, void *argument)
{
    (void)events;
    struct server *server = argument;
    if (server->stopping)
        return;
    if (number == SIGHUP) {
        lobby_reload(server->lobby);
        return;
    }
    log_info("stopping");
    server->stopping = true;
    event_base_loopbreak(server->front->base);
}

static bool catch_signals(struct server *server)
{
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        server->signal_events[i] = evsignal_new(server->front->base, signals[i], on_signal, server);
        if (!server->signal_events[i] || event_add(server->signal_events[i], NULL) != 0) {
            log_error("cannot catch signals");
            return false;
        }
    }
    return true;
}

/* Freeing an event restores its signal's default, and a late one would spoil the exit status. */
static void release_signals(struct server *server)
{
    sigset_t blocked;
    sigemptyset(&blocked);
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        sigaddset(&blocked, signals[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        if (server->signal_events[i])
            event_free(server->signal_events[i]);
}

static void announce(const struct config *config, const struct lobby *lobby)
{
    char address[INVITE_CAPACITY];
    invite_format(lobby_address(lobby), address);
    log_info("dsrelayd " DSRELAY_VERSION " is serving, with its data in %s", config->data);
    log_info("to make a room and play in it, run: dsrelay host '%s'", address);
    if (!config->public_address && !config->listen)
        log_info("for players on the internet, forward TCP port %d to this machine and set "
                 "--public-address",
                 DEFAULT_PORT);
    printf("ready %s\n", address);
    fflush(stdout);
}

static bool run(struct server *server, const struct config *config)
{
    log_start_service();
    server->lobby = lobby_start(config, server->front);
    if (server->lobby) {
        struct web *web;
        if (web_start(&web, config, server->lobby, server->front)) {
            announce(config, server->lobby);
            event_base_dispatch(server->front->base);
        }
        web_stop(web);
        lobby_stop(server->lobby);
        lobby_free(server->lobby);
    }
    log_stop_service();
    return server->stopping;
}

bool serve(const struct config *config, char **operands)
{
    (void)operands;
    umask(077);
    int lock = folder_make(config->data) ? folder_lock(config->data) : -1;
    if (lock < 0)
        return false;
    struct server server = { .front = loop_new() };
    bool served = server.front && catch_signals(&server) && run(&server, config);
    release_signals(&server);
    loop_free(server.front);
    close(lock);
    return served;
}
