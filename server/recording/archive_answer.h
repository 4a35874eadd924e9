/* Answers one of the requests of proto/archive.h, for a player. It may block. */
#ifndef SERVER_RECORDING_ARCHIVE_ANSWER_H
#define SERVER_RECORDING_ARCHIVE_ANSWER_H

#include "proto/archive.h"

struct archive_asker {
    const char *data_folder;
    const char *web_address; /* "http://HOST:PORT", or empty */
    const uint8_t *identity; /* the hash */
    /* Takes an encoded message. False ends the answer. */
    bool (*send)(void *context, const uint8_t *message, size_t size);
    void *context;
};

void archive_answer(const struct archive_asker *asker, const struct archive_message *request);

#endif
