/*
 * Serves requests about recordings, each on a thread of its own, so that neither the database nor a
 * slow reader holds up the relay. An answer is made only as fast as its connection takes it.
 */
#ifndef SERVER_RECORDING_ARCHIVE_SERVICE_H
#define SERVER_RECORDING_ARCHIVE_SERVICE_H

#include <openssl/ssl.h>

#include "proto/archive.h"

struct archive_service;

/* Copies both. `web_address` is "http://HOST:PORT", or NULL. NULL when memory is out. */
struct archive_service *archive_service_new(const char *data_folder, const char *web_address);
/* Breaks off the answers that are under way, and waits for their threads. NULL is allowed. */
void archive_service_free(struct archive_service *service);

/*
 * From any thread. Takes over a connection's TLS state and its non-blocking socket, and frees both.
 * False if it is too busy, in all or for `peer`; then they are still the caller's.
 * `peer` is the address that limits are counted by, and `identity` the hash of the player's.
 */
bool archive_service_take(struct archive_service *service, SSL *tls, int socket, const char *peer,
                          const uint8_t *identity, const struct archive_message *request);

#endif
