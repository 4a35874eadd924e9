#include "client-lib/error.h"

#include "client-lib/dsrelay.h"

#include <stdarg.h>
#include <stdio.h>

static const struct {
    int error;
    enum refusal refusal;
    const char *text;
} errors[] = {
    { DSR_OK, REFUSAL_NONE, "no error" },
    { DSR_ERROR_ARGUMENT, REFUSAL_NONE, "an argument is missing or out of range" },
    { DSR_ERROR_MEMORY, REFUSAL_NONE, "out of memory" },
    { DSR_ERROR_STATE, REFUSAL_NONE, "that does not fit what the client is doing" },
    { DSR_ERROR_ADDRESS, REFUSAL_NONE, "not a dsrelay address" },
    { DSR_ERROR_NETWORK, REFUSAL_NONE, "the server cannot be reached" },
    { DSR_ERROR_TIMEOUT, REFUSAL_NONE, "the server did not answer in time" },
    { DSR_ERROR_CERTIFICATE, REFUSAL_NONE, "the server's certificate is not trusted" },
    { DSR_ERROR_PROTOCOL, REFUSAL_MALFORMED, "a message broke the protocol" },
    { DSR_ERROR_IDENTITY, REFUSAL_NONE, "the identity file cannot be read or made" },
    { DSR_ERROR_FORMAT, REFUSAL_NONE, "the data is damaged, or from a later version" },
    { DSR_ERROR_VERSION, REFUSAL_VERSION, "the server speaks another version of the protocol" },
    { DSR_ERROR_NO_SUCH_ROOM, REFUSAL_NO_SUCH_ROOM, "there is no such room" },
    { DSR_ERROR_FULL, REFUSAL_FULL, "the room is full" },
    { DSR_ERROR_PASSWORD, REFUSAL_PASSWORD, "wrong password" },
    { DSR_ERROR_LOCKED, REFUSAL_LOCKED, "the room is locked" },
    { DSR_ERROR_BANNED, REFUSAL_BANNED, "you are banned" },
    { DSR_ERROR_KICKED, REFUSAL_KICKED, "you were kicked from the room" },
    { DSR_ERROR_ROOM_CLOSED, REFUSAL_ROOM_CLOSED, "the room was closed" },
    { DSR_ERROR_CREATE_KEY, REFUSAL_CREATE_KEY, "this server needs a key for making rooms" },
    { DSR_ERROR_LIMIT, REFUSAL_LIMIT, "one of the server's limits was reached" },
    { DSR_ERROR_NOT_ALLOWED, REFUSAL_NOT_ALLOWED, "the server does not allow that" },
    { DSR_ERROR_NOT_FOUND, REFUSAL_NOT_FOUND, "not found" },
    { DSR_ERROR_UNAVAILABLE, REFUSAL_UNAVAILABLE, "the server cannot do that now" },
    { DSR_ERROR_UNAVAILABLE, REFUSAL_SEAT_GONE, "the server cannot do that now" },
};

const char *dsr_strerror(int error)
{
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++)
        if (errors[i].error == error)
            return errors[i].text;
    return "unknown error";
}

bool failure_set(struct failure *failure, int error, const char *format, ...)
{
    failure->error = error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->text, sizeof failure->text, format, arguments);
    va_end(arguments);
    return false;
}

int refusal_error(unsigned reason)
{
    for (size_t i = 0; reason != REFUSAL_NONE && i < sizeof errors / sizeof *errors; i++)
        if (errors[i].refusal == reason)
            return errors[i].error;
    return DSR_ERROR_NOT_ALLOWED; /* a reason from a later version */
}

const char *refusal_text(const struct lobby_message *message)
{
    if (*message->refuse.text)
        return message->refuse.text;
    return dsr_strerror(refusal_error(message->refuse.reason));
}
