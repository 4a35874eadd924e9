/* Consoles on a table: chips with drivers on one air, and a log of what they send. */
#ifndef TESTS_SUPPORT_CHIP_TABLE_H
#define TESTS_SUPPORT_CHIP_TABLE_H

#include "chip/air.h"
#include "chip/driver.h"

enum { TABLE_SEATS = 17, TABLE_LOG_MAX = 64 };

struct table_seat {
    struct chip chip;
    struct driver driver;
    uint8_t mac[MAC_SIZE];
};

struct table_record {
    uint64_t start, end;
    size_t sender;
    struct air_frame frame;
};

struct table {
    struct air air;
    struct table_seat seats[TABLE_SEATS];
    size_t logged; /* counts on past TABLE_LOG_MAX */
    struct table_record log[TABLE_LOG_MAX];
};

/* A frame with room for its bytes. */
struct table_frame {
    uint8_t bytes[FRAME_MAX];
    struct driver_frame frame;
};

/* Starts `count` chips, a DS in even seats and a Lite in odd ones. A relay's WEP is in the clear.
 */
void table_open(struct table *table, size_t count, enum driver_role role);
/* Makes seat 0 a parent and the others its children, each with its seat as AID. */
void table_form_group(struct table *table);

/* The builders fill a body with a pattern, and return `&out->frame`. Seat 0 is the BSSID. */
struct driver_frame *table_frame(struct table_frame *out, const struct table *table,
                                 uint16_t control, size_t from, const uint8_t *to, size_t size);
struct driver_frame *table_beacon(struct table_frame *out, const struct table *table,
                                  uint16_t interval);
struct driver_frame *table_cmd(struct table_frame *out, const struct table *table,
                               uint16_t slot_time, uint16_t mask, size_t size);
struct driver_frame *table_reply(struct table_frame *out, const struct table *table, size_t from,
                                 size_t size);

/* Sends through a LOC slot and lets the air settle. */
void table_send(struct table *table, size_t from, const struct driver_frame *frame,
                unsigned retries);
/* Empties a seat's FIFO, and returns how many frames it held. */
size_t table_drain(struct table *table, size_t seat);
uint16_t table_get(struct table *table, size_t seat, unsigned offset);
void table_set(struct table *table, size_t seat, unsigned offset, uint16_t value);

#endif
