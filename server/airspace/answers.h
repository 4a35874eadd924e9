/* A child's answers, from their arrival until an exchange uses them. */
#ifndef SERVER_AIRSPACE_ANSWERS_H
#define SERVER_AIRSPACE_ANSWERS_H

#include "server/airspace/player.h"

enum airspace_result answers_take(struct player *child, const struct envelope *message,
                                  const struct play_answer *answer);

/* The CMD of its parent's exchange polls the child. Returns the flags that it goes out with. */
unsigned answers_ask(struct player *child);
/* Whether the exchange can go on as far as this child is concerned. May shrink its slack. */
bool answers_ready(struct player *child);
/* Arms the child's chip for the latch. False if the child did not hear the CMD. */
bool answers_arm(struct player *child);

/* Forgets them all, counting the replies that are lost. */
void answers_discard(struct player *child);

#endif
