#include "client-lib/client.h"

#include <stdlib.h>

const char *dsr_version(void)
{
    return DSRELAY_VERSION;
}

dsr_client *client_new(const struct session_request *request, uint64_t now)
{
    dsr_client *client = calloc(1, sizeof *client);
    if (client)
        client->play = play_new();
    if (!client || !client->play) {
        free(client);
        return NULL;
    }
    session_init(&client->session, request, client->play, now);
    invite_format(&request->address, client->invite);
    return client;
}

void client_flush(dsr_client *client)
{
    (void)client;
}

void dsr_close(dsr_client *client)
{
    if (!client)
        return;
    session_free(&client->session);
    play_free(client->play);
    free(client);
}

enum dsr_state dsr_get_state(const dsr_client *client)
{
    return client ? session_state(&client->session) : DSR_FAILED;
}

const char *dsr_error_text(const dsr_client *client)
{
    return client ? client->session.error_text : dsr_strerror(DSR_ERROR_MEMORY);
}
