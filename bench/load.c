/*
 * A load generator on libdsrelay's frames API: load SERVER. It plays `exact` games of four at 60
 * exchanges a second, with 200-byte CMDs and 40-byte replies. Each line of input is "ROOMS
 * SECONDS": it grows to that many rooms, prints "steady", plays on for that long, and prints the
 * figures.
 */
#include "cli/connect.h"
#include "cli/console/management.h"
#include "cli/console/payload.h"
#include "cli/public_frame.h"

#include <stdlib.h>
#include <sys/epoll.h>

enum {
    CHILDREN = 3,
    ALL_CHILDREN = 0x0e,
    CMD_BYTES = 200,
    REPLY_BYTES = 40,
    BEACON_EVERY = 6, /* video frames */
    ROOMS_MAX = 2048,
    SAMPLES_MAX = 1 << 21,
    CATCH_UP_US = 250000,
    SETTLE_US = 700000,
};

struct console {
    dsr_client *client;
    struct game *game;
    uint8_t address[MAC_SIZE];
    uint32_t number;
    bool asked;
};

struct game {
    struct console consoles[1 + CHILDREN];
    uint16_t children;
    bool exchanging;
    uint64_t frames, exchanges, due;
    uint64_t sent_at, heard_at, answered_at; /* the CMD, its first child, its last answer */
};

static struct game games[ROOMS_MAX];
static unsigned game_count;
static int poller;
static uint32_t samples[SAMPLES_MAX];
static size_t sample_count;
static uint64_t failures;

static void require(bool condition, const char *problem)
{
    if (!condition)
        exit(cli_fail("%s", problem));
}

static void transmit(struct console *console, uint8_t *bytes, size_t size, uint64_t offset)
{
    bytes[PUBLIC_FRAME_RATE] = modulation_rate(MODULATION_2M_SHORT);
    dsr_frame frame = {
        .size = sizeof frame,
        .time = console->game->frames * VIDEO_FRAME_US + offset,
        .bytes = bytes,
        .length = DSR_HEADER_SIZE + size,
        .channel = 1,
    };
    require(dsr_send(console->client, &frame) == DSR_OK, "a frame was refused");
}

static void start_frame(struct game *game, uint64_t now)
{
    struct console *parent = game->consoles;
    uint8_t bytes[DSR_HEADER_SIZE + FRAME_MAX], *frame = bytes + DSR_HEADER_SIZE;
    game->due = (game->due + CATCH_UP_US < now ? now - CATCH_UP_US : game->due) + VIDEO_FRAME_US;
    if (++game->frames % BEACON_EVERY == 0)
        transmit(parent, bytes, write_beacon(frame, parent->address, 1, 0), 0);
    if (game->children != ALL_CHILDREN)
        return;
    frame_write_header(frame, 0x0228, MAC_CMD, parent->address, parent->address);
    store16(frame + FRAME_SEQUENCE, (uint16_t)(++parent->number << 5));
    store16(frame + CMD_SLOT_TIME, 382);
    store16(frame + CMD_POLL_MASK, ALL_CHILDREN);
    payload_write(frame + CMD_HEADER_SIZE, CMD_BYTES, &(struct payload){ parent->number, 0, 0 });
    game->exchanging = true;
    game->heard_at = 0;
    game->sent_at = system_now();
    transmit(parent, bytes, CMD_HEADER_SIZE + CMD_BYTES, 1000);
}

static void hear_as_child(struct console *child, const dsr_frame *heard)
{
    struct game *game = child->game;
    const uint8_t *parent = game->consoles[0].address;
    uint8_t bytes[DSR_HEADER_SIZE + FRAME_MAX], *frame = bytes + DSR_HEADER_SIZE;
    if (!child->asked) {
        child->asked = true;
        struct route route = { parent, child->address, parent };
        transmit(child, bytes, write_association_request(frame, route, 0), 0);
    }
    if (!(heard->flags & DSR_FRAME_POLLED))
        return;
    game->heard_at = game->heard_at ? game->heard_at : system_now();
    frame_write_header(frame, 0x0118, parent, child->address, MAC_REPLY);
    store16(frame + FRAME_SEQUENCE, (uint16_t)(++child->number << 4));
    struct payload reply = { child->number + 1000 * child->address[5], child->number, 0 };
    payload_write(frame + FRAME_HEADER_SIZE, REPLY_BYTES, &reply);
    game->answered_at = system_now();
    transmit(child, bytes, FRAME_HEADER_SIZE + REPLY_BYTES, 0);
}

