#include "server/recording/capture.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "proto/lobby.h"
#include "proto/play.h"
#include "server/log.h"
#include "server/recording/fcs.h"
#include "server/recording/radiotap.h"

enum {
    LONGEST_FRAME = 11454, /* that 802.11 allows */
    /* A radio's clock has jumped when it parts from the capture's by more than this. */
    JUMP_US = 1000000,
};

struct capture {
    pcap_t *pcap;
    const char *path;
    bool has_radiotap;
    uint64_t frames, skipped;
    uint64_t started;
    /* Of the last frame. */
    uint64_t captured, wall, time;
    uint64_t furthest; /* a radio may report frames a little out of order */
    uint32_t timeline;
    bool follows_radio; /* `time` is on a radio's clock */
    uint8_t frame[LONGEST_FRAME + FCS_SIZE];
};

static bool is_80211(pcap_t *pcap, const char *path)
{
    int type = pcap_datalink(pcap);
    if (type == DLT_IEEE802_11 || type == DLT_IEEE802_11_RADIO)
        return true;
    const char *name = pcap_datalink_val_to_name(type);
    log_error("cannot import %s: its link type is %s (%s), and only IEEE802_11 and"
              " IEEE802_11_RADIO (radiotap) can be read",
              path, name ? name : "unknown", pcap_datalink_val_to_description_or_dlt(type));
    return false;
}

struct capture *capture_open(const char *path)
{
    char error[PCAP_ERRBUF_SIZE] = "out of memory";
    struct capture *capture = calloc(1, sizeof *capture);
    pcap_t *pcap = capture ? pcap_open_offline(path, error) : NULL;
    if (pcap && is_80211(pcap, path)) {
        capture->pcap = pcap;
        capture->path = path;
        capture->has_radiotap = pcap_datalink(pcap) == DLT_IEEE802_11_RADIO;
        capture->timeline = 1;
        return capture;
    }
    if (pcap)
        pcap_close(pcap);
    else if (strncmp(error, path, strlen(path)) == 0)
        log_error("cannot import %s", error);
    else
        log_error("cannot import %s: %s", path, error);
    free(capture);
    return NULL;
}

void capture_close(struct capture *capture)
{
    if (capture->skipped)
        log_warning("%s: packets skipped because they are not whole 802.11 frames: %" PRIu64,
                    capture->path, capture->skipped);
    pcap_close(capture->pcap);
    free(capture);
}

uint64_t capture_started(const struct capture *capture)
{
    return capture->started;
}

/* Some drivers pad a data frame's header to a multiple of four bytes. */
static size_t remove_padding(uint8_t *frame, size_t size)
{
    enum { TYPE_MASK = 0x0c, TYPE_DATA = 0x08, QOS = 0x80, BOTH_DS = FC_TO_DS | FC_FROM_DS };
    unsigned control = load16(frame);
    size_t header = FRAME_HEADER_SIZE + ((control & BOTH_DS) == BOTH_DS ? MAC_SIZE : 0) +
                    (control & QOS ? 2 : 0);
    if ((control & TYPE_MASK) != TYPE_DATA || header % 4 == 0 || size < header + 2)
        return size;
    memmove(frame + header, frame + header + 2, size - header - 2);
    return size - 2;
}

/* Copies it with the FCS that it came with, good or bad, or else a new one. Returns the size, or 0.
 */
static size_t copy_frame(uint8_t *out, struct span frame, const struct radiotap *header)
{
    if (frame.size < ACKNOWLEDGEMENT_SIZE || frame.size > LONGEST_FRAME)
        return 0;
    bool has_fcs = header->has_flags ? header->has_fcs : ends_with_fcs(frame);
    size_t size = frame.size - (has_fcs ? FCS_SIZE : 0);
    if (size < ACKNOWLEDGEMENT_SIZE)
        return 0;
    memcpy(out, frame.bytes, size);
    if (header->has_padding)
        size = remove_padding(out, size);
    if (has_fcs)
        memcpy(out + size, frame.bytes + frame.size - FCS_SIZE, FCS_SIZE);
    else
        store32(out + size, frame_crc32(out, size));
    return size + FCS_SIZE;
}

static void follow_export(struct capture *capture, const struct radiotap *header)
{
    capture->timeline = header->timeline;
    capture->time = header->time;
    if (header->wall > capture->wall)
        capture->wall = header->wall;
}

static void follow_clocks(struct capture *capture, const struct radiotap *header, uint64_t elapsed)
{
    uint64_t expected = capture->time + elapsed;
    if (!header->has_time) {
        capture->time = capture->furthest = expected;
        capture->wall += elapsed;
        return;
    }
    uint64_t drift = header->time > expected ? header->time - expected : expected - header->time;
    bool steady = capture->follows_radio && drift <= JUMP_US;
    if (steady)
        elapsed = header->time > capture->furthest ? header->time - capture->furthest : 0;
    capture->furthest = steady ? capture->furthest + elapsed : header->time;
    capture->timeline += !steady && capture->frames;
    capture->follows_radio = true;
    capture->time = header->time;
    capture->wall += elapsed;
}

static void keep_time(struct capture *capture, const struct radiotap *header, struct timeval stamp)
{
    uint64_t captured = ((uint64_t)stamp.tv_sec * 1000000 + (uint64_t)stamp.tv_usec) % TIME_LIMIT;
    if (!capture->frames)
        capture->started = capture->captured = captured;
    if (header->is_ours)
        follow_export(capture, header);
    else
        follow_clocks(capture, header,
                      captured > capture->captured ? captured - capture->captured : 0);
    capture->captured = captured;
    capture->time %= TIME_LIMIT;
    if (capture->wall > TIME_LIMIT)
        capture->wall = TIME_LIMIT;
}

static bool read_packet(struct capture *capture, const struct pcap_pkthdr *packet,
                        const uint8_t *bytes, struct record *out)
{
    struct radiotap header = { .modulation = MODULATION_FOREIGN };
    if (packet->caplen < packet->len ||
        (capture->has_radiotap && !radiotap_read((struct span){ bytes, packet->caplen }, &header)))
        return false;
    struct span frame = { bytes + header.size, packet->caplen - header.size };
    size_t size = copy_frame(capture->frame, frame, &header);
    if (!size)
        return false;
    keep_time(capture, &header, packet->ts);
    capture->frames++;
    *out = (struct record){
        .kind = RECORD_AIR,
        .player = header.is_ours && header.seat < SEATS_MAX ? header.seat : NOBODY,
        .wall = capture->wall,
        .air = { .timeline = capture->timeline,
                 .time = capture->time,
                 .channel = header.channel,
                 .modulation = header.modulation,
                 .size = (uint16_t)size,
                 .bytes = capture->frame },
    };
    return true;
}

bool capture_next(struct capture *capture, struct record *out)
{
    struct pcap_pkthdr *packet;
    const uint8_t *bytes;
    int result;
    while ((result = pcap_next_ex(capture->pcap, &packet, &bytes)) == 1) {
        if (read_packet(capture, packet, bytes, out))
            return true;
        capture->skipped++;
    }
    if (result != PCAP_ERROR_BREAK)
        log_warning("%s is cut or damaged after frame %" PRIu64 ", so the rest is left out (%s)",
                    capture->path, capture->frames, pcap_geterr(capture->pcap));
    return false;
}
