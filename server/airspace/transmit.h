/* The messages that work a player's chip, in their order: SEND, CLOCK and RADIO. */
#ifndef SERVER_AIRSPACE_TRANSMIT_H
#define SERVER_AIRSPACE_TRANSMIT_H

#include "server/airspace/player.h"

/* A message has come that must wait its turn. Does now what the group could not go on without. */
void transmit_foresee(struct player *player, const struct play_message *message);
/* The player's chip must not be parked. */
void transmit_apply(struct player *player, const struct play_message *message);
/* Ends whatever the player has to do with others. */
void transmit_withdraw(struct player *player);

#endif