static void hear_as_parent(struct console *parent, const dsr_frame *heard)
{
    uint8_t bytes[DSR_HEADER_SIZE + FRAME_MAX];
    if (heard->kind != DSR_PLAIN)
        return;
    unsigned aid = heard->bytes[DSR_HEADER_SIZE + FRAME_ADDRESS2 + 5];
    struct route route = { parent[aid].address, parent->address, parent->address };
    transmit(parent, bytes, write_association_response(bytes + DSR_HEADER_SIZE, route, aid), 5000);
    parent->game->children |= 1u << aid;
}

static void serve(struct console *console)
{
    struct game *game = console->game;
    bool parent = console == game->consoles;
    uint16_t failed;
    require(dsr_poll(console->client) >= 0 && dsr_get_state(console->client) == DSR_JOINED,
            "a connection broke");
    if (parent && game->exchanging && dsr_collect(console->client, &failed) == 1) {
        game->exchanging = false;
        game->exchanges++;
        failures += failed != 0;
        if (sample_count < SAMPLES_MAX)
            samples[sample_count++] =
                (uint32_t)(game->heard_at - game->sent_at + system_now() - game->answered_at);
    }
    for (dsr_frame heard = { .size = sizeof heard };
         dsr_receive(console->client, DSR_NEVER, &heard) == 1;)
        (parent ? hear_as_parent : hear_as_child)(console, &heard);
}

static void play_until(uint64_t end)
{
    struct epoll_event events[64];
    uint64_t next = 0;
    for (uint64_t now; (now = system_now()) < end;) {
        if (next <= now) {
            next = end;
            for (struct game *game = games; game < games + game_count; game++) {
                if (!game->exchanging && game->due <= now)
                    start_frame(game, now);
                next = !game->exchanging && game->due < next ? game->due : next;
            }
        }
        /* It never sleeps: a server does not pay for waking players on other machines. */
        int count = epoll_wait(poller, events, sizeof events / sizeof *events, 0);
        for (int i = 0; i < count; i++) {
            struct console *console = events[i].data.ptr;
            serve(console);
            if (!console->game->exchanging && console->game->due < next)
                next = console->game->due;
        }
    }
}

static void add_game(const char *server)
{
    struct game *game = &games[game_count];
    char invite[INVITE_CAPACITY];
    dsr_options options = { .size = sizeof options, .flags = DSR_ANONYMOUS, .address = server };
    /* The games stand still between measurements. */
    require(create_room(&options, &(struct room_arguments){ .patience = 600 }, invite), "no room");
    options.address = invite;
    for (unsigned i = 0; i <= CHILDREN; i++) {
        struct console *console = &game->consoles[i];
        dsr_interest interest = { .size = sizeof interest };
        *console = (struct console){ join_room(&options), game, { 0, 9, 0xbf, 0, 0, i }, 0, false };
        require(console->client, "no seat");
        dsr_set_radio(console->client, DSR_RADIO_ON);
        dsr_get_interest(console->client, &interest);
        epoll_ctl(poller, EPOLL_CTL_ADD, (int)interest.descriptor,
                  &(struct epoll_event){ EPOLLIN, { .ptr = console } });
    }
    game_count++;
}

static int compare_samples(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static void measure(double seconds)
{
    /* Real games are in step with nobody, so these are spread over the video frame. */
    uint64_t start = system_now();
    for (unsigned i = 0; i < game_count; i++)
        games[i].due = start + (uint64_t)i * VIDEO_FRAME_US / game_count;
    play_until(start + SETTLE_US);
    sample_count = failures = 0;
    for (unsigned i = 0; i < game_count; i++)
        games[i].exchanges = 0;
    puts("steady");
    fflush(stdout);
    play_until(system_now() + (uint64_t)(seconds * 1e6));

    uint64_t slowest = UINT64_MAX;
    for (unsigned i = 0; i < game_count; i++)
        slowest = games[i].exchanges < slowest ? games[i].exchanges : slowest;
    qsort(samples, sample_count, sizeof *samples, compare_samples);
    printf(
        "{\"exchanges\": %zu, \"failures\": %lu, \"slowest\": %.4f, \"median\": %u, \"p99\": %u}\n",
        sample_count, (unsigned long)failures, (double)slowest * VIDEO_FRAME_US / 1e6 / seconds,
        samples[sample_count / 2], samples[sample_count * 99 / 100]);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    require(argc == 2, "usage: load SERVER");
    poller = epoll_create1(0);
    for (char line[64], *rest; fgets(line, sizeof line, stdin);) {
        unsigned long rooms = strtoul(line, &rest, 10);
        require(rooms > 0 && rooms <= ROOMS_MAX, "too many rooms, or none");
        while (game_count < rooms)
            add_game(argv[1]);
        measure(strtod(rest, NULL));
    }
    return EXIT_SUCCESS;
}
