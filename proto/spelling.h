/* Finds the word that a user meant. Offer each known word in turn, then read `best`. */
#ifndef PROTO_SPELLING_H
#define PROTO_SPELLING_H

struct spelling {
    const char *typed;
    const char *best; /* NULL while nothing is close */
    unsigned distance;
};

void spelling_offer(struct spelling *spelling, const char *known);

#endif
