/* What an emulator tells the library, by frames or through its bus, and how far it may then run. */
#ifndef CLIENT_LIB_PLAY_CONSOLE_H
#define CLIENT_LIB_PLAY_CONSOLE_H

#include "client-lib/play/state.h"

void play_set_radio(struct play *play, const struct play_radio *radio, bool asleep);
void play_set_time(struct play *play, uint64_t time);
/* The same for an emulator's own word on its clock, which may have been reset or loaded. */
void play_report_time(struct play *play, uint64_t time);
/* Any valid frame from an individual address. Those that the server's chip makes are dropped. */
void play_transmit(struct play *play, uint64_t time, unsigned channel,
                   const struct play_frame *frame);
uint64_t play_horizon(struct play *play);

#endif
