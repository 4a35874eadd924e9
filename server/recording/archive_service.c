#include "server/recording/archive_service.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "server/recording/archive_answer.h"
#include "server/recording/recorder.h"

enum {
    TRANSFERS_MAX = 32,
    TRANSFERS_PER_PEER = 4,
    STALL_LIMIT_MS = 30000,
    TLS_RECORD_SIZE = 16384,
    PEER_CAPACITY = 64,
};

struct transfer {
    struct archive_service *service;
    pthread_t thread;
    bool finished; /* its socket is closed, and its thread waits to be joined */
    SSL *tls;
    int socket;
    char peer[PEER_CAPACITY];
    uint8_t identity[RECORDING_IDENTITY_SIZE];
    struct archive_message request;
    bool broken;
    size_t waiting;
    uint8_t output[TLS_RECORD_SIZE];
};

struct archive_service {
    char *data_folder, *web_address;
    pthread_mutex_t lock;
    struct transfer *transfers[TRANSFERS_MAX];
};

struct archive_service *archive_service_new(const char *data_folder, const char *web_address)
{
    struct archive_service *service = calloc(1, sizeof *service);
    if (!service)
        return NULL;
    pthread_mutex_init(&service->lock, NULL);
    service->data_folder = strdup(data_folder);
    service->web_address = web_address ? strdup(web_address) : NULL;
    if (service->data_folder && (service->web_address || !web_address))
        return service;
    archive_service_free(service);
    return NULL;
}

static void reap(struct transfer **slot)
{
    pthread_join((*slot)->thread, NULL);
    free(*slot);
    *slot = NULL;
}

void archive_service_free(struct archive_service *service)
{
    if (!service)
        return;
    pthread_mutex_lock(&service->lock);
    for (size_t i = 0; i < TRANSFERS_MAX; i++) {
        if (service->transfers[i] && !service->transfers[i]->finished)
            shutdown(service->transfers[i]->socket, SHUT_RDWR);
    }
    pthread_mutex_unlock(&service->lock);
    for (size_t i = 0; i < TRANSFERS_MAX; i++) {
        if (service->transfers[i])
            reap(&service->transfers[i]);
    }
    pthread_mutex_destroy(&service->lock);
    free(service->data_folder);
    free(service->web_address);
    free(service);
}

static bool wait_for_socket(const struct transfer *transfer, int tls_error)
{
    struct pollfd wanted = { transfer->socket, tls_error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT,
                             0 };
    return (tls_error == SSL_ERROR_WANT_READ || tls_error == SSL_ERROR_WANT_WRITE) &&
           poll(&wanted, 1, STALL_LIMIT_MS) != 0;
}

static void flush(struct transfer *transfer)
{
    for (size_t at = 0; at < transfer->waiting && !transfer->broken;) {
        int count = SSL_write(transfer->tls, transfer->output + at, (int)(transfer->waiting - at));
        if (count > 0)
            at += (size_t)count;
        else
            transfer->broken = !wait_for_socket(transfer, SSL_get_error(transfer->tls, count));
    }
    transfer->waiting = 0;
}

static bool send_message(void *context, const uint8_t *message, size_t size)
{
    struct transfer *transfer = context;
    if (size > sizeof transfer->output - transfer->waiting)
        flush(transfer);
    memcpy(transfer->output + transfer->waiting, message, size);
    transfer->waiting += size;
    return !transfer->broken;
}

static void *serve(void *argument)
{
    struct transfer *transfer = argument;
    struct archive_service *service = transfer->service;
    const struct archive_asker asker = {
        .data_folder = service->data_folder,
        .web_address = service->web_address,
        .identity = transfer->identity,
        .send = send_message,
        .context = transfer,
    };
    archive_answer(&asker, &transfer->request);
    flush(transfer);
    if (!transfer->broken)
        SSL_shutdown(transfer->tls);
    SSL_free(transfer->tls);

    pthread_mutex_lock(&service->lock);
    close(transfer->socket);
    transfer->finished = true;
    pthread_mutex_unlock(&service->lock);
    return NULL;
}

/* With the lock held. NULL if there is none for this peer. */
static struct transfer **free_slot(struct archive_service *service, const char *peer)
{
    struct transfer **found = NULL;
    unsigned of_peer = 0;
    for (struct transfer **slot = service->transfers; slot < service->transfers + TRANSFERS_MAX;
         slot++) {
        if (*slot && (*slot)->finished)
            reap(slot);
        if (*slot)
            of_peer += strcmp((*slot)->peer, peer) == 0;
        else
            found = slot;
    }
    return of_peer < TRANSFERS_PER_PEER ? found : NULL;
}

bool archive_service_take(struct archive_service *service, SSL *tls, int socket, const char *peer,
                          const uint8_t *identity, const struct archive_message *request)
{
    struct transfer *transfer = malloc(sizeof *transfer);
    if (!transfer)
        return false;
    *transfer =
        (struct transfer){ .service = service, .tls = tls, .socket = socket, .request = *request };
    snprintf(transfer->peer, sizeof transfer->peer, "%s", peer);
    memcpy(transfer->identity, identity, sizeof transfer->identity);

    pthread_mutex_lock(&service->lock);
    struct transfer **slot = free_slot(service, transfer->peer);
    bool taken = slot && pthread_create(&transfer->thread, NULL, serve, transfer) == 0;
    if (taken)
        *slot = transfer;
    pthread_mutex_unlock(&service->lock);
    if (!taken)
        free(transfer);
    return taken;
}
