#include "tests/support/chip_table.h"

#include <string.h>

static void record(void *context, const struct air *air, size_t sender,
                   const struct air_frame *frame)
{
    struct table *table = context;
    if (table->logged < TABLE_LOG_MAX)
        table->log[table->logged] = (struct table_record){
            air->now, air->now + frame_air_time(frame->size, frame->modulation), sender, *frame
        };
    table->logged++;
}

void table_open(struct table *table, size_t count, enum driver_role role)
{
    air_init(&table->air, 0, record, table);
    table->logged = 0;
    for (size_t i = 0; i < count; i++) {
        struct table_seat *seat = &table->seats[i];
        memcpy(seat->mac, (const uint8_t[]){ 0x00, 0x09, 0xbf, 0x11, 0x22, (uint8_t)i }, MAC_SIZE);
        chip_init(&seat->chip, &(struct chip_config){ .model = i % 2 ? CHIP_LITE : CHIP_DS,
                                                      .wep_in_clear = role == DRIVER_RELAY });
        driver_start(&seat->driver, &DRIVER_CHIP_BUS, &seat->chip, role, seat->mac);
        air_join(&table->air, &seat->chip);
    }
}

void table_form_group(struct table *table)
{
    for (unsigned i = 0; i < table->air.count; i++)
        driver_set_network(&table->seats[i].driver, table->seats[0].mac, i);
}

struct driver_frame *table_frame(struct table_frame *out, const struct table *table,
                                 uint16_t control, size_t from, const uint8_t *to, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out->bytes[i] = (uint8_t)(i * 7 + from);
    frame_write_header(out->bytes, control, to, table->seats[from].mac, table->seats[0].mac);
    out->frame = (struct driver_frame){ out->bytes, size, MODULATION_2M_SHORT };
    return &out->frame;
}

struct driver_frame *table_beacon(struct table_frame *out, const struct table *table,
                                  uint16_t interval)
{
    static const uint8_t elements[] = { 1, 2, 0x82, 0x84, 3, 1, 1, 5, 5, 9, 3, 0, 0, 0 };
    table_frame(out, table, 0x0080, 0, MAC_BROADCAST, 36 + sizeof elements);
    store16(out->bytes + BEACON_INTERVAL, interval);
    memcpy(out->bytes + 36, elements, sizeof elements);
    return &out->frame;
}

struct driver_frame *table_cmd(struct table_frame *out, const struct table *table,
                               uint16_t slot_time, uint16_t mask, size_t size)
{
    table_frame(out, table, 0x0228, 0, MAC_CMD, size);
    store16(out->bytes + CMD_SLOT_TIME, slot_time);
    store16(out->bytes + CMD_POLL_MASK, mask);
    store16(out->bytes + FRAME_DURATION, (uint16_t)(cmd_ack_offset(out->bytes) + 224));
    return &out->frame;
}

struct driver_frame *table_reply(struct table_frame *out, const struct table *table, size_t from,
                                 size_t size)
{
    table_frame(out, table, 0x0118, from, table->seats[0].mac, size);
    memcpy(out->bytes + FRAME_ADDRESS3, MAC_REPLY, MAC_SIZE);
    return &out->frame;
}

void table_send(struct table *table, size_t from, const struct driver_frame *frame,
                unsigned retries)
{
    driver_send(&table->seats[from].driver, frame, retries);
    air_settle(&table->air);
}

size_t table_drain(struct table *table, size_t seat)
{
    struct driver_received received;
    size_t count = 0;
    while (driver_receive(&table->seats[seat].driver, &received))
        count++;
    return count;
}

uint16_t table_get(struct table *table, size_t seat, unsigned offset)
{
    return (uint16_t)chip_read(&table->seats[seat].chip, CHIP_REGISTER_BASE + offset, 2);
}

void table_set(struct table *table, size_t seat, unsigned offset, uint16_t value)
{
    chip_write(&table->seats[seat].chip, CHIP_REGISTER_BASE + offset, 2, value);
}
