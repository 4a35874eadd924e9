/* Capture files: imported, then shown and exported. Each input is also read as a radiotap header.
 */
#include <stdlib.h>

#include "cli/console/management.h"
#include "server/recording/import.h"
#include "server/recording/radiotap.h"
#include "server/recording/retention.h"
#include "server/store/database.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/readers.h"

enum { FILE_HEADER_SIZE = 24, PACKET_HEADER_SIZE = 16, LINK_80211 = 105, LINK_RADIOTAP = 127 };

/* libpcap's buffer would hide a read past the packet's end. */
static void read_first_header(struct input file)
{
    struct radiotap header = { 0 };
    take_bytes(&file, FILE_HEADER_SIZE + PACKET_HEADER_SIZE / 2);
    size_t size = take_number(&file, 4);
    take_bytes(&file, 4);
    struct input packet = take_bytes(&file, size);
    uint8_t *bytes = exact_copy(packet);
    if (radiotap_read((struct span){ bytes, packet.size }, &header))
        REQUIRE(header.size <= packet.size);
    free(bytes);
}

void fuzz_run(struct input *input)
{
    static sqlite3 *database;
    if (!database)
        database = database_open(scratch_folder(), DATABASE_CREATE);
    read_first_header(*input);
    uint64_t id = import_capture(scratch_folder(), scratch_file(*input), 0);
    struct recording_info info;
    if (!id)
        return;
    REQUIRE(catalog_find(database, id, NULL, &info) == LOOKUP_FOUND);
    read_recording(database, &info);
    recording_delete(database, id);
}

static size_t write_packet(uint8_t *out, unsigned link, const uint8_t *frame, size_t size)
{
    static uint32_t time;
    time += 1000;
    struct record record = {
        .wall = time,
        .air = { .timeline = 1, .time = time, .channel = 7, .size = (uint16_t)size },
    };
    size_t header = link == LINK_RADIOTAP ? RADIOTAP_SIZE : 0;
    store32(out + 4, time);
    store32(out + 8, (uint32_t)(header + size + FCS_SIZE));
    store32(out + 12, (uint32_t)(header + size + FCS_SIZE));
    uint8_t *packet = out + PACKET_HEADER_SIZE;
    if (header)
        radiotap_write(&(struct codec){ .out = packet, .size = header }, &record, 0);
    memcpy(packet + header, frame, size);
    store32(packet + header + size, frame_crc32(frame, size));
    return PACKET_HEADER_SIZE + header + size + FCS_SIZE;
}

static void write_seed(unsigned link)
{
    static const uint8_t parent[MAC_SIZE] = { 2 }, child[MAC_SIZE] = { 4 };
    uint8_t file[1024] = { 0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, [16] = 0xff, 0xff, [20] = link };
    uint8_t frame[BEACON_SIZE_MAX];
    struct route down = { child, parent, parent };
    size_t size = FILE_HEADER_SIZE;
    size += write_packet(file + size, link, frame, write_beacon(frame, parent, 7, 1));
    size += write_packet(file + size, link, frame, frame_write_empty_reply(frame, parent, child));
    size += write_packet(file + size, link, frame, write_association_response(frame, down, 1));
    fuzz_seed(file, size);
}

void fuzz_write_seeds(void)
{
    write_seed(LINK_80211);
    write_seed(LINK_RADIOTAP);
}
